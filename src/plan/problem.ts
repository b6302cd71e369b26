import type { Node } from './node.js'
import { toRulePaths } from './rule-path.js'

const MEMBERS = ['type', 'title', 'status', 'detail', 'instance']
const FIXED_NAMES = toRulePaths(Object.fromEntries(MEMBERS.map((name) => [name, { name }])), true)

/** For an `application/problem+json` body. RFC 9457 fixes the names of its members, so only extensions follow `keys`. */
export function asProblem(node: Node): Node {
  return node.style.keys.isSet ? node.withPaths(FIXED_NAMES) : node
}
