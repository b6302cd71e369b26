import { isArray, isObject, isPlainObject, type Members } from '../../../support/objects.js'
import { isJsonText } from '../../../values/raw-json.js'
import { Location } from './location.js'
import { CONCEALED } from './snapshot.js'

/** Nothing limits the depth of the JSON in a string, and no middleware lifts a field from further down. */
const MAX_DEPTH_IN_TEXT = 64

/** A value of the snapshot, with what the client sent for it. Both are undefined where only its place is known. */
export class Origin {
  /** By code name. */
  readonly members = new Map<string, Origin>()
  /** The keys that were sent and have no member: the earlier settings have dropped or moved them. */
  readonly otherKeys: string[] = []
  /** How deep it is in the JSON that a string of the client's holds, or else 0. */
  private readonly depthInText: number

  constructor(
    readonly place: Location,
    readonly outer?: Origin,
    readonly read?: unknown,
    readonly sent?: unknown,
    readonly key = '',
  ) {
    this.depthInText = outer?.isInText || typeof outer?.read === 'string' ? outer.depthInText + 1 : 0
    if (this.depthInText > MAX_DEPTH_IN_TEXT) return
    if (!isObject(read) || !(isArray(sent) || isPlainObject(sent)) || place.converts(sent)) return
    for (const [key, inner] of Object.entries(sent)) {
      const at = isArray(sent) ? place.item(Number(key)) : place.member(key)
      const value = (read as Members)[at.name]
      if (at.isRearranged || !Object.hasOwn(read, at.name)) this.otherKeys.push(key)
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

  get isInText(): boolean {
    return this.depthInText > 0
  }

  /** What `JSON.parse(req.body.payload)` would give. */
  get parsed(): Origin | undefined {
    const parsed: unknown = holdsJson(this.read) ? JSON.parse(this.read) : undefined
    return parsed === undefined ? undefined : new Origin(new Location([], false), this, parsed, parsed)
  }
}

function holdsJson(value: unknown): value is string {
  return typeof value === 'string' && /^\s*[{[]/.test(value) && isJsonText(value)
}

/** These and all inside them, level by level. */
export function allIn(origins: readonly Origin[], { opensText = false } = {}): Origin[] {
  const all = [...origins]
  for (const origin of all) {
    for (const member of ((opensText && origin.parsed) || origin).members.values()) all.push(member)
  }
  return all
}
