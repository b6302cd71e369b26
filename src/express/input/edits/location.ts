import type { Node } from '../../../plan/node.js'
import { Spellings } from '../../../plan/spellings.js'
import { possibleNodes } from '../../../read/tree/read-only.js'

/** Where a value of the input goes under one plan, and what the plan does with it there. */
export class Location {
  /** Its key on the wire has no field of its own: `path`, `flatten` or `rest` move it. */
  isMoved = false
  /** `path` rules reach into it. */
  isGroup = false
  isReadOnly = false
  /** The schema does not list it. */
  isUnknown = false
  /** More than one under a union. None without a plan. */
  readonly nodes: readonly Node[]

  /** `name` is the key in code. Without `renames` the plan only guards, as it does for a form. */
  constructor(
    nodes: readonly Node[],
    private readonly renames: boolean,
    private readonly outer?: Location,
    readonly name = '',
  ) {
    this.nodes = [...new Set(nodes.flatMap(possibleNodes))]
    this.isReadOnly = outer?.isReadOnly ?? false
  }

  /** In code names. */
  get path(): string[] {
    return this.outer === undefined ? [] : [...this.outer.path, this.name]
  }

  /** No settings have read it, so middleware has seen it as it is on the wire. */
  get isUnread(): boolean {
    return !this.renames
  }

  /** The key under which a field is sent. */
  keyOf(name: string): string {
    const node = this.renames ? this.nodes.find(({ named }) => named.has(name)) : undefined
    return node === undefined || node.member(name).placement !== undefined ? name : node.wireName(name)
  }

  /** The same place under a name that the app's code has chosen. */
  named(name: string, outer: Location): Location {
    return new Location(this.nodes, this.renames, outer, name)
  }

  /** Whether a converter or `raw` makes something else of this value. */
  converts(value: unknown): boolean {
    return this.renames && this.nodes.some((node) => node.rule.raw ?? node.withKindOf(value).conversion !== undefined)
  }

  item(index: number): Location {
    const items = this.nodes.map((node) => node.item(index))
    return new Location(items, this.renames, this, String(index))
  }

  member(key: string): Location {
    const targets = this.nodes.map((node) => Spellings.of(node).resolve(key))
    const target = targets.find(({ kind }) => kind !== 'unknown') ?? targets[0]
    const members = targets.flatMap((each) => (each.kind === 'group' ? [] : [each.member]))
    const nodes = members.map(({ node }) => node)
    const own = new Location(nodes, this.renames, this, this.renames ? (target?.name ?? key) : key)
    own.isReadOnly ||= members.some(({ rule }) => rule.readOnly)
    const place = target?.kind === 'flattened' && this.renames ? own.member(target.innerKey) : own
    const goesToRest = target?.kind === 'unknown' && this.nodes.some((node) => Spellings.of(node).rest !== undefined)
    place.isGroup ||= this.renames && target?.kind === 'group'
    place.isMoved = this.renames && (place !== own || place.isGroup || goesToRest)
    place.isUnknown = target?.kind === 'unknown' && !goesToRest
    return place
  }
}
