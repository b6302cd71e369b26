import { isArray, isObject, isPlainObject, type Members } from '../../../support/objects.js'
import { isJsonText } from '../../../values/raw-json.js'
import { Location } from './location.js'
import { CONCEALED } from './snapshot.js'

/** A value of the snapshot, with what the client sent for it. Both are undefined where only its place is known. */
export class Origin {
  /** By code name. */
  readonly members = new Map<string, Origin>()
  /** The keys that were sent and have no member: the earlier settings have dropped or moved them. */
  readonly otherKeys: string[] = []

  constructor(
    readonly place: Location,
    readonly outer?: Origin,
    readonly read?: unknown,
    readonly sent?: unknown,
    readonly key = '',
  ) {
    if (!isObject(read) || !(isArray(sent) || isPlainObject(sent)) || place.converts(sent)) return
    for (const [key, inner] of Object.entries(sent)) {
      const at = isArray(sent) ? place.item(Number(key)) : place.member(key)
      const value = (read as Members)[at.name]
      if (at.isMoved || !Object.hasOwn(read, at.name)) this.otherKeys.push(key)
      else if (value !== CONCEALED) this.members.set(at.name, new Origin(at, this, value, inner, key))
    }
  }

  /** What a value is that middleware has put in its stead. An `instance`, such as a Date, is no JSON, and so code-side. */
  kindOf(value: unknown): 'single' | 'container' | 'converted' | 'instance' {
    const isVariant = isObject(value) && this.members.size > 0 && this.place.nodes.some(({ rule }) => rule.variants)
    const isContainer = isArray(value) || isPlainObject(value) || isVariant
    if (!isContainer && (isObject(value) || typeof value === 'bigint')) return 'instance'
    if (this.place.converts(this.sent === undefined ? value : this.sent)) return 'converted'
    return isContainer ? 'container' : 'single'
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
