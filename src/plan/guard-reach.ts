import { ANY_DEPTH, ANY_KEY, type PathSegment } from '../settings/field-path.js'
import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import { cached } from '../support/cache.js'
import { guardKey } from './guard-keys.js'
import type { Node } from './node.js'

/** What a schema shows of the fields that a path could match. */
export interface Reach {
  /** The schema lists a field that it matches. */
  matches: boolean
  /** It leads to a place where the schema lets any key through. */
  isOpenEnded: boolean
  /** For each of its segments that found no field, the names that are there. */
  readonly missed: Map<number, Set<string>>
}

/** The nodes of the objects at one place, through unions and arrays. */
function objectsAt(start: Node): Node[] {
  const nodes = new Set([start])
  for (const node of nodes) {
    const { choice, arrayShape } = node
    const items = arrayShape ? [...(arrayShape.tuple ?? []).map((_, index) => node.item(index)), node.items] : []
    for (const inner of choice?.branches.map(({ shape }) => node.withShape(shape)) ?? items) nodes.add(inner)
  }
  return [...nodes].filter(({ choice, shape }) => choice === undefined && shape?.admits('object') !== false)
}

export function reachOf(root: Node, segments: readonly PathSegment[]): Reach {
  const reach: Reach = { matches: false, isOpenEnded: false, missed: new Map() }
  const visited = segments.map(() => new Set<Node>())
  const visit = (place: Node, at: number): void => {
    const segment = segments[at]
    const seen = visited[at]
    reach.matches ||= segment === undefined
    if (reach.matches || segment === undefined || seen === undefined || seen.has(place)) return
    if (seen.add(place).size > MAX_PREPARED_SHAPES) return void (reach.isOpenEnded = true)
    if (segment === ANY_DEPTH) visit(place, at + 1)
    for (const node of objectsAt(place)) {
      const names = [...(node.objectShape?.properties.keys() ?? [])]
      reach.isOpenEnded ||= names.length === 0 || node.hasUnlistedMembers || node.rule.convert !== undefined
      const isMatch = (name: string): boolean =>
        typeof segment !== 'string' || [name, node.wireName(name)].map(guardKey).includes(guardKey(segment))
      const matching = names.filter(isMatch)
      for (const name of matching) visit(node.member(name).node, segment === ANY_DEPTH ? at : at + 1)
      if (matching.length > 0 || segment === ANY_KEY) continue
      for (const name of names) cached(reach.missed, at, () => new Set<string>()).add(name)
    }
  }
  visit(root, 0)
  return reach
}
