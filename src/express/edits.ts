import { isDeepStrictEqual } from 'node:util'
import { fold } from '../naming/words.js'
import { isArray, isPlainObject, setOwn } from '../support/objects.js'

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

  const parsedKeys = new Map(Object.keys(parsed).map((key) => [fold(key), key]))
  const keyInParsed = (key: string): string => (Object.hasOwn(parsed, key) ? key : (parsedKeys.get(fold(key)) ?? key))
  const result = { ...parsed }
  for (const key of Object.keys(original)) {
    if (!Object.hasOwn(edited, key)) Reflect.deleteProperty(result, keyInParsed(key))
  }
  const added = Object.keys(edited).filter((key) => !Object.hasOwn(original, key))
  for (const key of [...Object.keys(original).filter((each) => Object.hasOwn(edited, each)), ...added]) {
    if (isDeepStrictEqual(original[key], edited[key])) continue
    const target = keyInParsed(key)
    setOwn(result, target, carryEdits(original[key], edited[key], parsed[target]))
  }
  return result
}
