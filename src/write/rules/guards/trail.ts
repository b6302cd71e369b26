import type { Member, Node } from '../../../plan/node.js'
import { conceals, isConfidential, isSecret, withholds } from '../../../settings/guards.js'
import type { FieldRule } from '../../../settings/rule-types.js'
import { cached } from '../../../support/cache.js'
import { isAbsent, isObject, listOf } from '../../../support/objects.js'
import { ExactNumber } from '../../../values/exact-number.js'
import { guardKey } from '../../../plan/guard-keys.js'
import type { Output } from '../../bytes/output.js'
import { jsonTextOf } from './copies.js'
import { GuardSearch, type IsGuard } from './guarded-values.js'

export const REDACTED = '[Redacted]'

/** The wire gets no withheld field, a redacted copy no secret one, and the log neither. */
type Purpose = 'wire' | 'log' | 'redaction'

const GUARDS_FOR: Record<Purpose, IsGuard> = {
  wire: withholds,
  log: isConfidential,
  redaction: isSecret,
}

/** Equal for a value and its copy in JSON. Undefined for one that has none, which could be any. */
export function printOf(value: unknown): string | undefined {
  if (!isObject(value) || value instanceof ExactNumber) return String(value)
  const json = jsonTextOf(value)
  return json?.startsWith('"') ? (JSON.parse(json) as string) : json
}

/**
 * Where the guarded values of one document came from, by which they are known again wherever they have been moved.
 * It is kept for the whole document so that no object is searched twice, however many models refer to it.
 */
export class Trail {
  private readonly search: GuardSearch
  /** By the guard's key, and then by the value's print. */
  private readonly members = new Map<string, Map<string | undefined, Set<Member>>>()
  private readonly keys = new Map<string, string>()
  readonly guarded = new Set<unknown>()
  private readonly masked = new Set<unknown>()

  constructor(readonly purpose: Purpose = 'wire') {
    this.search = new GuardSearch(GUARDS_FOR[purpose])
  }

  static purposeOf(out: Output): Purpose {
    return out.trail === undefined ? 'wire' : Trail.of(out).purpose
  }

  /** Whether a copy that a `toJSON` makes under a node must be compared with its original. */
  static isFollowed(out: Output, node: Node): boolean {
    return node.followsGuards || Trail.purposeOf(out) !== 'wire'
  }

  /** Whether a value is a copy that guards have changed, for which its original must not stand in. */
  static hasGuarded(out: Output, value: unknown): boolean {
    return out.trail !== undefined && Trail.of(out).guarded.has(value)
  }

  resumeIn(out: Output): Output {
    out.trail = this
    return out
  }

  static of(out: Output): Trail {
    return (out.trail ??= new Trail()) as Trail
  }

  /** Whether a mask has made this value already, in which case the converters before the mask cannot take it. */
  static hasMasked(out: Output, convert: FieldRule['convert'], value: unknown): boolean {
    if (out.trail === undefined || !conceals(convert)) return false
    const { masked } = Trail.of(out)
    const items = listOf(value).filter((item) => !isAbsent(item))
    return masked.has(value) || (items.length > 0 && items.every((item) => masked.has(item)))
  }

  noteMasked(value: unknown): void {
    // A list is known by its items too, since a converter may copy it.
    if (Array.isArray(value)) this.masked.add(value)
    for (const each of listOf(value)) if (typeof each === 'string') this.masked.add(each)
  }

  keyOf(name: string): string {
    return this.keys.get(name) ?? cached(this.keys, name, () => guardKey(name))
  }

  guards(member: Member): boolean {
    return this.search.guards(member)
  }

  learn(node: Node, original: unknown): void {
    for (const { name, member, value } of this.search.find(node, original)) {
      const byPrint = cached(this.members, this.keyOf(name), () => new Map<string | undefined, Set<Member>>())
      cached(byPrint, printOf(value), () => new Set<Member>()).add(member)
    }
  }

  /** The guarded fields that had this name and this value. */
  membersOf(name: string, value: unknown): Member[] {
    const byPrint = this.members.get(this.keyOf(name))
    return byPrint === undefined ? [] : [...(byPrint.get(printOf(value)) ?? byPrint.get(undefined) ?? [])]
  }

  /** The nodes under which this very object stood. */
  placesOf(value: object): readonly Node[] {
    return this.search.places.get(value) ?? []
  }
}
