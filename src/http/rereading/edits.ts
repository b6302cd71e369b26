import { isDeepStrictEqual } from 'node:util'
import { fold } from '../../naming/words.js'
import { deepCopy, isArray, isPlainObject, setOwn, shallowCopy, type Members } from '../../support/objects.js'

type Keys = ReadonlySet<string> | undefined

function has(object: unknown, key: string): boolean {
  return isPlainObject(object) && Object.prototype.propertyIsEnumerable.call(object, key)
}

/** Finds a key of an object by another spelling of it. */
function keyFinder(object: Members): (key: string) => string {
  let keys: Map<string, string> | undefined
  return (key) => {
    if (has(object, key)) return key
    keys ??= new Map(Object.keys(object).map((each) => [fold(each), each]))
    return keys.get(fold(key)) ?? key
  }
}

/**
 * Tells whether a new key may hold what the client sent: under a key that has gone, by its spelling or its value, or
 * in another item of the list, since items may have changed places.
 */
function movedTest(original: Members, edited: Members, inItems: Keys): (key: string) => boolean {
  const gone = Object.keys(original).filter((key) => !has(edited, key))
  if (gone.length === 0) return (key) => inItems?.has(key) === true
  const spellings = new Set(gone.map(fold))
  const values = new Set(gone.map((key) => original[key]))
  return (key) => spellings.has(fold(key)) || values.has(edited[key]) || inItems?.has(key) === true
}

function keysIn(value: unknown, keys: Set<string>): Set<string> {
  if (isPlainObject(value)) for (const key of Object.keys(value)) keys.add(key)
  if (isPlainObject(value) || isArray(value)) for (const inner of Object.values(value)) keysIn(inner, keys)
  return keys
}

function haveOneLength(...values: unknown[]): boolean {
  return values.every((value) => isArray(value) && value.length === (values[0] as unknown[]).length)
}

/**
 * Repeats on the parsed input what middleware did to an earlier reading of it, such as trimming a value or removing
 * a key. Otherwise reading it again for a route would bring the client's values back. What has no edit stays the
 * same object: comparing first, on every level, would take quadratic time.
 */
export function carryEdits(original: unknown, edited: unknown, parsed: unknown, inItems?: Keys): unknown {
  if (isArray(original) && isArray(edited) && isArray(parsed) && haveOneLength(original, edited, parsed)) {
    const keys = inItems ?? keysIn(original, new Set())
    const items = parsed.map((item, index) => carryEdits(original[index], edited[index], item, keys))
    return items.every((item, index) => Object.is(item, parsed[index])) ? parsed : items
  }
  if (!isPlainObject(original) || !isPlainObject(edited) || !isPlainObject(parsed)) {
    return isDeepStrictEqual(original, edited) ? parsed : edited
  }

  const keyInParsed = keyFinder(parsed)
  const isMoved = movedTest(original, edited, inItems)
  let result: Members | undefined
  for (const key of Object.keys(original)) {
    if (!has(edited, key)) Reflect.deleteProperty((result ??= shallowCopy(parsed)), keyInParsed(key))
  }
  for (const key of Object.keys(edited)) {
    const isNew = !has(original, key)
    if (isNew ? !isMoved(key) : Object.is(original[key], edited[key])) continue
    const target = keyInParsed(key)
    const carried = carryEdits(original[key], edited[key], parsed[target], inItems)
    if (isNew || !Object.is(carried, parsed[target])) setOwn((result ??= shallowCopy(parsed)), target, carried)
  }
  return result ?? parsed
}

/** Adds to a new reading the keys that middleware added to an earlier one. They are the server's, so no rule drops them. */
export function carryAdditions(original: unknown, edited: unknown, fresh: unknown, inItems?: Keys): unknown {
  if (isArray(original) && isArray(edited) && isArray(fresh) && haveOneLength(original, edited, fresh)) {
    const keys = inItems ?? keysIn(original, new Set())
    fresh.forEach((item, index) => carryAdditions(original[index], edited[index], item, keys))
  } else if (isPlainObject(original) && isPlainObject(edited) && isPlainObject(fresh)) {
    const keyInFresh = keyFinder(fresh)
    const isMoved = movedTest(original, edited, inItems)
    for (const key of Object.keys(edited)) {
      if (has(original, key)) carryAdditions(original[key], edited[key], fresh[keyInFresh(key)], inItems)
      else if (!isMoved(key)) setOwn(fresh, key, deepCopy(edited[key]))
    }
  }
  return fresh
}
