import { formatForValidator } from '../dates/iso.js'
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
 * A value as Ajv must see it, in plain JSON terms. It is worked out as Ajv looks, so a large or cyclic object costs
 * only what the schema asks about, and getters work.
 */
export function plainView(given: unknown, prepare?: Prepare, added?: Members): unknown {
  // JSON has no symbols, and a field that a guard took out of a copy is one.
  if (typeof given === 'symbol') return undefined
  const value = toPlainTop(given, prepare)
  if (!isObject(value)) return value
  if (Array.isArray(value)) return listView(value, prepare)
  const read = (key: string | symbol): unknown => {
    if (typeof key === 'symbol' || (key in Object.prototype && !Object.hasOwn(value, key))) return Reflect.get({}, key)
    return added !== undefined && Object.hasOwn(added, key) ? added[key] : plainView((value as Members)[key], prepare)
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

function listView(items: readonly unknown[], prepare?: Prepare): unknown[] {
  // Only lists in lists could make a copy go deep, and a proxy is slower for all others.
  if (!items.some(isList)) return items.map((item) => plainView(item, prepare))
  return new Proxy<unknown[]>([], {
    get(list, key): unknown {
      if (key === 'length') return items.length
      return Object.hasOwn(items, key) ? plainView(Reflect.get(items, key), prepare) : Reflect.get(list, key)
    },
    has: (_, key) => key in items,
  })
}
