import { inspect, isDeepStrictEqual } from 'node:util'
import type { Endpoint } from '../../../http/endpoint.js'
import { guardsFor, hasReadOnly } from '../../../http/parsed-body.js'
import { schemasIn } from '../../../http/route-schemas.js'
import { fold } from '../../../naming/words.js'
import type { Node } from '../../../plan/node.js'
import { placesOf } from '../../../plan/plan.js'
import { forEachReadOnly } from '../../../read/tree/read-only.js'
import { cached } from '../../../support/cache.js'
import { defineOwn, isArray, isObject, isPlainObject, isRecord, type Members } from '../../../support/objects.js'
import { isDate } from '../../../values/kinds.js'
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

export function mayBeReadOnly(name: string): boolean {
  return readOnlyNames.has(fold(name))
}

/** Without what a validator coerces or a sanitizer trims. */
export function plainly(value: unknown): unknown {
  return isObject(value) ? value : String(value).trim()
}

export function isAlike(value: unknown, other: unknown): boolean {
  return isDeepStrictEqual(plainly(value), plainly(other))
}

/** Keeps `console.log` from printing `[Getter/Setter]`. */
const PRINTS_VALUES = {
  configurable: true,
  value(this: object): object {
    return { ...this }
  },
}

const outlines = new WeakMap<object, string>()

/** The same for an object and its clone. It is of one level, and leaves out the fields that may be watched. */
function outlineOf(value: unknown): unknown {
  if (!isObject(value)) return plainly(value)
  return cached(outlines, value, () => {
    const members = Object.keys(value).flatMap((key) => (mayBeReadOnly(key) ? [] : [(value as Members)[key]]))
    return `object ${isDate(value) ? value.getTime() : members.map((each) => isObject(each) || String(each).trim()).join()}`
  })
}

/** Values by the name of their field, as far as they are alike. */
class Values {
  private readonly byName = new Map<string, Set<unknown>>()

  add(name: string, value: unknown): void {
    cached(this.byName, fold(name), () => new Set()).add(outlineOf(value))
  }

  has(name: string, value: unknown): boolean {
    return this.byName.get(fold(name))?.has(outlineOf(value)) === true
  }

  hasName(name: string): boolean {
    return this.byName.has(fold(name))
  }
}

interface Watching {
  /** The guards ahead, if they are known. */
  readonly root: Node | undefined
  readonly snapshot: Snapshot
  readonly fields: [Members, string][]
  readonly copies: Map<Members, Members>
  /** To read their fields is no copying: `body.total = sumBy(body.items, 'total')`. */
  readonly inLists: Set<unknown>
}

/** Finds the copy of each object in the snapshot: by place where need be, for it may have been rebuilt. */
function pair(watching: Watching, value: unknown, atPlace: unknown, isInList = false): void {
  const copy = (watching.snapshot.copies.get(value) ?? atPlace) as Members
  if (!(isArray(value) || isPlainObject(value)) || !isObject(copy)) return
  if (!isArray(value)) watching.copies.set(value, copy)
  if (isInList) watching.inLists.add(value)
  for (const [key, member] of Object.entries(value)) {
    if (Object.hasOwn(copy, key)) pair(watching, member, copy[key], isInList || isArray(value))
  }
}

function isAsRead(holder: Members, copy: Members | undefined, name: string): copy is Members {
  return copy !== undefined && Object.hasOwn(copy, name) && isAlike(holder[name], copy[name])
}

/** An instance is searched too, as for `req.body = plainToInstance(User, req.body.user)`. */
export function fieldsOf(value: unknown): unknown {
  return isRecord(value) && !isPlainObject(value) ? { ...(value as object) } : value
}

function isPlain(holder: Members, name: string): boolean {
  return Object.getOwnPropertyDescriptor(holder, name)?.writable === true
}

/**
 * Sees middleware read and assign the fields that have a read-only name. No comparison could tell whose value it is
 * after `req.body.ownerId = 7`, if the client has sent a 7 too.
 */
export class ReadOnlyWatch {
  /** What middleware has assigned without having read the field. */
  readonly assigned = new Values()
  /** The client's values in concealed fields, which middleware has asked for by name. */
  readonly asked = new Values()
  /** The client's values that it has read elsewhere, and may have copied: `Object.assign(req.body, req.body.user)`. */
  seen = new Values()
  /** What stood in a read-only field before anything like it was read, and so is no copy. */
  private readonly setEarlier = new Values()
  private current: Watching | undefined = undefined
  private layer: unknown = undefined

  /**
   * Takes the fields that `root` will drop out of sight, so that `{ ...req.body }` leaves them behind. They can still be
   * read by name, and what is assigned after that is dropped with them.
   */
  start(body: unknown, snapshot: Snapshot, root: Node | undefined): void {
    if (this.current !== undefined) return
    const { copies } = (this.current = {
      root,
      snapshot,
      fields: [],
      copies: new Map<Members, Members>(),
      inLists: new Set(),
    })
    const conceal = (holder: Members, name: string): void => {
      const copy = copies.get(holder)
      if (isAsRead(holder, copy, name) && this.watch(holder, name, true)) copy[name] = CONCEALED
    }
    pair(this.current, body, snapshot.value)
    if (root !== undefined) forEachReadOnly(root, body, conceal)
  }

  /**
   * For each middleware that uses the body. It watches the fields that stay in sight, since they may be lifted, also in
   * the copy that a sanitizer has made. What an earlier one has read is forgotten, unless it is in a read-only field now.
   */
  enter(layer: unknown, body: unknown): void {
    const { current } = this
    if (current === undefined || (layer ?? current) === this.layer) return
    const kept = this.seenInPlace(body, current.root)
    pair(current, body, current.snapshot.value)
    for (const [holder, copy] of current.copies) {
      const names = Object.keys(holder).filter((name) => mayBeReadOnly(name) && isAsRead(holder, copy, name))
      for (const name of names) this.watch(holder, name, false)
    }
    this.seen = kept
    this.layer = layer ?? current
  }

  /** For what is assigned to `req.body`. The objects inside it may be the app's own. */
  add(object: unknown): void {
    if (this.current === undefined || !isPlainObject(object)) return
    for (const name of Object.keys(object)) if (mayBeReadOnly(name)) this.watch(object, name, false)
  }

  /** Makes the fields plain again, and removes the concealed ones for good. */
  stop(body: unknown): void {
    const { fields = [], copies, root } = this.current ?? {}
    if (root !== undefined) this.seen = this.seenInPlace(body, root, this.seen)
    this.current = this.layer = undefined
    for (const [holder, name] of fields) {
      const { enumerable, writable } = Object.getOwnPropertyDescriptor(holder, name) ?? {}
      const copy = copies?.get(holder)
      // It was set anew. To a comparison, the client's own value would look untouched.
      if (writable && copy !== undefined && Object.is(copy[name], holder[name])) copy[name] = CONCEALED
      if (enumerable) Reflect.defineProperty(holder, name, { value: holder[name], writable: true })
      else Reflect.deleteProperty(holder, name)
      Reflect.deleteProperty(holder, inspect.custom)
    }
  }

  /** The values that were seen, and are in read-only fields now. A field of the client's that was moved there counts. */
  private seenInPlace(body: unknown, root: Node | undefined, kept = new Values()): Values {
    const { seen } = this
    const sort = (holder: Members, name: string): void => {
      const value = holder[name]
      const isMoved = !isPlain(holder, name) && isAsRead(holder, this.current?.copies.get(holder), name)
      ;(isMoved || seen.has(name, value) ? kept : this.setEarlier).add(name, value)
    }
    this.seen = new Values()
    if (root !== undefined) forEachReadOnly(root, fieldsOf(body), sort)
    return kept
  }

  private watch(holder: Members, name: string, isConcealed: boolean): boolean {
    const { current } = this
    if (!isPlain(holder, name)) return false
    const isClients = isAsRead(holder, current?.copies.get(holder), name)
    const counts = isClients && !current?.inLists.has(holder)
    let value = holder[name]
    let readIn: Values | undefined
    const record = (): Values => (isConcealed ? this.asked : this.seen)
    const get = (): unknown => {
      // Only a frozen object still has the accessor then.
      if (current !== this.current) return isConcealed ? undefined : value
      readIn = record()
      if (isConcealed || (counts && !this.setEarlier.has(name, value))) readIn.add(name, value)
      return value
    }
    const set = (given: unknown): void => {
      // Where the value was read to make this very object, to assign it again is no copying.
      const isCopied = this.seen.has(name, given) && (isClients || !Object.is(value, given))
      value = given
      if (readIn === record()) return
      if (!isCopied) this.assigned.add(name, given)
      defineOwn(holder, name, given)
    }
    current?.fields.push([holder, name])
    if (!isConcealed) Reflect.defineProperty(holder, inspect.custom, PRINTS_VALUES)
    return Reflect.defineProperty(holder, name, { enumerable: !isConcealed, get, set })
  }
}
