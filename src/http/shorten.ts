import { isArray, isEmpty, isObject, setOwn, type Members } from '../support/objects.js'

/** One long text must leave room for the fields after it. */
const MAX_TEXT_LENGTH = 256

/**
 * The start of a parsed JSON value, in at most `maxLength` characters of JSON. All that it keeps stands at its own
 * path, where a logger's `redact` option looks for it.
 */
export function shorten(whole: unknown, maxLength: number): unknown {
  let room = maxLength
  const fits = (length: number): boolean => (room -= length) >= 0

  const take = (value: unknown): unknown => {
    if (!isObject(value)) {
      const isLong = typeof value === 'string' && value.length > MAX_TEXT_LENGTH
      const kept = isLong ? `${value.slice(0, MAX_TEXT_LENGTH).replace(/\p{Cs}$/u, '')}…` : value
      return fits(JSON.stringify(kept).length) ? kept : undefined
    }
    if (!fits('{}'.length)) return undefined
    const copy = (isArray(value) ? [] : {}) as Members
    for (const [key, member] of isArray(value) ? value.entries() : Object.entries(value)) {
      const kept = fits(typeof key === 'number' ? 1 : JSON.stringify(key).length + 2) ? take(member) : undefined
      if (kept === undefined) break
      setOwn(copy, String(key), kept)
    }
    // An empty one would say that the value was empty.
    return room < 0 && isEmpty(copy) && value !== whole ? undefined : copy
  }
  return take(whole)
}
