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
import { Movable, NewKeys, type Resemblance } from './new-keys.js'
import { allIn, Origin } from './origin.js'
import type { ReadOnlyWatch } from './read-only-watch.js'
import { comparer, CONCEALED, type Snapshot } from './snapshot.js'

const ABSENT = Symbol('absent')
const CONVERTED = 'was edited inside a field that is converted'

/** What is known of a value from the objects around it. */
interface Context {
  /** The earlier settings read it somewhere else, where other rules may have applied. */
  readonly isMoved: boolean
  /** The new settings make something else of an object around it, so it cannot be set afterwards. */
  readonly isWhole: boolean
  /** Middleware has built the object around it from this value of the client's, or as a new item of its list. */
  readonly madeFrom?: Origin | undefined
  readonly movable: Movable
}

/** A value to set in the new reading. */
interface Edit {
  readonly place: Location
  readonly value: unknown
  readonly isWhole: boolean
  /** What the new reading must have there, or the route's rules would be passed by. */
  readonly over?: unknown
}

function memberOf(object: Members, name: string): unknown {
  return Object.prototype.propertyIsEnumerable.call(object, name) && object[name] !== CONCEALED ? object[name] : ABSENT
}

function keysOf(...objects: Members[]): Set<string> {
  return new Set(objects.flatMap(Object.keys))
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
  private readonly codeSide: Edit[] = []
  private readonly origins = new Map<unknown, Origin>()
  private readonly inTexts: Movable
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
    for (const origin of allIn([root])) if (isObject(origin.read)) this.origins.set(origin.read, origin)
    this.inTexts = new Movable(() => allIn([root], { opensText: true }).filter(({ isInText }) => isInText))
    this.input = this.inputOf(edited, root, later, { isMoved: false, isWhole: false, movable: new Movable(() => []) })
  }

  /** Gives the new reading with the code-side values in it. */
  applyTo(reading: unknown): unknown {
    const top = { reading }
    for (const { place, value, isWhole, over } of this.codeSide) {
      const path = ['reading', ...place.path]
      const name = path.pop() as string
      const holder = path.reduce<unknown>((outer, key) => (isObject(outer) ? getMember(outer, key) : outer), top)
      if (over !== undefined && !(isRecord(holder) && this.isSame(memberOf(holder, name), over))) {
        this.refuse(place, CONVERTED)
      }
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
    if (kind === 'container') return this.containerOf(value, origin.parsed ?? origin, place, { ...context, isMoved })
    if (context.isWhole) {
      const isConvertedAgain = kind === 'converted' && place.converts(value)
      return isConvertedAgain ? this.refuse(place, CONVERTED) : value
    }
    if (!place.isUnknown || place.nodes[0]?.plan.unknown === 'keep') this.setLater(place, value, context)
    // It keeps the value's place, and no converter takes it.
    return null
  }

  private containerOf(value: unknown, origin: Origin, place: Location, context: Context): unknown {
    const inside = { ...context, isWhole: context.isWhole || place.isGroup || place.converts(value) }
    if (!isArray(value) && isRecord(origin.read)) {
      return this.objectOf(value as Members, origin, place, {
        ...inside,
        madeFrom: origin.isInText ? origin : undefined,
      })
    }
    // After `items.filter(…).map((item) => ({ ...item }))`, nothing tells which item is which.
    const rebuilt = { ...inside, movable: this.withRemoved([origin], context.movable) }
    if (!isArray(value)) {
      const madeFrom = origin.sent === undefined ? (context.madeFrom ?? (origin.outer && origin)) : origin
      return this.objectOf(value as Members, new Origin(origin.place), place, { ...rebuilt, madeFrom })
    }
    // body.tags = body.tags.split(',').map(parseTag)
    if (origin.sent !== undefined && !isArray(origin.read)) rebuilt.madeFrom = origin
    return value.map((item, index) => {
      const old = isArray(origin.read) ? origin.members.get(String(index)) : undefined
      const around = this.originOf(item) === undefined ? rebuilt : inside
      return this.inputOf(item, old ?? new Origin(origin.place.item(index), origin), place.item(index), around)
    })
  }

  private objectOf(object: Members, origin: Origin, place: Location, context: Context): Members {
    const { madeFrom } = context
    const { watch, inTexts } = this
    const read = (origin.read ?? {}) as Members
    const gone = [...origin.members.values()].filter((member) => !Object.hasOwn(object, member.place.name))
    const movable = this.withRemoved(gone, context.movable)
    const newKeys = new NewKeys({
      object,
      origin,
      gone,
      isOriginal: !!this.originOf(object),
      madeFrom,
      movable,
      inTexts,
    })
    const input: Members = {}
    for (const key of origin.otherKeys) setOwn(input, key, (origin.sent as Members)[key])

    for (const name of keysOf(object, read)) {
      const value = memberOf(object, name)
      const old = origin.members.get(name)
      const key = old?.key ?? place.keyOf(name)
      const at = place.member(key)
      if (old === undefined && memberOf(read, name) !== ABSENT) {
        this.editRearranged(at, at.named(name, place), value, read[name], context)
        continue
      }
      if (value === ABSENT) continue

      const known = old && this.isOverwritten(at, name, value, old.read) ? undefined : (old ?? this.originOf(value))
      const resemblance = (): Resemblance => newKeys.resemblanceOf(name, value, watch.mayHaveRead(name, value))
      // To take the server's value for the client's would drop it there, so a likeness alone is not enough.
      const mayBeDropped = at.isReadOnly || (at.isUnknown && !known && !madeFrom && resemblance() !== 'lifted')
      const source = known ?? (mayBeDropped ? undefined : newKeys.originOf(name, value, this.isSame))
      if (source !== undefined) {
        const inside = { ...context, isMoved: context.isMoved || old === undefined, movable }
        setOwn(input, key, this.inputOf(value, source, at, inside))
      } else if (!at.isReadOnly || this.isServers(at, name, value, resemblance())) {
        this.setLater(at.named(name, place), value, context)
        if (context.isWhole) setOwn(input, key, value)
      }
    }
    return input
  }

  /** A field that `path`, `flatten` or `rest` has made has no key on the wire, so its edits can only be set afterwards. */
  private editRearranged(at: Location, place: Location, value: unknown, read: unknown, context: Context): void {
    if (this.isSame(value, read)) return
    if (at.isReadOnly && value !== ABSENT) {
      if (read !== ABSENT && !this.isOverwritten(at, place.name, value, read)) this.refuse(at)
      if (this.isServers(at, place.name, value, 'none')) this.setLater(place, value, context)
    } else if (isPlainObject(value) && isPlainObject(read)) {
      for (const name of keysOf(value, read)) {
        const inner = place.member(place.keyOf(name))
        this.editRearranged(inner, inner.named(name, place), memberOf(value, name), memberOf(read, name), context)
      }
    } else {
      this.setLater(place, value, context, read)
    }
  }

  /** A field that nobody has read cannot have been copied. */
  private withRemoved(origins: readonly Origin[], outer: Movable): Movable {
    const mayBeCopied = ({ place, read, isInText }: Origin): boolean =>
      isInText || this.watch.mayHaveRead(place.name, read)
    return origins.length === 0
      ? outer
      : new Movable(() => allIn(origins, { opensText: true }).filter(mayBeCopied), outer)
  }

  private isOverwritten(place: Location, name: string, value: unknown, read: unknown): boolean {
    return place.isReadOnly && this.watch.wasAssigned(name, value) && !isAlike(value, read)
  }

  private isServers(place: Location, name: string, value: unknown, resemblance: Resemblance): boolean {
    return (this.watch.ownerOf(name, value, resemblance, place.path.length === 1) ?? this.refuse(place)) === 'server'
  }

  private setLater(place: Location, value: unknown, { isWhole }: Context, over?: unknown): void {
    if (place.nodes.some((node) => this.watch.hasCopiesIn(node, value, this.snapshot))) this.refuse(place)
    this.codeSide.push({ place, value, isWhole, over })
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
