import { cached } from '../support/cache.js'
import { isObject } from '../support/objects.js'

type Key = string | number

/** The text that each parsed value had. */
export class Sources {
  /** An array or object is known by itself, so its text is found wherever a converter moves it. */
  private readonly ofContainers = new Map<unknown, string>()
  private readonly ofMembers = new Map<object, Map<Key, string>>()

  keep(container: object, key: Key, value: unknown, text: string): void {
    if (isObject(value)) this.ofContainers.set(value, text)
    else cached(this.ofMembers, container, () => new Map<Key, string>()).set(key, text)
  }

  find(container: object, key: Key, value: unknown): string | undefined {
    return isObject(value) ? this.ofContainers.get(value) : this.ofMembers.get(container)?.get(key)
  }
}
