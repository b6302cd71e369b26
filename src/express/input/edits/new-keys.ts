/** Finds where a key that middleware has added may have its value from: among what it has removed. */
import { isArray, isPlainObject, listOf, type Members } from '../../../support/objects.js'
import { FieldMap, isAlike } from './field-map.js'
import { Origin } from './origin.js'
import { mayBeReadOnly } from './read-only-names.js'

/** How a new key resembles what has been removed. */
export type Resemblance =
  /** It has come with its neighbours, and nothing else is left: `req.body = { ...req.body.user }`. */
  | 'lifted'
  /** The same, but its value is another: `req.body = { ...req.body.user, ownerId: 7 }`. */
  | 'lifted and changed'
  /** It may be a copy, or equal by chance: `delete req.body.token; req.body.ownerId = 7`. */
  | 'same value'
  | 'none'

/** The client's fields inside what middleware has taken out of an object, and out of those around it. */
export class Removed {
  private fields: FieldMap<Origin> | undefined = undefined

  constructor(
    private readonly origins: readonly Origin[],
    private readonly outer?: Removed,
  ) {}

  /** One that has this value if there is such, and else any of that name. */
  find(name: string, value: unknown): Origin | undefined {
    const fields = (this.fields ??= this.index())
    return fields.get(name, value) ?? fields.getAny(name) ?? this.outer?.find(name, value)
  }

  private index(): FieldMap<Origin> {
    const fields = new FieldMap<Origin>()
    for (const origin of this.origins.flatMap((each) => each.all(true))) {
      if (!isArray(origin.outer?.read)) fields.set(origin.place.name, origin.read, origin)
    }
    return fields
  }
}

/** For one object, which stands where `origin` stood. It `isOriginal` unless middleware has built it. */
export class NewKeys {
  readonly removed: Removed
  /** For `body.price = body.cost; delete body.cost`. */
  private readonly byValue: Map<unknown, Origin>
  /** Its keys, if middleware has built it and none of the old ones is left. */
  private readonly inStead: readonly string[]

  constructor(
    object: Members,
    private readonly origin: Origin,
    private readonly isOriginal: boolean,
    around: Removed,
  ) {
    const gone = [...origin.members.values()].filter(({ place }) => !Object.hasOwn(object, place.name))
    this.removed = gone.length === 0 ? around : new Removed(gone, around)
    this.byValue = new Map(gone.map((member) => [member.read, member]))
    this.inStead = !isOriginal && gone.length === origin.members.size ? Object.keys(object) : []
  }

  /** Undefined for a value of the server's. */
  originOf(name: string, value: unknown, isSame: (value: unknown, copy: unknown) => boolean): Origin | undefined {
    const { origin, removed } = this
    const named = removed.find(name, value)
    if (named !== undefined && isSame(value, named.read)) return named
    const from = named !== undefined && (!this.isOriginal || named.outer === origin) ? named : this.byValue.get(value)
    // body.profile = { ...body.user }; delete body.user
    const hasRemovedKey = (each: unknown): boolean =>
      isPlainObject(each) && Object.keys(each).some((key) => removed.find(key, undefined))
    const isWireSide = origin.place.isUnread && !mayBeReadOnly(name)
    const isClients = from !== undefined || isWireSide || listOf(value).some(hasRemovedKey)
    return isClients ? new Origin(from?.place ?? origin.place.member(name)) : undefined
  }

  resemblanceOf(name: string, value: unknown): Resemblance {
    const named = this.removed.find(name, value)
    const isSameValue = named !== undefined && isAlike(value, named.read)
    const isLifted =
      named !== undefined && this.inStead.some((key) => (named.outer?.members.get(key) ?? named) !== named)
    if (isLifted) return isSameValue ? 'lifted' : 'lifted and changed'
    return isSameValue || this.byValue.has(value) ? 'same value' : 'none'
  }
}
