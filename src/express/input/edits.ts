/**
 * Carries what middleware has done to `req.body` or `req.query` over to further settings, which read the input again:
 *
 *   app.use(wireshape({ keys: 'snake' }), (req, res, next) => { req.body.ownerId = 7; next() })
 *   app.post('/', wireshape({}, { body }), handler)
 */
import { Fault } from '../../errors/fault.js'
import { fold } from '../../naming/words.js'
import { toWirePath } from '../../plan/wire-path.js'
import { forEachReadOnly } from '../../read/tree/read-only.js'
import { cached } from '../../support/cache.js'
import { defineOwn, getMember, isArray, isObject, isPlainObject, setOwn, type Members } from '../../support/objects.js'
import { isJsonText } from '../../values/raw-json.js'
import type { Place } from './place.js'
import { comparer, CONCEALED, type Snapshot } from './snapshot.js'

/** A value for the code side of the new reading. No converter and no rule applies to it. */
interface Edit {
  readonly place: Place
  readonly value: unknown
}

const REMOVED = Symbol('removed')

/** How deep a wrapper may be whose content is lifted by copying, as in `{ ...req.body.data.attributes }`. */
const MAX_WRAPPER_DEPTH = 3

/** A value of the snapshot, with what the client sent for it. */
class Origin {
  /** By code name. */
  readonly members = new Map<string, Origin>()
  /** The keys that were sent and have no member: the earlier settings have dropped or moved them. */
  readonly otherKeys: string[] = []
  readonly isConverted: boolean
  fate: 'gone' | 'changed' | 'kept' = 'gone'

  constructor(
    readonly read: unknown,
    readonly sent: unknown,
    readonly place: Place,
    readonly outer?: Origin,
    readonly key = '',
  ) {
    this.isConverted = sent !== undefined && place.converts(sent)
    if (this.isConverted || !isObject(read) || !(isArray(sent) || isPlainObject(sent))) return
    for (const [key, inner] of Object.entries(sent)) {
      const at = isArray(sent) ? place.item(Number(key)) : place.member(key)
      const value = (read as Members)[at.name]
      if (at.isMoved || !Object.hasOwn(read, at.name)) this.otherKeys.push(key)
      else if (value !== CONCEALED) this.members.set(at.name, new Origin(value, inner, at, this, key))
    }
  }

  /** For JSON in a string, which middleware may parse: `req.body = JSON.parse(req.body.payload)`. */
  get opened(): Origin {
    const parsed = this.isConverted ? undefined : parsedIfJson(this.read)
    return parsed === this.read || !isObject(parsed) ? this : new Origin(parsed, parsed, this.place, this.outer)
  }

  *all(isEntered: (origin: Origin) => boolean = () => true): Generator<Origin> {
    for (const open: Origin[] = [this]; open.length > 0;) {
      const origin = open.pop() as Origin
      yield origin
      if (isEntered(origin)) for (const member of origin.members.values()) open.push(member)
    }
  }
}

function parsedIfJson(value: unknown): unknown {
  return typeof value === 'string' && /^\s*[{[]/.test(value) && isJsonText(value) ? JSON.parse(value) : value
}

/** The names inside some values, each with what it holds anywhere. All objects count as one value. */
function fieldsIn(value: unknown, fields = new Map<string, Set<unknown>>()): Map<string, Set<unknown>> {
  const holder = parsedIfJson(value)
  for (const [key, member] of isArray(holder) || isPlainObject(holder) ? Object.entries(holder) : []) {
    if (member !== CONCEALED) cached(fields, fold(key), () => new Set()).add(isObject(member) || member)
    fieldsIn(member, fields)
  }
  return fields
}

/**
 * Sorts each value that middleware has left into one of three kinds:
 *
 * - Untouched: the new settings read what the client sent, with its spelling and all its digits.
 * - Changed, but never converted: they read it as middleware has left it.
 * - Added, or changed after its conversion: it is code-side already, and is set once they have read the rest.
 */
export class Edits {
  /** For the new settings to read. */
  readonly input: unknown
  private readonly list: Edit[] = []
  private readonly origins = new Map<unknown, Origin>()
  private readonly namesInLists = new Map<Origin, ReadonlyMap<string, unknown>>()
  private readonly isSame = comparer()

  /** `sent` is what the snapshot was read from, under the plan at `earlier`. */
  constructor(
    private readonly snapshot: Snapshot,
    sent: unknown,
    edited: unknown,
    earlier: Place,
    private readonly later: Place,
  ) {
    const root = new Origin(snapshot.value, sent, earlier)
    for (const origin of root.all()) if (isObject(origin.read)) this.origins.set(origin.read, origin)
    this.input = this.inputOf(edited, root, later, false)
    this.checkOwners(root)
  }

  /** Gives the new reading with the code-side values in it. */
  applyTo(reading: unknown): unknown {
    const top = { reading }
    for (const { place, value } of this.list) {
      const path = ['reading', ...place.path]
      const name = path.pop() as string
      const holder = path.reduce<unknown>((outer, key) => (isObject(outer) ? getMember(outer, key) : outer), top)
      if (!isObject(holder) || Object.isFrozen(holder)) continue
      if (value === REMOVED) Reflect.deleteProperty(holder, name)
      else defineOwn(holder, name, value)
    }
    return top.reading
  }

  /** `wasMoved` says that the earlier settings read it somewhere else, where other rules may have applied. */
  private inputOf(value: unknown, expected: Origin, place: Place, wasMoved: boolean): unknown {
    const known = this.origins.get(this.snapshot.copies.get(value))
    const origin = known ?? (isObject(value) ? expected.opened : expected)
    const isMoved = wasMoved || origin.outer !== expected.outer || (origin !== expected && !isArray(origin.outer?.read))
    const isVariant = origin.place.nodes.some(({ rule }) => rule.variants) && origin.members.size > 0
    const isContainer = isArray(value) || isPlainObject(value) || (isVariant && isObject(value))
    const isCodeSide = isContainer ? origin.isConverted : isObject(value) || typeof value === 'bigint'
    const isConverted = isCodeSide || origin.isConverted || (origin.sent === undefined && origin.place.converts(value))
    const isSame = this.isSame(value, origin.read)
    origin.fate = isSame ? 'kept' : 'changed'

    const needsRule = isMoved && (isConverted ? !place.converts(origin.sent) : isContainer)
    if (isSame && (place.isReadOnly || !needsRule)) return origin.sent
    if (place.isReadOnly) this.refuse(place)
    if (isConverted) {
      if (!place.isUnknown || place.nodes[0]?.plan.unknown === 'keep') this.list.push({ place, value })
      // It keeps the value's place, and no converter takes it.
      return null
    }
    if (!isContainer) return value
    if (!isArray(value)) return this.objectOf(value as Members, origin, known !== undefined, place, isMoved)
    return value.map((item, index) => {
      const old =
        origin.members.get(String(index)) ?? new Origin(undefined, undefined, origin.place.item(index), origin)
      return this.inputOf(item, old, place.item(index), isMoved)
    })
  }

  private objectOf(value: Members, origin: Origin, isOriginal: boolean, place: Place, isMoved: boolean): Members {
    const read = isObject(origin.read) && !isArray(origin.read) ? (origin.read as Members) : {}
    const names = Object.keys(value)
    const isNew = (name: string): boolean => !Object.hasOwn(read, name) || read[name] === CONCEALED
    const gone = [...origin.members.values()].filter(({ place }) => !Object.hasOwn(value, place.name))
    const wrapper = names.some(isNew) ? this.wrapperIn(origin, value) : undefined
    // req.body = { ...req.body.user }
    const isUnwrapped = wrapper !== undefined && wrapper.members.size > 1 && gone.length === origin.members.size
    if (isUnwrapped && !isOriginal) return this.objectOf(value, wrapper, false, place, true)

    const input: Members = {}
    for (const key of origin.otherKeys) setOwn(input, key, (origin.sent as Members)[key])
    const renamed = new Map<unknown, Origin>(gone.map((member) => [member.read, member]))
    const respelled = new Map(gone.map((member) => [fold(member.place.name), member]))
    for (const name of names) {
      const member = value[name]
      const same = origin.members.get(name)
      const at = place.member(same?.key ?? name)
      const copy = this.snapshot.copies.get(member)
      const source = same ?? respelled.get(fold(name)) ?? this.origins.get(copy)
      // These may be the client's, or the server's with a value that the client has guessed.
      const likely =
        source ??
        wrapper?.members.get(name) ??
        renamed.get(member) ??
        (isOriginal ? undefined : this.inOtherItem(origin, name))
      if (same === undefined && !isNew(name)) {
        this.editMoved(member, read[name], at)
      } else if (likely === undefined || (source === undefined && at.isUnknown)) {
        this.list.push({ place: at, value: member })
        if (place.isMoved || place.converts(value)) setOwn(input, name, member)
      } else {
        if (source === undefined && at.isReadOnly) this.refuse(at)
        setOwn(input, same?.key ?? name, this.inputOf(member, likely, at, isMoved || same === undefined))
      }
    }
    for (const name of Object.keys(read)) {
      const isRemoved = !isNew(name) && !origin.members.has(name) && !Object.hasOwn(value, name)
      if (isRemoved) this.editMoved(REMOVED, read[name], place.member(name))
    }
    return input
  }

  /** A field that `path`, `flatten` or `rest` has made has no key on the wire, so it is edited as a whole. */
  private editMoved(value: unknown, read: unknown, place: Place): void {
    if (this.isSame(value, read)) return
    if (place.isReadOnly && value !== REMOVED) this.refuse(place)
    this.list.push({ place, value })
  }

  /** An object further in, all of whose fields now stand in `value`. */
  private wrapperIn(origin: Origin, value: Members, depth = 1, isOuterGone?: boolean): Origin | undefined {
    for (const [key, { opened }] of depth > MAX_WRAPPER_DEPTH ? [] : origin.members) {
      if (!isPlainObject(opened.read)) continue
      const isGone = isOuterGone ?? !Object.hasOwn(value, key)
      const isLifted = ([name, { read }]: [string, Origin]): boolean =>
        Object.hasOwn(value, name) && (isGone || this.isSame(value[name], read))
      const inner = this.wrapperIn(opened, value, depth + 1, isGone)
      if (inner !== undefined) return inner
      if (opened.members.size > 0 && [...opened.members].every(isLifted)) return opened
    }
    return undefined
  }

  /** After `items.filter(…).map((item) => ({ ...item }))`, nothing tells which item is which. */
  private inOtherItem(origin: Origin, name: string): Origin | undefined {
    let list = origin.outer
    while (list !== undefined && !isArray(list.read)) list = list.outer
    const { read } = list ?? {}
    if (list === undefined || !cached(this.namesInLists, list, () => fieldsIn(read)).has(fold(name))) return undefined
    return new Origin(undefined, undefined, origin.place.member(name), origin)
  }

  /** A read-only field that middleware has set is the server's, unless the client has sent the same. */
  private checkOwners(root: Origin): void {
    if (this.list.length === 0 || !this.later.nodes.some(({ plan }) => plan.guards.hasReadOnly)) return
    const anywhere = fieldsIn(root.read)
    const origins = [...root.all(({ fate }) => fate === 'changed')]
    const removed = fieldsIn(origins.map(({ fate, read }) => fate === 'gone' && read))
    const check = (fields: typeof anywhere, place: Place, name: string, value: unknown): void => {
      const isSent = fields.get(fold(name))?.has(isObject(value) || value)
      if (isSent || this.snapshot.asked.has(fold(name))) this.refuse(place)
    }
    for (const { place, value } of this.list) {
      if (place.isReadOnly && value !== REMOVED) check(removed, place, place.name, value)
      for (const node of place.nodes) {
        forEachReadOnly(node, value, (holder, name) => check(anywhere, place, name, holder[name]))
      }
    }
  }

  /** To keep the value could let the client's in, and to drop it could lose the server's. */
  private refuse({ path }: Place): never {
    const [root] = this.later.nodes
    const reason = 'has a read-only value that may come from the request: leave that out'
    throw new Fault('INVALID_VALUE', reason, root === undefined ? path : toWirePath(root, path))
  }
}
