/** Recognizes a field after middleware has copied it, respelled its name, trimmed it or coerced it. */
import { isDeepStrictEqual } from 'node:util'
import { fold } from '../../../naming/words.js'
import { cached } from '../../../support/cache.js'
import { isObject, type Members } from '../../../support/objects.js'
import { isDate } from '../../../values/kinds.js'
import { mayBeReadOnly } from './read-only-names.js'

function asText(value: unknown): unknown {
  return isObject(value) ? value : String(value).trim()
}

export function isAlike(value: unknown, other: unknown): boolean {
  return isDeepStrictEqual(asText(value), asText(other))
}

/** An object keeps its first key, by which it is still found after middleware has changed it. */
const keysOfObjects = new WeakMap<object, string>()

/** The same for an object and its clone. It is of one level, and does not read the fields that may be watched. */
function keyOf(value: unknown): unknown {
  if (!isObject(value)) return asText(value)
  return cached(keysOfObjects, value, () => {
    const members = Object.keys(value).flatMap((key) => (mayBeReadOnly(key) ? [] : [(value as Members)[key]]))
    return `object ${isDate(value) ? value.getTime() : members.map((each) => isObject(each) || asText(each)).join()}`
  })
}

/** A map whose key is the name and the value of a field. */
export class FieldMap<Entry> {
  private readonly byName = new Map<string, Map<unknown, Entry>>()

  set(name: string, value: unknown, entry: Entry): void {
    cached(this.byName, fold(name), () => new Map()).set(keyOf(value), entry)
  }

  get(name: string, value: unknown): Entry | undefined {
    return this.byName.get(fold(name))?.get(keyOf(value))
  }

  /** The entry of some field with this name, whatever its value. */
  getAny(name: string): Entry | undefined {
    return this.byName.get(fold(name))?.values().next().value
  }
}
