import type { Prefix } from '../../naming/key-style.js'
import { prefixOf } from '../../plan/member-rules.js'
import type { Member, Node } from '../../plan/node.js'
import { withholds } from '../../settings/guards.js'
import { cached } from '../../support/cache.js'

const forbiddenByNode = new WeakMap<Node, Set<string>>()

function forbiddenKeysOf(node: Node): ReadonlySet<string> {
  return cached(forbiddenByNode, node, () => {
    const forbidden = [...node.named].filter(([, member]) => member.node.shape?.isForbidden)
    return new Set(forbidden.flatMap(([name]) => [name, node.wireName(name)]))
  })
}

/** The rest are keys of the parent, so a guard that names one of those holds for them too. */
function isWithheld(parent: Node, key: string): boolean {
  const { rule, statedRule } = parent.member(key)
  const isNamed = parent.named.has(key) || rule !== statedRule
  return (isNamed && withholds(rule)) || forbiddenKeysOf(parent).has(key)
}

/** A parent whose rest a key passes through, with the prefixes that the key has gained by then. */
interface Checkpoint {
  readonly parent: Node
  readonly spelling: Spelling
}

/** Any number of prefixes as one: the innermost joins the key, and the others only change what stands before it. */
interface Spelling {
  readonly lead: string
  readonly prefix: Prefix | undefined
}

const UNPREFIXED: Spelling = { lead: '', prefix: undefined }

function spell({ lead, prefix }: Spelling, key: string): string {
  return prefix === undefined ? key : lead + prefix.join(key)
}

function withPrefix(spelling: Spelling, prefix: Prefix): Spelling {
  return { lead: spell(spelling, prefix.lead), prefix }
}

/** What becomes of the keys of a flattened object on their way out to the object in which they stand on the wire. */
export class KeyRoute {
  static readonly DIRECT = new KeyRoute(UNPREFIXED, [])

  private constructor(
    private readonly spelling: Spelling,
    private readonly checkpoints: readonly Checkpoint[],
  ) {}

  /** The route from inside a `flatten` or `rest` member of `parent`. */
  into(parent: Node, { placement }: Member): KeyRoute {
    const { spelling, checkpoints } = this
    const prefix = prefixOf(placement)
    if (prefix !== undefined) {
      const moved = checkpoints.map((each) => ({ ...each, spelling: withPrefix(each.spelling, prefix) }))
      return new KeyRoute(withPrefix(spelling, prefix), moved)
    }
    if (placement?.kind !== 'rest') return this
    const isChecked = checkpoints.some((each) => each.parent === parent && each.spelling === UNPREFIXED)
    return isChecked ? this : new KeyRoute(spelling, [...checkpoints, { parent, spelling: UNPREFIXED }])
  }

  /** The key on the wire. Undefined if a parent hides it. */
  follow(key: string): string | undefined {
    for (const { parent, spelling } of this.checkpoints) if (isWithheld(parent, spell(spelling, key))) return undefined
    return spell(this.spelling, key)
  }
}
