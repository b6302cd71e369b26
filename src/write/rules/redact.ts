import { fold } from '../../naming/words.js'
import type { Node } from '../../plan/node.js'
import { hasToJson, isObject, prototypeOf, setOwn, type Members } from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isBytes, isDate, isMap } from '../../values/kinds.js'
import { RawJson } from '../../values/raw-json.js'

export const REDACTED = '[Redacted]'

/** A node, or all the branches of its union: a field is secret if any of them says so. */
function everyBranch(node: Node): Node[] {
  return node.choice === undefined
    ? [node]
    : node.choice.branches.flatMap(({ shape }) => everyBranch(node.withShape(shape)))
}

/** The nodes of a key. A secret stays one under any spelling of its name, and inside the rest of its parent. */
function nodesOfKey(node: Node, key: string): Node[] {
  const folded = fold(key)
  const alike = [...node.named].filter(([name, { rule }]) =>
    [name, rule.name ?? name, ...(rule.aliases ?? [])].some((spelling) => fold(spelling) === folded),
  )
  const member = node.member(key)
  return [member.node, ...alike.map(([, other]) => other.node), ...(member.placement?.kind === 'rest' ? [node] : [])]
}

/** A plain copy of a code-side value in which every secret field is replaced. */
export function redact(roots: readonly Node[], value: unknown, ancestors: readonly unknown[] = []): unknown {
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
  if (hasToJson(value)) return redact(nodes, value.toJSON(), inside)

  const items = itemsOf(value)
  if (items !== undefined) {
    // A list where an object is declared is wrong, but may hold that object's secrets all the same.
    const nodesAt = (index: number): Node[] =>
      nodes.map((node) => (node.arrayShape === undefined ? node : node.item(index)))
    return items.map((item, index) => redact(nodesAt(index), item, inside))
  }
  const copy: Members = {}
  for (const [key, member] of Object.entries(isMap(value) ? membersOfMap(value) : value)) {
    const objectNodes = nodes.flatMap((node) =>
      node.arrayShape === undefined ? [node] : [node, ...everyBranch(node.items)],
    )
    setOwn(
      copy,
      key,
      redact(
        objectNodes.flatMap((node) => nodesOfKey(node, key)),
        member,
        inside,
      ),
    )
  }
  return copy
}
