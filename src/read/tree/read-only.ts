import type { Node } from '../../plan/node.js'
import { isArray, isPlainObject, type Members } from '../../support/objects.js'

/** The nodes under which an input object may be read: a field is `readOnly` if any of them says so. */
export function possibleNodes(node: Node): Node[] {
  if (node.choice !== undefined)
    return node.choice.branches.flatMap(({ shape }) => possibleNodes(node.withShape(shape)))
  const classes = Object.values(node.rule.variants?.cases ?? {})
  return [node, ...classes.map((type) => node.withClass(type.prototype as object).node)]
}

/** Calls `visit` for each `readOnly` field of a code-side value. */
export function forEachReadOnly(
  start: Node,
  value: unknown,
  visit: (holder: Members, name: string) => void,
  depth = 0,
): void {
  if (depth > start.plan.maxDepth || !start.plan.guards.hasReadOnly) return
  const nodes = start.choice === undefined ? [start] : possibleNodes(start)
  for (const node of nodes) {
    if (isArray(value)) {
      for (const [index, item] of value.entries()) forEachReadOnly(node.item(index), item, visit, depth + 1)
    } else if (isPlainObject(value) && (node.shape !== undefined || !node.spec.cursor.isEmpty)) {
      for (const name of Object.keys(value)) {
        const member = node.member(name)
        if (member.rule.readOnly) visit(value, name)
        else forEachReadOnly(member.node, value[name], visit, depth + 1)
      }
    }
  }
}

/** Drops the `readOnly` fields from a code-side value that a converter has made, perhaps out of text. */
export function dropReadOnly(node: Node, value: unknown): void {
  forEachReadOnly(node, value, (holder, name) => Reflect.deleteProperty(holder, name))
}
