/** Finds where a key that middleware has added may have its value from. */
import { isArray, isPlainObject, listOf, type Members } from '../../../support/objects.js'
import { FieldMap, isAlike } from './field-map.js'
import { Origin } from './origin.js'
import { mayBeReadOnly } from './read-only-names.js'

/** What speaks for a new key being the client's. */
export type Resemblance =
  /** It has come with its neighbours, and none of the old keys is left: `req.body = { ...req.body.user }`. */
  | 'lifted'
  /** It may be made from the client's data, or be the server's: `req.body = { ...req.body.user, ownerId: 7 }`. */
  | 'doubtful'
  /** It has the value of something that was removed, perhaps by chance: `delete req.body.tag; req.body.ownerId = 7`. */
  | 'same value'
  | 'none'

/** The client's fields that middleware may have moved into an object: those that it has removed there, or further out. */
export class Movable {
  private index: FieldMap<Origin> | undefined = undefined

  constructor(
    private readonly list: () => readonly Origin[],
    private readonly outer?: Movable,
  ) {}

  find(name: string, value: unknown): Origin | undefined {
    return this.fields.get(name, value) ?? this.outer?.find(name, value)
  }

  findByName(name: string): Origin | undefined {
    return this.fields.getAny(name) ?? this.outer?.findByName(name)
  }

  /** Of two equal fields, the one nearer to the top counts. */
  private get fields(): FieldMap<Origin> {
    if (this.index !== undefined) return this.index
    const index = new FieldMap<Origin>()
    for (const origin of this.list()) {
      const { place, read, outer } = origin
      if (!isArray(outer?.read) && !index.get(place.name, read)) index.set(place.name, read, origin)
    }
    return (this.index = index)
  }
}

/** What is known of an object that has new keys. */
export interface Holder {
  readonly object: Members
  /** What stood in its place. */
  readonly origin: Origin
  /** The client's fields that it no longer has. */
  readonly gone: readonly Origin[]
  /** Middleware has not built it. */
  readonly isOriginal: boolean
  /** The client's value that it is made from, if that was no object: `body.user = qs.parse(body.user)`. */
  readonly madeFrom: Origin | undefined
  readonly movable: Movable
}

export class NewKeys {
  /** For `body.price = body.cost; delete body.cost`. */
  private readonly goneByValue: Map<unknown, Origin>
  /** The object's keys, if middleware has built it. */
  private readonly built: ReadonlySet<string>

  constructor(private readonly holder: Holder) {
    this.goneByValue = new Map(holder.gone.map((member) => [member.read, member]))
    this.built = new Set(holder.isOriginal ? [] : Object.keys(holder.object))
  }

  /** Undefined for a value of the server's. */
  originOf(name: string, value: unknown, isSame: (value: unknown, copy: unknown) => boolean): Origin | undefined {
    const { origin, movable, madeFrom } = this.holder
    const alike = movable.find(name, value)
    if (alike !== undefined && isSame(value, alike.read)) return alike
    const named = alike ?? movable.findByName(name)
    const isMoved =
      named && (named === alike || named.outer === origin || this.hasNeighbours(named) || this.isLifted(named))
    const from = isMoved ? named : this.goneByValue.get(value)
    // body.profile = { ...body.user }; delete body.user
    const hasMovedKey = (each: unknown): boolean =>
      isPlainObject(each) && Object.keys(each).some((key) => movable.findByName(key))
    const isWireSide = origin.place.isUnread && !mayBeReadOnly(name)
    const isClients = from !== undefined || madeFrom !== undefined || isWireSide || listOf(value).some(hasMovedKey)
    return isClients ? new Origin(from?.place ?? origin.place.member(name)) : undefined
  }

  resemblanceOf(name: string, value: unknown): Resemblance {
    const { movable, madeFrom } = this.holder
    const named = movable.find(name, value) ?? movable.findByName(name)
    const isSameValue = named !== undefined && isAlike(value, named.read)
    if (named !== undefined && this.isLifted(named)) return isSameValue ? 'lifted' : 'doubtful'
    if (isSameValue || this.goneByValue.has(value)) return 'same value'
    return madeFrom?.isOpaque ? 'doubtful' : 'none'
  }

  private hasNeighbours(field: Origin): boolean {
    const { built } = this
    const { members } = field.outer ?? field
    // Either may be wide, and this is asked for each key.
    for (const key of built.size < members.size ? built : members.keys()) {
      if (built.has(key) && (members.get(key) ?? field) !== field) return true
    }
    return false
  }

  private isLifted(field: Origin): boolean {
    const { gone, origin } = this.holder
    // A lone field must have been seen being read, which one in a string cannot be.
    return gone.length === origin.members.size && (this.built.size === 1 ? !field.isInText : this.hasNeighbours(field))
  }
}
