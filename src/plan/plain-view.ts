import { formatForValidator } from '../dates/iso.js'
import { cached } from '../support/cache.js'
import { hasToJson, isObject, type Members } from '../support/objects.js'
import { silence } from '../support/promises.js'
import { isList, itemsOf, membersOfMap, toBase64 } from '../values/collections.js'
import { isBytes, isDate, isMap } from '../values/kinds.js'
import { ownJsonOf } from '../values/own-json.js'

/** Runs ahead of `toJSON`, as a class rule's converter does. */
export type Prepare = (value: object) => unknown

/** A value's plain JSON form at its top level. What is inside it is left as it is. */
export function toPlainTop(given: unknown, prepare?: Prepare): unknown {
  const value = prepare !== undefined && isObject(given) ? prepare(given) : given
  if (typeof value === 'bigint') return Math.max(-Number.MAX_VALUE, Math.min(Number(value), Number.MAX_VALUE))
  if (!isObject(value)) return value
  if (isBytes(value)) return toBase64(value)
  const plain = hasToJson(value) && !isDate(value) ? ownJsonOf(value, '') : value
  silence(plain)
  if (isDate(plain)) return Number.isNaN(plain.getTime()) ? null : formatForValidator(plain.getTime())
  return isMap(plain) ? membersOfMap(plain) : (itemsOf(plain) ?? plain)
}

/**
 * Values as Ajv must see them, in plain JSON terms. A view is worked out as Ajv looks, so a large or cyclic object
 * costs only what the schema asks about, and getters work. An object inside another has the same view each time, by
 * which a validator knows what it has tested before.
 */
export class PlainViews {
  private known: Map<object, unknown> | undefined = undefined

  constructor(private readonly prepare?: Prepare) {}

  of(given: unknown, added?: Members): unknown {
    // JSON has no symbols, and a field that a guard took out of a copy is one.
    if (typeof given === 'symbol') return undefined
    const value = toPlainTop(given, this.prepare)
    if (!isObject(value)) return value
    return Array.isArray(value) ? this.ofList(value) : this.ofObject(value, added)
  }

  private ofInner(given: unknown): unknown {
    if (!isObject(given)) return this.of(given)
    return cached((this.known ??= new Map<object, unknown>()), given, () => this.of(given))
  }

  private ofObject(value: object, added: Members | undefined): object {
    const read = (key: string | symbol): unknown => {
      if (typeof key === 'symbol' || (key in Object.prototype && !Object.hasOwn(value, key))) {
        return Reflect.get({}, key)
      }
      return added !== undefined && Object.hasOwn(added, key) ? added[key] : this.ofInner((value as Members)[key])
    }
    // The target is a stand-in, because a proxy may not report other values for a frozen object.
    return new Proxy(
      {},
      {
        get: (_, key) => read(key),
        ownKeys: () => Object.keys(value),
        getOwnPropertyDescriptor: (_, key) =>
          Object.hasOwn(value, key) ? { enumerable: true, configurable: true } : undefined,
      },
    )
  }

  private ofList(items: readonly unknown[]): unknown[] {
    // Only lists in lists could make a copy go deep, and a proxy is slower for all others.
    if (!items.some(isList)) return items.map((item) => this.ofInner(item))
    return new Proxy<unknown[]>([], {
      get: (list, key): unknown => {
        if (key === 'length') return items.length
        return Object.hasOwn(items, key) ? this.ofInner(Reflect.get(items, key)) : Reflect.get(list, key)
      },
      has: (_, key) => key in items,
    })
  }
}
