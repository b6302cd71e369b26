/** Finds where a key that middleware has added may have its value from. */
import { isArray, isObject, isPlainObject, listOf, type Members } from '../../../support/objects.js'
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
  /** The fields in the JSON of all strings. Nobody sees them being read, so they count while the string is still there. */
  readonly inTexts: Movable
}

export class NewKeys {
  /** For `body.price = body.cost; delete body.cost`. */
  private readonly goneByValue: Map<unknown, Origin>
  private readonly keys: ReadonlySet<string>
  /** Middleware has built the object, and none of the old keys is left. */
  private readonly isReplaced: boolean

  constructor(private readonly holder: Holder) {
    this.goneByValue = new Map(holder.gone.map((member) => [member.read, member]))
    this.keys = new Set(Object.keys(holder.object))
    this.isReplaced = !holder.isOriginal && holder.gone.length === holder.origin.members.size
  }

  /** Undefined for a value of the server's. */
  originOf(name: string, value: unknown, isSame: (value: unknown, copy: unknown) => boolean): Origin | undefined {
    const { origin, movable, madeFrom, isOriginal } = this.holder
    const named = this.find(name, value)
    if (named !== undefined && isSame(value, named.read)) return named
    const isMoved =
      named && (named.outer === origin || isAlike(value, named.read) || (!isOriginal && this.cameAlong(named)))
    const from = isMoved ? named : this.goneByValue.get(value)
    // body.profile = { ...body.user }; delete body.user
    const hasMovedKey = (each: unknown): boolean =>
      isPlainObject(each) && Object.keys(each).some((key) => movable.findByName(key))
    const isWireSide = origin.place.isUnread && !mayBeReadOnly(name)
    const isClients = from !== undefined || madeFrom !== undefined || isWireSide || listOf(value).some(hasMovedKey)
    return isClients ? new Origin(from?.place ?? origin.place.member(name)) : undefined
  }

  /** `mayBeRead` says that middleware may have read this name and value somewhere. */
  resemblanceOf(name: string, value: unknown, mayBeRead: boolean): Resemblance {
    const { origin, inTexts, madeFrom } = this.holder
    const named = this.find(name, value)
    const isSameValue = named !== undefined && isAlike(value, named.read)
    // A lone field must have been seen being read, which one in a string cannot be.
    const isLifted = named && this.isReplaced && (this.keys.size === 1 ? !named.isInText : this.cameAlong(named))
    // body.user = camelcaseKeys(JSON.parse(body.user))
    const isRespelled = named?.isInText && named.outer === origin
    if (isLifted || isRespelled) return isSameValue ? 'lifted' : 'doubtful'
    if (isSameValue || this.goneByValue.has(value)) return 'same value'
    // Object.assign(body, JSON.parse(body.data))
    if (inTexts.find(name, value)) return 'same value'
    // Any key can be made of a string, a list or a dictionary.
    return madeFrom && (mayBeRead || typeof madeFrom.read === 'string' || isObject(madeFrom.read)) ? 'doubtful' : 'none'
  }

  /** One that has this value if there is such, and else any of that name. */
  private find(name: string, value: unknown): Origin | undefined {
    const { movable } = this.holder
    return [movable.find(name, value), movable.findByName(name)].find((field) => field && !this.isStillInside(field))
  }

  /** After `req.body = { ...req.body.user }`, `user.team.ownerId` is in `team` as before. */
  private isStillInside({ outer: holder }: Origin): boolean {
    for (let around = holder; this.isReplaced && around !== undefined; around = around.outer) {
      if (this.keys.has(around.place.name) && !holder?.members.has(around.place.name)) return true
    }
    return false
  }

  /** Whether another of the object's keys stood beside the field. */
  private cameAlong(field: Origin): boolean {
    const { keys } = this
    const { members } = field.outer ?? field
    // Either may be wide, and this is asked for each key.
    for (const key of keys.size < members.size ? keys : members.keys()) {
      if (keys.has(key) && (members.get(key) ?? field) !== field) return true
    }
    return false
  }
}
