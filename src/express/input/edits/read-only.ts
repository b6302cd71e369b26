import { isDeepStrictEqual } from 'node:util'
import type { Endpoint } from '../../../http/endpoint.js'
import { guardsFor, hasReadOnly } from '../../../http/parsed-body.js'
import { schemasIn } from '../../../http/route-schemas.js'
import { fold } from '../../../naming/words.js'
import type { Node } from '../../../plan/node.js'
import { placesOf } from '../../../plan/plan.js'
import { forEachReadOnly } from '../../../read/tree/read-only.js'
import { cached } from '../../../support/cache.js'
import { defineOwn, isArray, isObject, isPlainObject, type Members } from '../../../support/objects.js'
import { CONCEALED, type Snapshot } from './snapshot.js'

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

/** Without what a validator coerces or a sanitizer trims. */
function plainly(value: unknown): unknown {
  return isObject(value) ? value : String(value).trim()
}

export function isAlike(value: unknown, other: unknown): boolean {
  return isDeepStrictEqual(plainly(value), plainly(other))
}

/** What is read in a list counts only for another list: items often have a field such as `id` of their own. */
type Kind = 'concealed' | 'shown' | 'listed'

/**
 * Sees middleware read and assign the fields that have a read-only name. No comparison could tell whose value it is
 * after `req.body.ownerId = 7`, if the client has sent a 7 too.
 */
export class ReadOnlyWatch {
  private readonly seen = new Map<string, Set<unknown>>()
  private readonly assigned = new Map<string, Set<unknown>>()
  /** While it is watching: the fields, and the snapshot's copy of each object. */
  private current: { fields: [Members, string][]; copies: Map<unknown, Members> } | undefined = undefined

  /**
   * Takes the fields that `root` will drop out of sight, so that `{ ...req.body }` leaves them behind. They can still be
   * read by name, and what is assigned after that is dropped with them. Fields of the same names elsewhere stay in
   * sight, and are watched because middleware may lift them: `req.body = req.body.user`.
   */
  start(body: unknown, snapshot: Snapshot, root: Node | undefined): void {
    if (this.current !== undefined) return
    const { copies } = (this.current = { fields: [], copies: new Map<unknown, Members>() })
    const objects: [unknown, Kind][] = []
    // By place where need be, for a validator may have replaced the objects that were copied.
    const pair = (value: unknown, atPlace: unknown, kind: Kind): void => {
      const copy = (snapshot.copies.get(value) ?? atPlace) as Members
      if (!(isArray(value) || isPlainObject(value)) || !isObject(copy)) return
      copies.set(value, copy)
      objects.push([value, kind])
      for (const [key, member] of Object.entries(value)) {
        if (Object.hasOwn(copy, key)) pair(member, copy[key], isArray(value) ? 'listed' : kind)
      }
    }
    const conceal = (holder: Members, name: string): void => {
      const copy = copies.get(holder) ?? {}
      const isClients = Object.hasOwn(copy, name) && isAlike(holder[name], copy[name])
      if (isClients && !this.wasAssigned(name, holder[name]) && this.watch(holder, name, 'concealed')) {
        copy[name] = CONCEALED
      }
    }
    pair(body, snapshot.value, 'shown')
    if (root !== undefined) forEachReadOnly(root, body, conceal)
    for (const [object, kind] of objects) this.add(object, kind)
  }

  /** Watches one more object, such as one that is assigned to `req.body`. Those inside it may be the app's own. */
  add(object: unknown, kind: Kind = 'shown'): void {
    if (this.current === undefined || !isPlainObject(object)) return
    for (const name of Object.keys(object)) if (readOnlyNames.has(fold(name))) this.watch(object, name, kind)
  }

  /** Makes the fields plain again, and removes the concealed ones for good. */
  stop(): void {
    const { fields = [] } = this.current ?? {}
    this.current = undefined
    for (const [holder, name] of fields) {
      if (!Object.getOwnPropertyDescriptor(holder, name)?.enumerable) Reflect.deleteProperty(holder, name)
      else Reflect.defineProperty(holder, name, { value: holder[name], writable: true })
    }
  }

  /** Whether middleware has given a field this value, without having read the client's. */
  wasAssigned(name: string, value: unknown): boolean {
    return this.assigned.get(name)?.has(value) === true
  }

  /** Whether middleware has read this value in a field of that name, or has asked for a concealed one. */
  wasRead(name: string, value: unknown, isInList: boolean): boolean {
    const isIn = (kind: Kind): boolean => this.seen.get(`${kind} ${fold(name)}`)?.has(plainly(value)) === true
    return this.seen.has(`concealed ${fold(name)}`) || isIn('shown') || (isInList && isIn('listed'))
  }

  private watch(holder: Members, name: string, kind: Kind): boolean {
    const { current } = this
    if (Object.getOwnPropertyDescriptor(holder, name)?.writable !== true) return false
    let value = holder[name]
    let isJustRead = false
    const get = (): unknown => {
      // Only a frozen object still has the accessor then.
      if (current !== this.current) return kind === 'concealed' ? undefined : value
      if (!this.wasAssigned(name, value)) {
        cached(this.seen, `${kind} ${fold(name)}`, () => new Set()).add(plainly(value))
      }
      isJustRead = true
      return value
    }
    const set = (given: unknown): void => {
      const copy = current?.copies.get(holder)
      // `Object.assign(body, body.user)` assigns what it has read. Where that was read to make this object, it is no news.
      const isCopied = this.wasRead(name, given, false) && (copy !== undefined || !Object.is(value, given))
      value = given
      if (isJustRead) return void (isJustRead = false)
      if (!isCopied) cached(this.assigned, name, () => new Set()).add(given)
      // To a comparison, the client's own value would look untouched.
      if (copy !== undefined && Object.is(copy[name], given)) copy[name] = CONCEALED
      defineOwn(holder, name, given)
    }
    current?.fields.push([holder, name])
    return Reflect.defineProperty(holder, name, { enumerable: kind !== 'concealed', get, set })
  }
}
