/**
 * Carries what middleware has done to `req.body` or `req.query` over to further settings, which read the input again:
 *
 *   app.use(wireshape({ keys: 'snake' }), (req, res, next) => { req.body.ownerId = 7; next() })
 *   app.post('/', wireshape({}, { body }), handler)
 */
import { Fault } from '../../../errors/fault.js'
import { toWirePath } from '../../../plan/wire-path.js'
import { forEachReadOnly } from '../../../read/tree/read-only.js'
import {
  defineOwn,
  getMember,
  isArray,
  isObject,
  isPlainObject,
  isRecord,
  setOwn,
  type Members,
} from '../../../support/objects.js'
import { Fields, Origin } from './origins.js'
import type { Location } from './location.js'
import { fieldsOf, isAlike, mayBeReadOnly, type ReadOnlyWatch } from './read-only.js'
import { comparer, CONCEALED, type Snapshot } from './snapshot.js'

const REMOVED = Symbol('removed')

/** What is known of a value from the objects around it. */
interface Context {
  /** The earlier settings read it somewhere else, where other rules may have applied. */
  readonly isMoved: boolean
  /** The new settings make something else of an object around it, so it cannot be set afterwards. */
  readonly isWhole: boolean
  /** What middleware has taken out of those objects. A new key with one of these names may have come from there. */
  readonly taken: Fields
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
  private readonly codeSide: { place: Location; value: unknown }[] = []
  private readonly origins = new Map<unknown, Origin>()
  private readonly isSame = comparer()

  /** `sent` is what the snapshot was read from, under the plan at `earlier`. */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly watch: ReadOnlyWatch,
    sent: unknown,
    edited: unknown,
    earlier: Location,
    private readonly later: Location,
  ) {
    const root = new Origin(earlier, undefined, snapshot.value, sent)
    for (const origin of root.all()) if (isObject(origin.read)) this.origins.set(origin.read, origin)
    this.input = this.inputOf(edited, root, later, { isMoved: false, isWhole: false, taken: new Fields([]) })
  }

  /** Gives the new reading with the code-side values in it. */
  applyTo(reading: unknown): unknown {
    const top = { reading }
    for (const { place, value } of this.codeSide) {
      const path = ['reading', ...place.path]
      const name = path.pop() as string
      const holder = path.reduce<unknown>((outer, key) => (isObject(outer) ? getMember(outer, key) : outer), top)
      if (!isObject(holder) || Object.isFrozen(holder)) continue
      if (value === REMOVED) Reflect.deleteProperty(holder, name)
      else defineOwn(holder, name, value)
    }
    return top.reading
  }

  /** For an array or object of the client's, wherever it is now. */
  private originOf(value: unknown): Origin | undefined {
    return this.origins.get(this.snapshot.copies.get(value))
  }

  private inputOf(value: unknown, expected: Origin, place: Location, context: Context): unknown {
    const origin = this.originOf(value) ?? expected
    const isReordered = origin.outer === expected.outer && isArray(origin.outer?.read)
    const isMoved = context.isMoved || (origin !== expected && !isReordered)
    const isVariant = isObject(value) && origin.members.size > 0 && origin.place.nodes.some(({ rule }) => rule.variants)
    const isContainer = isArray(value) || isPlainObject(value) || isVariant
    const isRich = !isContainer && (isObject(value) || typeof value === 'bigint')
    const isConverted = isRich || origin.isConverted || (origin.sent === undefined && origin.place.converts(value))
    const mayReadOtherwise = isMoved && (isConverted ? !place.converts(origin.sent) : isContainer)

    if (place.isReadOnly) return isAlike(value, origin.read) ? origin.sent : this.refuse(place)
    if (!mayReadOtherwise && this.isSame(value, origin.read)) return origin.sent
    if (isConverted && context.isWhole) {
      return isRich || !place.converts(value)
        ? value
        : this.refuse(place, 'was edited inside a field that is converted')
    }
    if (isConverted) {
      if (!place.isUnknown || place.nodes[0]?.plan.unknown === 'keep') this.setLater(place, value)
      // It keeps the value's place, and no converter takes it.
      return null
    }
    if (!isContainer) return value

    const isWhole = context.isWhole || place.isGroup || place.converts(value)
    const inside = { isMoved, isWhole, taken: context.taken }
    if (!isArray(value) && isRecord(origin.read)) return this.objectOf(value as Members, origin, place, inside)
    // After `items.filter(…).map((item) => ({ ...item }))`, nothing tells which item is which.
    const rebuilt = { ...inside, taken: new Fields([origin], context.taken) }
    if (!isArray(value)) return this.objectOf(value as Members, new Origin(origin.place), place, rebuilt)
    return value.map((item, index) => {
      const old = isArray(origin.read) ? origin.members.get(String(index)) : undefined
      const around = this.originOf(item) === undefined ? rebuilt : inside
      return this.inputOf(item, old ?? new Origin(origin.place.item(index), origin), place.item(index), around)
    })
  }

  private objectOf(value: Members, origin: Origin, place: Location, context: Context): Members {
    const read = (origin.read ?? {}) as Members
    const gone = [...origin.members.values()].filter((member) => !Object.hasOwn(value, member.place.name))
    const taken = gone.length === 0 ? context.taken : new Fields(gone, context.taken)
    const renamed = new Map(gone.map((member) => [member.read, member.place]))
    const isOriginal = this.originOf(value) !== undefined
    const input: Members = {}
    for (const key of origin.otherKeys) setOwn(input, key, (origin.sent as Members)[key])

    /** Where a new key may have its value from. */
    const sourceOf = (name: string, member: unknown): Origin | undefined => {
      const named = taken.find(name, member)
      if (named !== undefined && this.isSame(member, named.read)) return named
      const isRespelled = named !== undefined && (!isOriginal || named.outer === origin)
      const from = isRespelled ? named.place : renamed.get(member)
      const isWireSide = origin.place.isUnread && !mayBeReadOnly(name)
      const isClients = from !== undefined || isWireSide || taken.hasKeyOf(member)
      return isClients ? new Origin(from ?? origin.place.member(name)) : undefined
    }

    /** Whether a new key at a read-only place is the server's. If that cannot be told, the request is refused. */
    const isServers = (name: string, member: unknown, at: Location): boolean => {
      const { assigned, asked, seen } = this.watch
      const named = taken.find(name, member)
      const isTaken = named !== undefined && isAlike(member, named.read)
      // req.body = { ...req.body.user }
      const isLifted =
        !isOriginal && gone.length === origin.members.size && named !== undefined && cameAlong(value, named)
      if (isTaken && !isLifted) this.refuse(at)
      if (assigned.has(name, member) && (isLifted || !seen.has(name, member))) return true
      if (isTaken || asked.has(name, member)) return false
      return isLifted || asked.hasName(name) || seen.has(name, member) || renamed.has(member) ? this.refuse(at) : true
    }

    for (const name of new Set([...Object.keys(value), ...Object.keys(read)])) {
      const member = Object.prototype.propertyIsEnumerable.call(value, name) ? value[name] : REMOVED
      const same = origin.members.get(name)
      const key = same?.key ?? place.keyOf(name)
      const at = place.member(key)
      const isOverwritten = at.isReadOnly && this.watch.assigned.has(name, member) && !isAlike(member, read[name])
      if (same === undefined && Object.hasOwn(read, name) && read[name] !== CONCEALED) {
        // A field that `path`, `flatten` or `rest` has made has no key on the wire, so it is edited as a whole.
        if (this.isSame(member, read[name])) continue
        if (at.isReadOnly && member !== REMOVED && !isOverwritten) this.refuse(at)
        this.setLater(at.named(name, place), member)
      } else if (member !== REMOVED) {
        const known = same && isOverwritten ? undefined : (same ?? this.originOf(member))
        const source = known ?? (at.isUnknown || at.isReadOnly ? undefined : sourceOf(name, member))
        const isMoved = context.isMoved || same === undefined
        if (source !== undefined) {
          setOwn(input, key, this.inputOf(member, source, at, { ...context, isMoved, taken }))
        } else if (!at.isReadOnly || isServers(name, member, at)) {
          this.setLater(at.named(name, place), member)
          if (context.isWhole) setOwn(input, key, member)
        }
      }
    }
    return input
  }

  private setLater(place: Location, value: unknown): void {
    const { assigned, asked, seen } = this.watch
    const check = (holder: Members, name: string): void => {
      const isClients = asked.has(name, holder[name]) || seen.has(name, holder[name])
      if (isClients && !assigned.has(name, holder[name])) this.refuse(place)
    }
    for (const node of place.nodes) forEachReadOnly(node, fieldsOf(value), check)
    this.codeSide.push({ place, value })
  }

  /** To keep a read-only value could let the client's in, and to drop it could lose the server's. */
  private refuse(
    { path }: Location,
    reason = 'is read-only, and may have been set from another part of the request',
  ): never {
    const [root] = this.later.nodes
    throw new Fault('INVALID_VALUE', reason, root === undefined ? path : toWirePath(root, path))
  }
}

/** Whether an object has another of the fields that stood beside one of the client's. */
function cameAlong(holder: Members, source: Origin): boolean {
  const isSibling = (name: string): boolean => (source.outer?.members.get(name) ?? source) !== source
  return Object.keys(holder).some(isSibling)
}
