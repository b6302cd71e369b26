import { listedValues } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import type { Choice, Shape } from '../../schema/shape.js'
import { BoundedMap, cached } from '../../support/cache.js'
import { MAX_CACHED_KEY_LENGTH, MAX_CACHED_KEYS } from '../../support/limits.js'
import { isObject, isPlainObject } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'
import { rank, type Ranking } from './ranking.js'

/** Clients choose the outlines, so a union starts over when it has kept this many of them and of their keys. */
const MAX_OUTLINES = 16 * MAX_CACHED_KEYS

/** A node, or all the branches of its union. */
function leavesOf(node: Node): Node[] {
  return node.choice?.branches.flatMap(({ shape }) => leavesOf(node.withShape(shape))) ?? [node]
}

function valuesListedBy(shape: Shape | undefined): unknown[] {
  const inBranches = shape?.choice?.branches.flatMap((branch) => valuesListedBy(branch.shape)) ?? []
  return [...((shape && listedValues(shape)) ?? []), ...inBranches]
}

function typeOf(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? 'integer' : 'number'
  if (!isObject(value)) return value === null ? 'null' : typeof value
  return Array.isArray(value) ? 'array' : 'object'
}

/** Gives one token for all the values at one place that no `type`, `const` or `enum` can tell apart. */
class Sorter {
  private readonly listed: Map<unknown, object>
  private readonly byType = new Map<string, object>()
  private exact: Sorter | undefined = undefined

  constructor(values: readonly unknown[]) {
    this.listed = new Map(values.map((value) => [value, {}]))
  }

  tokenOf(value: unknown): object {
    if (value instanceof ExactNumber) {
      return (this.exact ??= new Sorter([...this.listed.keys()])).tokenOf(value.valueOf())
    }
    const listed = this.listed.size === 0 || isObject(value) ? undefined : this.listed.get(value)
    return listed ?? cached(this.byType, typeOf(value), newToken)
  }
}

const newToken = (): object => ({})

/** What the members of an object come to so far. */
class Outline {
  ranking: Ranking | undefined = undefined
  next: Map<object, Outline> | undefined = undefined
}

/**
 * Remembers the ranking of a union's branches for each outline of a value: its type, and for an object the declared
 * keys with the type or the tag under each. A long list then costs a few look-ups for an item, however many branches.
 */
export class Outlines {
  private static readonly byNode = new WeakMap<Node, Outlines>()
  private readonly leaves: readonly Node[]
  private readonly whole: Sorter
  /** Null for a key that no branch declares. */
  private readonly sorters = new BoundedMap<string, Sorter | null>(MAX_CACHED_KEYS)
  private root = new Outline()
  private size = 0

  private constructor(
    private readonly node: Node,
    private readonly choice: Choice,
  ) {
    this.leaves = leavesOf(node)
    this.whole = new Sorter(valuesListedBy(node.shape))
  }

  static of(node: Node, choice: Choice): Outlines {
    return Outlines.byNode.get(node) ?? cached(Outlines.byNode, node, () => new Outlines(node, choice))
  }

  rankingOf(value: unknown): Ranking {
    const { node, choice } = this
    const isParsed = isPlainObject(value)
    // Only another parser can have made an instance, which may stand for a value of any type.
    if (!isParsed && typeOf(value) === 'object' && !(value instanceof ExactNumber)) return rank(node, choice, value, [])

    const keys: string[] = []
    let outline = this.step(this.root, this.whole.tokenOf(value))
    if (isParsed) {
      for (const key of Object.keys(value)) {
        const sorter = this.sorterOf(key)
        if (sorter === null) continue
        keys.push(key)
        outline = this.step(outline, sorter.tokenOf(value[key]))
      }
    }
    if (outline.ranking !== undefined) return outline.ranking
    const ranking = rank(node, choice, value, keys)
    // A ranking may hold on to the keys.
    this.size += keys.length
    if (keys.every((key) => key.length <= MAX_CACHED_KEY_LENGTH)) outline.ranking = ranking
    return ranking
  }

  private step(outline: Outline, token: object): Outline {
    let next = outline.next?.get(token)
    if (next !== undefined) return next
    if (++this.size > MAX_OUTLINES) [this.root, this.size] = [new Outline(), 0]
    next = new Outline()
    outline.next ??= new Map()
    outline.next.set(token, next)
    return next
  }

  private sorterOf(key: string): Sorter | null {
    let sorter = this.sorters.get(key)
    if (sorter !== undefined) return sorter
    const declaring = this.leaves.filter((leaf) => Spellings.declares(leaf, key))
    sorter = declaring.length === 0 ? null : new Sorter(declaring.flatMap((leaf) => this.valuesAt(leaf, key)))
    if (key.length <= MAX_CACHED_KEY_LENGTH) this.sorters.set(key, sorter)
    return sorter
  }

  private valuesAt(leaf: Node, key: string): unknown[] {
    const target = Spellings.of(leaf).resolve(key)
    return target.kind === 'field' ? valuesListedBy(target.member.node.shape) : []
  }
}
