/**
 * Tells whose value is in a read-only field. Both of these turn `{ user: { ownerId: 7 } }` into the same body, so no
 * comparison can. Accessors do, for only the second reads a field of the client's:
 *
 *   req.body.ownerId = req.user.id
 *   Object.assign(req.body, req.body.user)
 */
import { inspect } from 'node:util'
import type { Node } from '../../../plan/node.js'
import { forEachReadOnly } from '../../../read/tree/read-only.js'
import { defineOwn, isArray, isObject, isPlainObject, isRecord, type Members } from '../../../support/objects.js'
import { FieldMap, isAlike } from './field-map.js'
import type { Resemblance } from './new-keys.js'
import { mayBeReadOnly } from './read-only-names.js'
import { CONCEALED, type Snapshot } from './snapshot.js'

/** How a value has come into a read-only field. */
type Source =
  /** Over the client's, which was not read: `req.body.ownerId = 7`. */
  | 'assigned'
  /** As a new key, and nothing like it was read: `req.body = { ...req.body, ownerId: 7 }`. */
  | 'added'
  /** From the client's own read-only field, by name: `req.body = { role: req.body.role }`. */
  | 'sent'
  /** From a middleware that has read the same name and value elsewhere in the body. */
  | 'copied'
  /** The same, over an equal value in a new body: `req.body = { ...req.body.user }; req.body.ownerId = 7`. */
  | 'reassigned'

/** An object of the body, with its copy in the snapshot. */
interface Pair {
  readonly copy: Members
  /** To read its fields is no copying: `body.total = sumBy(body.items, 'total')`. */
  readonly isInList: boolean
}

/** What is watched between two readings of the body. */
interface Watching {
  /** The guards ahead, if they are known. */
  readonly root: Node | undefined
  readonly snapshot: Snapshot
  readonly pairs: Map<Members, Pair>
  readonly fields: [Members, string][]
  /** The middleware that used the body last. Null before the first. */
  layer: unknown
  /** The watch itself is reading the fields. */
  isPaused?: boolean
}

/** Keeps `console.log` from printing `[Getter/Setter]`. */
const PRINTS_VALUES = {
  configurable: true,
  value(this: object): object {
    return { ...this }
  },
}

/** An object that middleware has rebuilt is paired by its place. */
function pair(watching: Watching, value: unknown, atPlace: unknown, isInList = false): void {
  const copy = (watching.snapshot.copies.get(value) ?? atPlace) as Members
  const isVariant = isObject(value) && watching.snapshot.copies.has(value)
  if (!(isArray(value) || isPlainObject(value) || isVariant) || !isObject(copy)) return
  if (!isArray(value)) watching.pairs.set(value as Members, { copy, isInList })
  for (const [key, member] of Object.entries(value)) {
    if (Object.hasOwn(copy, key)) pair(watching, member, copy[key], isInList || isArray(value))
  }
}

/** An instance is searched too, as for `req.body = plainToInstance(User, req.body.user)`. */
function forEachField(root: Node, value: unknown, visit: (holder: Members, name: string) => void): void {
  forEachReadOnly(root, isRecord(value) && !isPlainObject(value) ? { ...(value as object) } : value, visit)
}

function isPlain(holder: Members, name: string): boolean {
  return Object.getOwnPropertyDescriptor(holder, name)?.writable === true
}

export class ReadOnlyWatch {
  private readonly sources = new FieldMap<Source>()
  /** The concealed values that middleware has asked for by name: `req.body.role`. */
  private readonly asked = new FieldMap<true>()
  /** Those may be in what the current middleware has made: it has asked for one, or has put a new body in place. */
  private mayUseAsked = false
  /** The client's other values that the current middleware has read. */
  private read = new FieldMap<true>()
  /** Those that any has read, in lists too. They all count where the guards ahead were not known. */
  private readonly everRead = new FieldMap<true>()
  private current: Watching | undefined = undefined

  /** For a body that the app's code has had while nobody watched. */
  assumeRead({ copies }: Snapshot): void {
    if (this.current !== undefined) return
    for (const copy of copies.values() as Iterable<Members>) {
      for (const name of Object.keys(copy).filter(mayBeReadOnly)) this.everRead.set(name, copy[name], true)
    }
    this.read = this.everRead
  }

  mayHaveRead(name: string, value: unknown): boolean {
    return !mayBeReadOnly(name) || this.everRead.get(name, value) === true
  }

  /** Undefined where it could be either's. */
  ownerOf(name: string, value: unknown, resemblance: Resemblance, isAtTop: boolean): 'server' | 'client' | undefined {
    switch (this.sourceOf(name, value)) {
      case 'sent':
        return 'client'
      case 'assigned':
        // body.ownerId = body.owner; delete body.owner
        return resemblance === 'same value' ? undefined : 'server'
      case 'reassigned':
        // Only the top of a new body is watched in time to see that.
        return isAtTop && resemblance !== 'none' ? 'server' : undefined
      case 'copied':
        return resemblance === 'lifted' ? 'client' : undefined
      case 'added':
        // It may have been read where that is not seen: req.body = JSON.parse(req.body.payload)
        return resemblance === 'none' ? 'server' : resemblance === 'lifted' ? 'client' : undefined
    }
  }

  wasAssigned(name: string, value: unknown): boolean {
    return this.sources.get(name, value) === 'assigned'
  }

  /** For an array or object that the server has made: `body.profile = { ...body.user }`. */
  hasCopiesIn(node: Node, value: unknown, snapshot: Snapshot): boolean {
    let isFound = false
    forEachField(node, value, (holder, name) => {
      const source = this.sourceOf(name, holder[name])
      isFound ||=
        source !== 'assigned' && (source !== 'added' || Object.hasOwn(snapshot.copies.get(holder) ?? {}, name))
    })
    return isFound
  }

  /**
   * Conceals the fields that `root` will drop, so that `{ ...req.body }` leaves them behind. They can still be read by
   * name, and what is assigned after that is dropped with them.
   */
  start(body: unknown, snapshot: Snapshot, root: Node | undefined): void {
    if (this.current !== undefined) return
    const { pairs } = (this.current = { root, snapshot, pairs: new Map<Members, Pair>(), fields: [], layer: null })
    pair(this.current, body, snapshot.value)
    if (root === undefined) return
    forEachReadOnly(root, body, (holder, name) => {
      const copy = pairs.get(holder)?.copy
      if (copy && this.isAsSent(holder, name) && this.watch(holder, name, true)) copy[name] = CONCEALED
    })
  }

  /** For each middleware that uses the body. It watches the fields that stay in sight, also in a sanitizer's copy. */
  enter(layer: unknown, body: unknown): void {
    const { current } = this
    if (current === undefined || layer === current.layer) return
    current.layer = layer
    current.isPaused = true
    if (current.root !== undefined) this.noteSources(current.root, body)
    pair(current, body, current.snapshot.value)
    for (const holder of current.pairs.keys()) {
      const names = Object.keys(holder).filter((name) => mayBeReadOnly(name) && this.isAsSent(holder, name))
      for (const name of names) this.watch(holder, name, false)
    }
    this.read = new FieldMap()
    this.mayUseAsked = current.isPaused = false
  }

  /** For what is assigned to `req.body`. The objects inside it may be the app's own. */
  add(object: unknown): void {
    const { current } = this
    this.mayUseAsked = true
    if (current === undefined || !isPlainObject(object)) return
    const copy = current.snapshot.value
    if (isPlainObject(copy) && !current.pairs.has(object)) current.pairs.set(object, { copy, isInList: false })
    for (const name of Object.keys(object)) if (mayBeReadOnly(name)) this.watch(object, name, false)
  }

  /** Makes the fields plain again, and removes the concealed ones for good. */
  stop(body: unknown): void {
    const { current } = this
    if (current === undefined) return
    current.isPaused = true
    if (current.root === undefined) this.read = this.everRead
    else this.noteSources(current.root, body)
    this.current = undefined
    for (const [holder, name] of current.fields) {
      const { enumerable, writable } = Object.getOwnPropertyDescriptor(holder, name) ?? {}
      const copy = current.pairs.get(holder)?.copy
      // It was set anew. To a comparison, the client's own value would look untouched.
      if (writable && copy !== undefined && Object.is(copy[name], holder[name])) copy[name] = CONCEALED
      if (enumerable) Reflect.defineProperty(holder, name, { value: holder[name], writable: true })
      else Reflect.deleteProperty(holder, name)
      Reflect.deleteProperty(holder, inspect.custom)
    }
  }

  private sourceOf(name: string, value: unknown): Source {
    const known = this.sources.get(name, value)
    if (known !== undefined) return known
    // What is made from a value, as by `role.toLowerCase()`, is no longer like it.
    if (this.mayUseAsked && this.asked.getAny(name)) return this.asked.get(name, value) ? 'sent' : 'copied'
    return this.read.get(name, value) ? 'copied' : 'added'
  }

  /** Settles what the last middleware has put into read-only fields, so that the next may read what it likes. */
  private noteSources(root: Node, body: unknown): void {
    forEachField(root, body, (holder, name) => {
      // req.body = req.body.user
      const isMoved = !isPlain(holder, name) && this.isAsSent(holder, name)
      this.note(name, holder[name], isMoved ? 'copied' : this.sourceOf(name, holder[name]))
    })
  }

  /** What is known first stands, unless the server assigns the value. */
  private note(name: string, value: unknown, source: Source): void {
    if (source === 'assigned' || !this.sources.get(name, value)) this.sources.set(name, value, source)
  }

  private isAsSent(holder: Members, name: string): boolean {
    const copy = this.current?.pairs.get(holder)?.copy
    return copy !== undefined && Object.hasOwn(copy, name) && isAlike(holder[name], copy[name])
  }

  private watch(holder: Members, name: string, isConcealed: boolean): boolean {
    const { current } = this
    if (!isPlain(holder, name)) return false
    const isClients = this.isAsSent(holder, name)
    const counts = isConcealed || (isClients && !current?.pairs.get(holder)?.isInList)
    const reads = (): FieldMap<true> => (isConcealed ? this.asked : this.read)
    let value = holder[name]
    let readIn: FieldMap<true> | undefined
    const get = (): unknown => {
      // Only a frozen object still has the accessor then.
      if (current !== this.current) return isConcealed ? undefined : value
      if (current?.isPaused) return value
      readIn = reads()
      this.mayUseAsked ||= isConcealed
      if (isClients) this.everRead.set(name, value, true)
      if (counts) readIn.set(name, value, true)
      return value
    }
    const set = (given: unknown): void => {
      const isRepeated = !isClients && Object.is(value, given)
      value = given
      if (readIn === reads()) return
      this.note(name, given, !this.read.get(name, given) ? 'assigned' : isRepeated ? 'reassigned' : 'copied')
      defineOwn(holder, name, given)
    }
    current?.fields.push([holder, name])
    if (!isConcealed) Reflect.defineProperty(holder, inspect.custom, PRINTS_VALUES)
    return Reflect.defineProperty(holder, name, { enumerable: !isConcealed, get, set })
  }
}
