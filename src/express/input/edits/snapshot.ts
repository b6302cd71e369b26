import { isDeepStrictEqual } from 'node:util'
import { cached } from '../../../support/cache.js'
import { isArray, isObject, isPlainObject, mapValues, prototypeOf, type Members } from '../../../support/objects.js'
import { isDate } from '../../../values/kinds.js'

/** Stands in a snapshot for a field that middleware does not see, or has overwritten. */
export const CONCEALED = Symbol('concealed')

/** A copy of `req.body` or `req.query` as it was read, before the app's code had it. */
export class Snapshot {
  readonly value: unknown
  /** The copy of each array and object, which so is known wherever middleware moves it. */
  readonly copies = new Map<unknown, unknown>()

  /** `variants` are the instances that the reader has built. */
  constructor(
    value: unknown,
    private readonly variants: ReadonlyMap<unknown, unknown> | undefined,
  ) {
    this.value = this.copy(value)
  }

  private copy(value: unknown): unknown {
    if (!isObject(value)) return value
    const inner = (member: unknown): unknown => this.copy(member)
    let copy: unknown
    if (isArray(value)) copy = value.map(inner)
    else if (isPlainObject(value)) copy = mapValues(value, inner)
    else if (this.variants?.has(value)) copy = Object.setPrototypeOf(mapValues({ ...value }, inner), prototypeOf(value))
    else return isDate(value) ? new Date(value) : value
    this.copies.set(value, copy)
    return copy
  }
}

/** Compares values with their copies. It remembers what differs, so that asking on every level takes linear time. */
export function comparer(): (value: unknown, copy: unknown) => boolean {
  const different = new Map<unknown, Set<unknown>>()
  return function isSame(value, copy): boolean {
    if (!isObject(value) || !isObject(copy)) return Object.is(value, copy)
    if (!(isArray(value) ? isArray(copy) : isPlainObject(value) && isPlainObject(copy))) {
      return isDeepStrictEqual(value, copy)
    }
    if (different.get(value)?.has(copy)) return false
    const keys = Object.keys(value)
    const isEqual =
      keys.length === Object.keys(copy).length &&
      keys.every((key) => Object.hasOwn(copy, key) && isSame((value as Members)[key], (copy as Members)[key]))
    if (!isEqual) cached(different, value, () => new Set()).add(copy)
    return isEqual
  }
}
