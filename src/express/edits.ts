import { isDeepStrictEqual } from 'node:util'
import { fold } from '../naming/words.js'
import { isArray, isPlainObject, setOwn } from '../support/objects.js'

/**
 * Repeats on a new reading of the input what middleware did to the earlier one, such as setting the owner or removing
 * a key. Otherwise reading it again for a route would bring the client's values back.
 */
export function carryEdits(original: unknown, edited: unknown, fresh: unknown): unknown {
  if (
    isArray(original) &&
    isArray(edited) &&
    isArray(fresh) &&
    edited.length === original.length &&
    fresh.length === original.length
  ) {
    return fresh.map((item, index) => carryEdits(original[index], edited[index], item))
  }
  if (isDeepStrictEqual(original, edited)) return fresh
  if (!isPlainObject(original) || !isPlainObject(edited) || !isPlainObject(fresh)) return edited

  const freshKeys = new Map(Object.keys(fresh).map((key) => [fold(key), key]))
  const keyInFresh = (key: string): string => (Object.hasOwn(fresh, key) ? key : (freshKeys.get(fold(key)) ?? key))
  const result = { ...fresh }
  for (const key of Object.keys(original)) {
    if (!Object.hasOwn(edited, key)) Reflect.deleteProperty(result, keyInFresh(key))
  }
  const added = Object.keys(edited).filter((key) => !Object.hasOwn(original, key))
  for (const key of [...Object.keys(original).filter((each) => Object.hasOwn(edited, each)), ...added]) {
    if (isDeepStrictEqual(original[key], edited[key])) continue
    const target = keyInFresh(key)
    setOwn(result, target, carryEdits(original[key], edited[key], fresh[target]))
  }
  return result
}
