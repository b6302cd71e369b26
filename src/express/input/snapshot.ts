import { isDeepStrictEqual } from 'node:util'
import { fold } from '../../naming/words.js'
import type { Node } from '../../plan/node.js'
import { forEachReadOnly } from '../../read/tree/read-only.js'
import { cached } from '../../support/cache.js'
import { defineOwn, isArray, isObject, isPlainObject, mapValues, prototypeOf } from '../../support/objects.js'
import type { Members } from '../../support/objects.js'
import { isDate } from '../../values/kinds.js'

/** Stands in a snapshot for a field that middleware does not see. */
export const CONCEALED = Symbol('concealed')

/** A copy of `req.body` or `req.query` as it was read, before the app's code had it. */
export class Snapshot {
  readonly value: unknown
  /** The copy of each array and object, which so is known wherever middleware moves it. */
  readonly copies = new Map<unknown, unknown>()
  /** The concealed fields that middleware has asked for by name. */
  readonly asked = new Set<string>()
  private readonly concealed: [Members, string][] = []

  /** `variants` are the instances that the reader has built. */
  constructor(
    value: unknown,
    private readonly variants: ReadonlyMap<unknown, unknown> | undefined,
  ) {
    this.value = this.copy(value)
  }

  /**
   * Takes the fields that the route will drop out of sight, so that `req.body.ownerId = 7` is the server's value even if
   * the client has sent a 7. They can still be read by name, and what is assigned after that is dropped with them.
   */
  conceal(root: Node, live: unknown): void {
    const { asked } = this
    this.pair(live, this.value)
    forEachReadOnly(root, live, (holder, name) => {
      const copy = this.copies.get(holder) as Members | undefined
      let value = holder[name]
      if (copy === undefined || !Object.hasOwn(copy, name) || !isDeepStrictEqual(value, copy[name])) return
      copy[name] = CONCEALED
      let wasRead = false
      this.concealed.push([holder, name])
      Object.defineProperty(holder, name, {
        enumerable: false,
        get: () => (asked.add(fold(name)), (wasRead = true), value),
        set(assigned: unknown) {
          if (wasRead) value = assigned
          else defineOwn(holder, name, assigned)
        },
      })
    })
  }

  /** Removes the concealed fields for good. */
  dropConcealed(): void {
    for (const [holder, name] of this.concealed.splice(0)) {
      if (!Object.prototype.propertyIsEnumerable.call(holder, name)) Reflect.deleteProperty(holder, name)
    }
  }

  /** A validator may have replaced the objects that were copied. */
  private pair(live: unknown, copy: unknown): void {
    if (!(isArray(live) || isPlainObject(live)) || !isObject(copy)) return
    const own = cached(this.copies, live, () => copy) as Members
    for (const [key, member] of Object.entries(live)) if (Object.hasOwn(own, key)) this.pair(member, own[key])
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
