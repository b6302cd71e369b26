import { isDeepStrictEqual } from 'node:util'
import { fold } from '../naming/words.js'
import { deepCopy, isArray, isPlainObject, setOwn, type Members } from '../support/objects.js'

/** Finds a key of an object by another spelling of it. */
function keyFinder(object: Members): (key: string) => string {
  const keys = new Map(Object.keys(object).map((key) => [fold(key), key]))
  return (key) => (Object.hasOwn(object, key) ? key : (keys.get(fold(key)) ?? key))
}

/** Where a key has gone, a new one may be the client's value under another name. */
function keepsEveryKey(original: Members, edited: Members): boolean {
  return Object.keys(original).every((key) => Object.hasOwn(edited, key))
}

/**
 * Repeats on the parsed input what middleware did to an earlier reading of it, such as setting the owner or removing
 * a key. Otherwise reading it again for a route would bring the client's values back.
 */
export function carryEdits(original: unknown, edited: unknown, parsed: unknown): unknown {
  if (
    isArray(original) &&
    isArray(edited) &&
    isArray(parsed) &&
    edited.length === original.length &&
    parsed.length === original.length
  ) {
    return parsed.map((item, index) => carryEdits(original[index], edited[index], item))
  }
  if (isDeepStrictEqual(original, edited)) return parsed
  if (!isPlainObject(original) || !isPlainObject(edited) || !isPlainObject(parsed)) return edited

  const keyInParsed = keyFinder(parsed)
  const result = { ...parsed }
  for (const key of Object.keys(original)) {
    if (!Object.hasOwn(edited, key)) Reflect.deleteProperty(result, keyInParsed(key))
  }
  const added = keepsEveryKey(original, edited)
    ? []
    : Object.keys(edited).filter((key) => !Object.hasOwn(original, key))
  for (const key of [...Object.keys(original).filter((each) => Object.hasOwn(edited, each)), ...added]) {
    if (isDeepStrictEqual(original[key], edited[key])) continue
    const target = keyInParsed(key)
    setOwn(result, target, carryEdits(original[key], edited[key], parsed[target]))
  }
  return result
}

/** Adds to a new reading the keys that middleware added to an earlier one. They are the server's, so no rule drops them. */
export function carryAdditions(original: unknown, edited: unknown, fresh: unknown): unknown {
  if (!isPlainObject(original) || !isPlainObject(edited) || !isPlainObject(fresh)) return fresh
  const mayAdd = keepsEveryKey(original, edited)
  const keyInFresh = keyFinder(fresh)
  for (const key of Object.keys(edited)) {
    if (Object.hasOwn(original, key)) carryAdditions(original[key], edited[key], fresh[keyInFresh(key)])
    else if (mayAdd) setOwn(fresh, key, deepCopy(edited[key]))
  }
  return fresh
}
