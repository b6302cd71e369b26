import { fold } from '../naming/words.js'
import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_KEY_LENGTH, MAX_CACHED_KEYS } from '../support/limits.js'
import { prefixOf } from './member-rules.js'
import type { Member, Node } from './node.js'

export interface Field {
  readonly name: string
  readonly member: Member
}

/** A wire object that `path` rules reach into. */
export type Group = Map<string, Field | Group>

/** What a key in the input stands for. */
export type Target =
  | ({ readonly kind: 'field' | 'unknown' } & Field)
  | ({ readonly kind: 'flattened'; readonly innerKey: string } & Field)
  | { readonly kind: 'group'; readonly name: string; readonly group: Group }

/** Finds the code name behind each spelling of a key. Casing cannot be reversed, so declared names come first. */
export class Spellings {
  readonly rest: Field | undefined
  private readonly exact = new Map<string, Target>()
  /** Null marks a spelling that more than one name has. */
  private readonly folded = new Map<string, Target | null>()
  private readonly flattened: Field[] = []
  /** The schema says which keys there are, so any other is unknown. */
  readonly isClosed: boolean
  private readonly known = new BoundedMap<string, Target>(MAX_CACHED_KEYS)
  private readonly foldedGroups = new Map<Group, Group>()
  private isSearching = false

  private constructor(private readonly node: Node) {
    const object = node.objectShape
    const listsKeys = object !== undefined && object.properties.size + object.patterns.length > 0
    const isSealed = node.shape?.keyword('additionalProperties') === false
    this.isClosed = node.isStrict && (listsKeys || isSealed) && object?.additional === undefined

    const fields = [...node.named].map(([name, member]) => ({ name, member }))
    this.rest = fields.find(({ member }) => member.placement?.kind === 'rest')
    const isKnown = ({ member }: Field): boolean =>
      member.source === 'listed' || !member.keepsKey || Boolean(member.exactName)
    for (const field of fields) if (field !== this.rest && isKnown(field)) this.declare(field)
    // A key that has two prefixes belongs to the longer.
    this.flattened.sort((a, b) => prefixLengthOf(b) - prefixLengthOf(a))
  }

  static of(node: Node): Spellings {
    return (node.keyCache ??= new Spellings(node)) as Spellings
  }

  resolve(key: string): Target {
    const target = this.exact.get(key) ?? this.known.get(key)
    if (target !== undefined) return target
    return key.length > MAX_CACHED_KEY_LENGTH ? this.search(key) : cached(this.known, key, () => this.search(key))
  }

  /** The entry of a group that a key spells. */
  resolveInGroup(group: Group, key: string): Field | Group | undefined {
    if (group.has(key) || !this.node.style.keys.isSet) return group.get(key)
    return cached(this.foldedGroups, group, () => foldKeys(group)).get(fold(key))
  }

  private declare(field: Field): void {
    const { name, member } = field
    const { placement } = member
    const target = this.targetOf(name)
    if (placement?.kind === 'flatten') this.flattened.push(field)
    else if (placement?.kind === 'path') this.addToGroup(field, placement.segments)
    else this.addSpelling(this.node.wireName(name, member), target)
    for (const alias of member.rule.aliases ?? []) this.addSpelling(alias, target)
    if (!member.keepsKey && placement === undefined) this.addFolded(name, target)
  }

  private addToGroup(field: Field, [first = '', ...deeper]: readonly string[]): void {
    const existing = this.exact.get(first)
    let group: Group = existing?.kind === 'group' ? existing.group : new Map<string, Field | Group>()
    if (existing?.kind !== 'group') {
      // A rule that only passes through this key must not take it from the group.
      if (existing?.kind !== 'field' || existing.member.source !== 'listed') {
        this.exact.delete(first)
        this.folded.delete(fold(first))
      }
      this.addSpelling(first, { kind: 'group', name: this.node.style.keys.toCode(first), group })
    }
    const last = deeper.pop() ?? ''
    for (const segment of deeper) {
      const inner = group.get(segment)
      group =
        inner !== undefined && !('member' in inner) ? inner : (group.set(segment, new Map()).get(segment) as Group)
    }
    group.set(last, field)
  }

  private addSpelling(spelling: string, target: Target): void {
    const other = this.exact.get(spelling)
    if (other === undefined || rankOf(target) > rankOf(other)) this.exact.set(spelling, target)
    if (target.kind === 'group' || !target.member.keepsKey) this.addFolded(spelling, target)
  }

  private addFolded(spelling: string, target: Target): void {
    if (!this.node.style.keys.isSet) return
    const key = fold(spelling)
    const other = this.folded.get(key)
    if (other === undefined || (other !== null && rankOf(target) > rankOf(other))) this.folded.set(key, target)
    else if (other !== target && rankOf(target) === rankOf(other ?? target)) this.folded.set(key, null)
  }

  private search(key: string): Target {
    const { node } = this
    const declared = this.searchFlattened(key, true) ?? (this.folded.size > 0 ? this.folded.get(fold(key)) : undefined)
    return (
      declared ??
      (node.named.get(key)?.source === 'listed' ? undefined : this.searchFlattened(key, false)) ??
      // Whatever the spelling, a key that lands on a field's name is read under that field's rules.
      this.targetOf(node.member(key).keepsKey || node.named.has(key) ? key : node.style.keys.toCode(key))
    )
  }

  private targetOf(name: string): Target {
    const member = this.node.member(name)
    if (name === this.rest?.name) return { kind: 'unknown', name, member }
    const isRuled = member.placement !== undefined || member.rule.readOnly === true
    const isUnknown = this.isClosed
      ? member.source === 'undeclared' && !isRuled
      : this.rest !== undefined && !this.node.named.has(name) && !isRuled
    return { kind: isUnknown ? 'unknown' : 'field', name, member }
  }

  /** A flattened field takes the keys that it declares, and after those any key that has its prefix. */
  private searchFlattened(key: string, mustBeDeclared: boolean): Target | undefined {
    // Under a `**` rule a flattened field contains itself.
    if (this.isSearching || this.flattened.length === 0) return undefined
    this.isSearching = true
    try {
      for (const field of this.flattened) {
        const prefix = prefixOf(field.member.placement)
        const innerKey = (prefix?.remove(key) ?? [key]).find((name) =>
          mustBeDeclared ? Spellings.declares(field.member.node, name) : prefix !== undefined,
        )
        if (innerKey !== undefined) return { kind: 'flattened', innerKey, ...field }
      }
      return undefined
    } finally {
      this.isSearching = false
    }
  }

  static declares(node: Node, key: string): boolean {
    if (node.rule.variants?.by === key) return true
    if (node.choice !== undefined) {
      return node.choice.branches.some(({ shape }) => Spellings.declares(node.withShape(shape), key))
    }
    const spellings = Spellings.of(node)
    if (spellings.exact.has(key)) return true
    // Only a search through flattened fields is worth remembering, and one inside another is incomplete.
    const isRemembered = spellings.flattened.length > 0 && !spellings.isSearching
    const target = isRemembered ? spellings.resolve(key) : spellings.search(key)
    if (target.kind === 'group' || target.kind === 'flattened') return true
    return target.kind === 'field' && (node.named.has(target.name) || target.member.rule.readOnly === true)
  }
}

/** Of two keys that differ only in case, the first counts. */
function foldKeys(group: Group): Group {
  return new Map([...group].reverse().map(([key, entry]) => [fold(key), entry]))
}

function prefixLengthOf({ member: { placement } }: Field): number {
  return prefixOf(placement)?.add('').length ?? 0
}

/** Where two names share a spelling, that of the schema wins, and then one that a rule gives outright. */
function rankOf(target: Target): number {
  if (target.kind === 'group' || target.member.source === 'listed') return 2
  return target.member.exactName === undefined ? 0 : 1
}
