import { fold } from '../../naming/words.js'
import type { Node } from '../../plan/node.js'
import { hasToJson, isObject, prototypeOf, setOwn, type Members } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isBytes, isDate, isMap } from '../../values/kinds.js'
import { RawJson } from '../../values/raw-json.js'
import type { Output } from '../bytes/output.js'
import { withOutput } from '../encode.js'
import { NO_CONTEXT } from '../writer.js'
import { followGuards } from './guards/follow.js'
import { everyBranch } from './guards/guarded-values.js'
import { REDACTED, Trail } from './guards/trail.js'

/** The nodes of a key. A secret stays one inside the rest of its parent, and where the schema lists two spellings. */
function nodesOfKey(node: Node, key: string): Node[] {
  const folded = fold(key)
  const alike = [...node.named].filter(([name, { rule }]) =>
    [name, rule.name ?? name, ...(rule.aliases ?? [])].some((spelling) => fold(spelling) === folded),
  )
  const member = node.member(key)
  return [member.node, ...alike.map(([, other]) => other.node), ...(member.placement?.kind === 'rest' ? [node] : [])]
}

/** A plain copy of a code-side value in which every secret field is replaced. */
export function redact(roots: readonly [Node, ...Node[]], value: unknown): unknown {
  return withOutput(roots[0], NO_CONTEXT, (out) => redactIn(new Trail('redaction').resumeIn(out), roots, value, []))
}

function redactIn(out: Output, roots: readonly Node[], value: unknown, ancestors: readonly unknown[]): unknown {
  let nodes = [...new Set(roots.flatMap(everyBranch))]
  if (value === undefined) return value
  if (nodes.some(({ style }) => style.secret)) return REDACTED
  if (!isObject(value) || isDate(value) || isBytes(value)) return value
  if (ancestors.includes(value)) return '[Circular]'
  if (ancestors.length >= (nodes[0]?.plan.maxDepth ?? 0)) return '[Too deep]'
  if (value instanceof RawJson && !value.isValid) return '[Invalid JSON]'

  const prototype = prototypeOf(value)
  if (prototype !== null) nodes = nodes.map((node) => node.withClass(prototype).node)
  const inside = [...ancestors, value]
  if (hasToJson(value)) {
    const follow = (json: unknown, node: Node): unknown =>
      node.plan.guards.hasSecrets ? followGuards(out, node, value, json) : json
    const json = value.toJSON()
    return silence(json) ? '[Promise]' : redactIn(out, nodes, nodes.reduce(follow, json), inside)
  }

  const items = itemsOf(value)
  if (items !== undefined) {
    // A list where an object is declared is wrong, but may hold that object's secrets all the same.
    const nodesAt = (index: number): Node[] =>
      nodes.map((node) => (node.arrayShape === undefined ? node : node.item(index)))
    return items.map((item, index) => redactIn(out, nodesAt(index), item, inside))
  }
  const copy: Members = {}
  for (const [key, member] of Object.entries(isMap(value) ? membersOfMap(value) : value)) {
    const objectNodes = nodes.flatMap((node) =>
      node.arrayShape === undefined ? [node] : [node, ...everyBranch(node.items)],
    )
    setOwn(
      copy,
      key,
      redactIn(
        out,
        objectNodes.flatMap((node) => nodesOfKey(node, key)),
        member,
        inside,
      ),
    )
  }
  return copy
}
