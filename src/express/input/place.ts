import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { possibleNodes } from '../../read/tree/read-only.js'

/** Where a value of the input goes under one plan, and what the plan does with it there. */
export class Place {
  /** Its key on the wire has no field of its own: `path`, `flatten` or `rest` move it. */
  isMoved = false
  isReadOnly = false
  /** The schema does not list it. */
  isUnknown = false
  /** More than one under a union. None without a plan. */
  readonly nodes: readonly Node[]

  /** `name` is the key in code. Without `renames` the plan only guards, as it does for a form. */
  constructor(
    nodes: readonly Node[],
    private readonly renames: boolean,
    private readonly outer?: Place,
    readonly name = '',
  ) {
    this.nodes = [...new Set(nodes.flatMap(possibleNodes))]
    this.isReadOnly = outer?.isReadOnly ?? false
  }

  /** In code names. */
  get path(): string[] {
    return this.outer === undefined ? [] : [...this.outer.path, this.name]
  }

  /** Whether a converter or `raw` makes something else of this value. */
  converts(value: unknown): boolean {
    return this.renames && this.nodes.some((node) => node.rule.raw ?? node.withKindOf(value).conversion !== undefined)
  }

  item(index: number): Place {
    const items = this.nodes.map((node) => node.item(index))
    return new Place(items, this.renames, this, String(index))
  }

  member(key: string): Place {
    const targets = this.nodes.map((node) => Spellings.of(node).resolve(key))
    const target = targets.find(({ kind }) => kind !== 'unknown') ?? targets[0]
    const members = targets.flatMap((each) => (each.kind === 'group' ? [] : [each.member]))
    const nodes = members.map(({ node }) => node)
    const own = new Place(nodes, this.renames, this, this.renames ? (target?.name ?? key) : key)
    own.isReadOnly ||= members.some(({ rule }) => rule.readOnly)
    const place = target?.kind === 'flattened' && this.renames ? own.member(target.innerKey) : own
    const goesToRest = target?.kind === 'unknown' && this.nodes.some((node) => Spellings.of(node).rest !== undefined)
    place.isMoved = this.renames && (place !== own || target?.kind === 'group' || goesToRest)
    place.isUnknown = target?.kind === 'unknown' && !goesToRest
    return place
  }
}
