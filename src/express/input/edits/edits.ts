/**
 * Carries what middleware has done to `req.body` or `req.query` over to further settings, which read the input again:
 *
 *   app.use(wireshape({ keys: 'snake' }), (req, res, next) => { req.body.ownerId = 7; next() })
 *   app.post('/', wireshape({}, { body }), handler)
 */
import { Fault } from '../../../errors/fault.js'
import { toWirePath } from '../../../plan/wire-path.js'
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
import { isAlike } from './field-map.js'
import type { Location } from './location.js'
import { NewKeys, Removed } from './new-keys.js'
import { Origin } from './origin.js'
import type { ReadOnlyWatch } from './read-only-watch.js'
import { comparer, CONCEALED, type Snapshot } from './snapshot.js'

const ABSENT = Symbol('absent')

/** What is known of a value from the objects around it. */
interface Context {
  /** The earlier settings read it somewhere else, where other rules may have applied. */
  readonly isMoved: boolean
  /** The new settings make something else of an object around it, so it cannot be set afterwards. */
  readonly isWhole: boolean
  /** What middleware has taken out of those objects. */
  readonly removed: Removed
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
  private readonly codeSide: { place: Location; value: unknown; isWhole: boolean }[] = []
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
    this.input = this.inputOf(edited, root, later, { isMoved: false, isWhole: false, removed: new Removed([]) })
  }

  /** Gives the new reading with the code-side values in it. */
  applyTo(reading: unknown): unknown {
    const top = { reading }
    for (const { place, value, isWhole } of this.codeSide) {
      const path = ['reading', ...place.path]
      const name = path.pop() as string
      const holder = path.reduce<unknown>((outer, key) => (isObject(outer) ? getMember(outer, key) : outer), top)
      // It has gone with an unknown key, or is in what a converter or `raw` has made.
      if (!isObject(holder) || (isWhole && (!isPlainObject(holder) || Object.isFrozen(holder)))) continue
      if (value === ABSENT) Reflect.deleteProperty(holder, name)
      else defineOwn(holder, name, value)
    }
    return top.reading
  }

  /** For an array or object of the client's, wherever it is now. */
  private originOf(value: unknown): Origin | undefined {
    return this.origins.get(this.snapshot.copies.get(value))
  }

  /** What the new settings are to read at `place`. `expected` is what stood there. */
  private inputOf(value: unknown, expected: Origin, place: Location, context: Context): unknown {
    const origin = this.originOf(value) ?? expected
    if (place.isReadOnly) return isAlike(value, origin.read) ? origin.sent : this.refuse(place)

    const isReordered = origin.outer === expected.outer && isArray(origin.outer?.read)
    const isMoved = context.isMoved || (origin !== expected && !isReordered)
    const kind = origin.kindOf(value)
    // `req.body = req.body.user` takes a converted `user.price` to where the route may have no converter.
    const isReadAlike = !isMoved || kind === 'single' || (kind !== 'container' && place.converts(origin.sent))
    if (isReadAlike && this.isSame(value, origin.read)) return origin.sent
    if (kind === 'single') return value
    if (kind === 'container') return this.containerOf(value, origin, place, { ...context, isMoved })
    if (context.isWhole) {
      const isConvertedAgain = kind === 'converted' && place.converts(value)
      return isConvertedAgain ? this.refuse(place, 'was edited inside a field that is converted') : value
    }
    if (!place.isUnknown || place.nodes[0]?.plan.unknown === 'keep') this.setLater(place, value, context)
    // It keeps the value's place, and no converter takes it.
    return null
  }

  private containerOf(value: unknown, origin: Origin, place: Location, context: Context): unknown {
    const inside = { ...context, isWhole: context.isWhole || place.isGroup || place.converts(value) }
    if (!isArray(value) && isRecord(origin.read)) return this.objectOf(value as Members, origin, place, inside)
    // After `items.filter(…).map((item) => ({ ...item }))`, nothing tells which item is which.
    const rebuilt = { ...inside, removed: new Removed([origin], context.removed) }
    if (!isArray(value)) return this.objectOf(value as Members, new Origin(origin.place), place, rebuilt)
    return value.map((item, index) => {
      const old = isArray(origin.read) ? origin.members.get(String(index)) : undefined
      const around = this.originOf(item) === undefined ? rebuilt : inside
      return this.inputOf(item, old ?? new Origin(origin.place.item(index), origin), place.item(index), around)
    })
  }

  private objectOf(object: Members, origin: Origin, place: Location, context: Context): Members {
    const read = (origin.read ?? {}) as Members
    const newKeys = new NewKeys(object, origin, this.originOf(object) !== undefined, context.removed)
    const input: Members = {}
    for (const key of origin.otherKeys) setOwn(input, key, (origin.sent as Members)[key])

    for (const name of new Set([...Object.keys(object), ...Object.keys(read)])) {
      const value = Object.prototype.propertyIsEnumerable.call(object, name) ? object[name] : ABSENT
      const old = origin.members.get(name)
      const key = old?.key ?? place.keyOf(name)
      const at = place.member(key)
      const isOverwritten = at.isReadOnly && this.watch.wasAssigned(name, value) && !isAlike(value, read[name])

      // A field that `path`, `flatten` or `rest` has made has no key on the wire, so it is edited as a whole.
      if (old === undefined && Object.hasOwn(read, name) && read[name] !== CONCEALED) {
        if (this.isSame(value, read[name])) continue
        if (at.isReadOnly && value !== ABSENT && !isOverwritten) this.refuse(at)
        this.setLater(at.named(name, place), value, context)
        continue
      }
      if (value === ABSENT) continue

      const known = old && isOverwritten ? undefined : (old ?? this.originOf(value))
      const source = known ?? (at.isUnknown || at.isReadOnly ? undefined : newKeys.originOf(name, value, this.isSame))
      if (source !== undefined) {
        const inside = { ...context, isMoved: context.isMoved || old === undefined, removed: newKeys.removed }
        setOwn(input, key, this.inputOf(value, source, at, inside))
      } else if (!at.isReadOnly || this.isServers(at, name, value, newKeys)) {
        this.setLater(at.named(name, place), value, context)
        if (context.isWhole) setOwn(input, key, value)
      }
    }
    return input
  }

  private isServers(place: Location, name: string, value: unknown, newKeys: NewKeys): boolean {
    const owner = this.watch.ownerOf(name, value, newKeys.resemblanceOf(name, value), place.path.length === 1)
    return (owner ?? this.refuse(place)) === 'server'
  }

  private setLater(place: Location, value: unknown, { isWhole }: Context): void {
    if (place.nodes.some((node) => this.watch.hasCopiesIn(node, value, this.snapshot))) this.refuse(place)
    this.codeSide.push({ place, value, isWhole })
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
