import { shared } from './copies.js'

interface Store<Key, Value> {
  get(key: Key): Value | undefined
  set(key: Key, value: Value): unknown
}

export function cached<Key, Value>(store: Store<Key, Value>, key: Key, create: () => Value): Value {
  let value = store.get(key)
  if (value === undefined) store.set(key, (value = create()))
  return value
}

/** A map for keys that clients choose. When full it starts over, which is cheaper than tracking use. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  constructor(private readonly capacity: number) {
    super()
  }

  override set(key: Key, value: Value): this {
    if (this.size >= this.capacity && !this.has(key)) this.clear()
    return super.set(key, value)
  }
}

// A converter from another copy brings its key along.
const identities = shared('identities', () => ({ known: new WeakMap<object, number>(), last: 0 }))

/** A number that stands for an object in a cache key. */
export function identityOf(value: object | undefined): number {
  return value === undefined ? 0 : cached(identities.known, value, () => ++identities.last)
}
