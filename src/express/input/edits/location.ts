import type { Node } from '../../../plan/node.js'
import { Spellings, type Target } from '../../../plan/spellings.js'
import { possibleNodes } from '../../../read/tree/read-only.js'

/** Where a value of the input goes under one plan, and what the plan does with it there. */
export class Location {
  /** Its key on the wire has no field of its own: `path`, `flatten` or `rest` move it. */
  isRearranged = false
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

  /** For a value that is set under a name that the app's code has chosen, whatever the plan makes of that key. */
  named(name: string, outer: Location): Location {
    return new Location(this.nodes, this.renames, outer, name)
  }

  /** Whether a converter or `raw` makes something else of this value. */
  converts(value: unknown): boolean {
    return (
      this.renames &&
      this.nodes.some((node) => node.rule.raw === true || node.withKindOf(value).conversion !== undefined)
    )
  }

  item(index: number): Location {
    const items = this.nodes.map((node) => node.item(index))
    return new Location(items, this.renames, this, String(index))
  }

  member(key: string): Location {
    const { renames } = this
    const targets = this.nodes.map((node) => targetOf(node, key))
    const target = targets.find(({ kind }) => kind !== 'unknown') ?? targets[0]
    const members = targets.flatMap((each) => (each.kind === 'group' ? [] : [each.member]))
    const nodes = members.map(({ node }) => node)
    const own = new Location(nodes, renames, this, renames ? (target?.name ?? key) : key)
    own.isReadOnly ||= members.some(({ rule }) => rule.readOnly)
    own.isGroup = renames && target?.kind === 'group'
    const place = renames && target?.kind === 'flattened' ? own.member(target.innerKey) : own
    place.isRearranged = place !== own || place.isGroup
    place.isUnknown = target?.kind === 'unknown'
    return place
  }
}

/** A `rest` field gathers its keys as a flattened one does. */
function targetOf(node: Node, key: string): Target {
  const spellings = Spellings.of(node)
  const target = spellings.resolve(key)
  return target.kind === 'unknown' && spellings.rest ? { kind: 'flattened', innerKey: key, ...spellings.rest } : target
}
