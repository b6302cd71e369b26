import { fold } from '../../../naming/words.js'
import { cached } from '../../../support/cache.js'
import { isArray, isObject, isPlainObject, listOf, type Members } from '../../../support/objects.js'
import { isJsonText } from '../../../values/raw-json.js'
import { Location } from './location.js'
import { plainly } from './read-only.js'
import { CONCEALED } from './snapshot.js'

/** A value of the snapshot, with what the client sent for it. Both are undefined where only its place is known. */
export class Origin {
  /** By code name. */
  readonly members = new Map<string, Origin>()
  /** The keys that were sent and have no member: the earlier settings have dropped or moved them. */
  readonly otherKeys: string[] = []
  readonly isConverted: boolean

  constructor(
    readonly place: Location,
    readonly outer?: Origin,
    readonly read?: unknown,
    readonly sent?: unknown,
    readonly key = '',
  ) {
    this.isConverted = sent !== undefined && place.converts(sent)
    if (this.isConverted || !isObject(read) || !(isArray(sent) || isPlainObject(sent))) return
    for (const [key, inner] of Object.entries(sent)) {
      const at = isArray(sent) ? place.item(Number(key)) : place.member(key)
      const value = (read as Members)[at.name]
      if (at.isMoved || !Object.hasOwn(read, at.name)) this.otherKeys.push(key)
      else if (value !== CONCEALED) this.members.set(at.name, new Origin(at, this, value, inner, key))
    }
  }

  /** This and all inside it. With `opensText` also the JSON in a string, as for `JSON.parse(req.body.payload)`. */
  all(opensText = false, found: Origin[] = []): Origin[] {
    const { read } = this
    const isJson = opensText && typeof read === 'string' && /^\s*[{[]/.test(read) && isJsonText(read)
    const parsed: unknown = isJson ? JSON.parse(read) : undefined
    found.push(this)
    for (const member of (isJson ? new Origin(new Location([], false), this, parsed, parsed) : this).members.values()) {
      member.all(opensText, found)
    }
    return found
  }
}

/** The client's fields inside some values, by name and value. It finds what middleware has copied to another place. */
export class Fields {
  private byName: Map<string, Map<unknown, Origin>> | undefined = undefined

  constructor(
    private readonly origins: readonly Origin[],
    private readonly outer?: Fields,
  ) {}

  /** One that has this value if there is such, and else any of that name. */
  find(name: string, value: unknown): Origin | undefined {
    const named = (this.byName ??= this.index()).get(fold(name))
    return named?.get(plainly(value)) ?? named?.values().next().value ?? this.outer?.find(name, value)
  }

  /** For a new object or list: `body.profile = { ...body.user }; delete body.user`. */
  hasKeyOf(value: unknown): boolean {
    const objects = listOf(value).filter(isPlainObject)
    return objects.some((each) => Object.keys(each).some((key) => this.find(key, undefined) !== undefined))
  }

  private index(): Map<string, Map<unknown, Origin>> {
    const byName = new Map<string, Map<unknown, Origin>>()
    for (const origin of this.origins.flatMap((each) => each.all(true))) {
      if (!isArray(origin.outer?.read)) {
        cached(byName, fold(origin.place.name), () => new Map()).set(plainly(origin.read), origin)
      }
    }
    return byName
  }
}
