import { isDeepStrictEqual } from 'node:util'
import type { Endpoint } from '../../../http/endpoint.js'
import { guardsFor, hasReadOnly } from '../../../http/parsed-body.js'
import { schemasIn } from '../../../http/route-schemas.js'
import { fold } from '../../../naming/words.js'
import type { Node } from '../../../plan/node.js'
import { placesOf } from '../../../plan/plan.js'
import { forEachReadOnly } from '../../../read/tree/read-only.js'
import { cached } from '../../../support/cache.js'
import { defineOwn, isArray, isObject, isPlainObject, mapValues, prototypeOf } from '../../../support/objects.js'
import type { Members } from '../../../support/objects.js'
import { isDate } from '../../../values/kinds.js'

/** Stands in a snapshot for a field that middleware does not see. */
export const CONCEALED = Symbol('concealed')

/** Of all middleware, in one spelling. While there is none, it never matters who has set a value. */
const readOnlyNames = new Set<string>()

export function noteReadOnly(endpoint: Endpoint): void {
  for (const [mediaType] of schemasIn(endpoint.schemas.declared.body)) {
    if (!hasReadOnly(endpoint, mediaType)) continue
    // A rule on `*` has no name.
    readOnlyNames.add('')
    for (const { named } of placesOf(guardsFor(endpoint, mediaType)).keys()) {
      for (const [name, { rule }] of named) if (rule.readOnly) readOnlyNames.add(fold(name))
    }
  }
}

export function isReadOnlyUsed(): boolean {
  return readOnlyNames.size > 0
}

/** What is read in a list counts only for another list: items often have a field such as `id` of their own. */
type Watching = 'concealed' | 'shown' | 'listed'

/** Without what a validator coerces or a sanitizer trims. */
function plainly(value: unknown): unknown {
  return isObject(value) || value === CONCEALED ? value : String(value).trim()
}

export function isAlike(value: unknown, other: unknown): boolean {
  return isDeepStrictEqual(plainly(value), plainly(other))
}

/**
 * A copy of `req.body` or `req.query` as it was read, before the app's code had it. No comparison can tell whether a
 * read-only value is the client's or the server's, so it also sees middleware read and assign those fields.
 */
export class Snapshot {
  readonly value: unknown
  /** The copy of each array and object, which so is known wherever middleware moves it. */
  readonly copies = new Map<unknown, unknown>()
  /** The client's values that middleware has read, and those that it has assigned, by the name of a read-only field. */
  private readonly seen: Map<string, Set<unknown>>
  private readonly assigned: Map<string, Set<unknown>>
  private readonly counterparts = new Map<unknown, unknown>()
  private readonly watched: [Members, string][] = []
  private state: 'taken' | 'watching' | 'closed' = 'taken'

  /** `variants` are the instances that the reader has built. */
  constructor(
    value: unknown,
    private readonly variants: ReadonlyMap<unknown, unknown> | undefined,
    earlier: Snapshot | undefined,
  ) {
    this.value = this.copy(value)
    this.seen = earlier?.seen ?? new Map<string, Set<unknown>>()
    this.assigned = earlier?.assigned ?? new Map<string, Set<unknown>>()
  }

  /**
   * Takes the fields that `root` will drop out of sight, so that in `{ ...req.body, ownerId: 7 }` the 7 is the server's even
   * if the client has sent one. They can still be read by name, and what is assigned after that is dropped with them.
   * Fields of the same names elsewhere are only watched, for middleware may lift them: `req.body = req.body.user`.
   */
  watchAll(live: unknown, root: Node | undefined): void {
    if (this.state !== 'taken') return
    this.state = 'watching'
    const conceal = (holder: Members, name: string): void => {
      const copy = this.counterparts.get(holder) as Members | undefined
      if (copy === undefined || !Object.hasOwn(copy, name) || !isAlike(holder[name], copy[name])) return
      if (!this.wasAssigned(name, holder[name]) && this.watch(holder, name, 'concealed')) copy[name] = CONCEALED
    }
    const enter = (value: unknown, how: Watching): void => {
      if (!this.counterparts.has(value)) return
      for (const member of Object.values(value as object)) enter(member, isArray(value) ? 'listed' : how)
      this.watchIn(value, how)
    }
    this.pair(live, this.value)
    if (root !== undefined) forEachReadOnly(root, live, conceal)
    enter(live, 'shown')
  }

  /** For what is assigned to `req.body`. The objects inside it may be the app's own, and are left alone. */
  watchIn(value: unknown, how: Watching = 'shown'): void {
    if (this.state !== 'watching' || !isPlainObject(value)) return
    for (const name of Object.keys(value)) if (readOnlyNames.has(fold(name))) this.watch(value, name, how)
  }

  /** Whether middleware has given a field this value, without having read the client's. */
  wasAssigned(name: string, value: unknown): boolean {
    return this.assigned.get(name)?.has(value) === true
  }

  /** Whether middleware has read this value in a field of that name, or has asked for the concealed one. */
  wasRead(name: string, value: unknown, isInList: boolean): boolean {
    const isIn = (how: Watching): boolean => this.seen.get(`${how} ${fold(name)}`)?.has(plainly(value)) === true
    return this.seen.has(`concealed ${fold(name)}`) || isIn('shown') || (isInList && isIn('listed'))
  }

  /** Ends the watching, and removes the concealed fields for good. */
  close(): void {
    this.state = 'closed'
    for (const [holder, name] of this.watched.splice(0)) {
      const { enumerable } = Object.getOwnPropertyDescriptor(holder, name) ?? {}
      if (enumerable === true) Reflect.defineProperty(holder, name, { value: holder[name], writable: true })
      else Reflect.deleteProperty(holder, name)
    }
  }

  private watch(holder: Members, name: string, how: Watching): boolean {
    if (Object.getOwnPropertyDescriptor(holder, name)?.writable !== true) return false
    const isConcealed = how === 'concealed'
    let value = holder[name]
    let wasRead = false
    const get = (): unknown => {
      if (this.state === 'closed') return isConcealed ? undefined : value
      if (!this.wasAssigned(name, value)) cached(this.seen, `${how} ${fold(name)}`, () => new Set()).add(plainly(value))
      wasRead = true
      return value
    }
    const set = (given: unknown): void => {
      value = given
      if (wasRead) return void (wasRead = false)
      if (!this.wasRead(name, given, false)) cached(this.assigned, name, () => new Set()).add(given)
      // To a comparison, the client's own value would look untouched.
      const copy = this.counterparts.get(holder) as Members | undefined
      if (copy !== undefined && Object.is(copy[name], given)) copy[name] = CONCEALED
      defineOwn(holder, name, given)
    }
    this.watched.push([holder, name])
    return Reflect.defineProperty(holder, name, { enumerable: !isConcealed, get, set })
  }

  /** By place, for a validator may have replaced the objects that were copied. */
  private pair(live: unknown, copy: unknown): void {
    if (!(isArray(live) || isPlainObject(live)) || !isObject(copy)) return
    const own = cached(this.counterparts, live, () => this.copies.get(live) ?? copy) as Members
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
