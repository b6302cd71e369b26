import { cached } from '../support/cache.js'
import { isObject } from '../support/objects.js'

type Key = string | number

interface Spelled {
  readonly value: unknown
  readonly text: string
}

/** The text that parsed values had, where writing them might give another. */
export class Sources {
  /** An array or object is known by itself, so its text is found wherever a converter moves it. */
  private readonly ofContainers = new Map<unknown, string>()
  private readonly ofMembers = new Map<object, Map<Key, Spelled>>()

  keep(container: object, key: Key, value: unknown, text: string): void {
    if (isObject(value)) this.ofContainers.set(value, text)
    else cached(this.ofMembers, container, () => new Map<Key, Spelled>()).set(key, { value, text })
  }

  find(container: object, key: Key, value: unknown): string | undefined {
    if (isObject(value)) return this.ofContainers.get(value)
    const spelled = typeof value === 'string' ? this.ofMembers.get(container)?.get(key) : undefined
    // Of a key that is repeated, the last value counts.
    return spelled?.value === value ? spelled?.text : undefined
  }

  /** For a member that is put into another container. */
  move(from: object, fromKey: Key, to: object, toKey: Key): void {
    const spelled = this.ofMembers.get(from)?.get(fromKey)
    if (spelled !== undefined) this.keep(to, toKey, spelled.value, spelled.text)
  }
}
