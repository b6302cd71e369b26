import { cached } from '../../../support/cache.js'
import { defineOwn, hasToJson, isPlainObject, prototypeOf, setOwn, type Members } from '../../../support/objects.js'
import { silencePromise } from '../../../support/promises.js'
import { isList } from '../../../values/collections.js'
import { Entries, isMap, isSet, kindOf } from '../../../values/kinds.js'

/** For comparing a value with its copy. Undefined for one that has no JSON. */
export function jsonTextOf(value: unknown): string | undefined {
  try {
    return JSON.stringify(value, (_, inner: unknown) => (silencePromise(inner) ? undefined : inner))
  } catch {
    return undefined
  }
}

const standIns = new WeakMap<object, object>()

function forgiving(getter: () => unknown): () => unknown {
  return function (this: unknown) {
    try {
      return getter.call(this)
    } catch {
      return undefined
    }
  }
}

/**
 * The prototype for the JSON form of a model, which keeps the class for the sake of its rules. Its `toJSON` has run
 * already, and its getters may look for a store that only the model has.
 */
export function prototypeForJsonOf(model: object): object | null {
  const prototype = prototypeOf(model)
  if (prototype === null || isPlainObject(model)) return Object.prototype
  return cached(standIns, prototype, () => {
    const standIn = Object.create(prototype, { toJSON: { value: undefined, writable: true } }) as object
    for (let holder = prototype; holder !== Object.prototype; holder = prototypeOf(holder) ?? Object.prototype) {
      for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
        const { get } = descriptor as { get?: () => unknown }
        if (get && !Object.hasOwn(standIn, name)) Object.defineProperty(standIn, name, { get: forgiving(get) })
      }
    }
    return standIn
  })
}

/** An empty container of the same kind as another, and the way to fill it. */
export interface Copy {
  readonly value: object
  add(key: string, member: unknown): void
}

/** `source` is the value itself, or what its `toJSON` gave. */
export function emptyCopyOf(value: object, source: object): Copy {
  if (isMap(source)) {
    const map = kindOf(source) === 'entries' ? new Entries() : new Map<unknown, unknown>()
    return { value: map, add: (key, member) => void map.set(key, member) }
  }
  if (isSet(source)) {
    const set = new Set<unknown>()
    return { value: set, add: (_, item) => void set.add(item) }
  }
  if (isList(source)) {
    const items: unknown[] = []
    return { value: items, add: (_, item) => void items.push(item) }
  }
  const prototype = hasToJson(value) ? prototypeForJsonOf(value) : prototypeOf(value)
  const members = Object.create(prototype) as Members
  const set = prototype === Object.prototype ? setOwn : defineOwn
  return { value: members, add: (key, member) => set(members, key, member) }
}
