import type { Node } from '../../plan/node.js'
import { isArray, isPlainObject } from '../../support/objects.js'

/** Drops the `readOnly` fields from a code-side value that a converter has made, perhaps out of text. */
export function dropReadOnly(node: Node, value: unknown, depth = 0): void {
  if (depth > node.plan.maxDepth || (node.shape === undefined && node.spec.cursor.isEmpty)) return
  if (node.choice !== undefined) {
    for (const { shape } of node.choice.branches) dropReadOnly(node.withShape(shape), value, depth)
  } else if (isArray(value)) {
    for (const [index, item] of value.entries()) dropReadOnly(node.item(index), item, depth + 1)
  } else if (isPlainObject(value)) {
    for (const name of Object.keys(value)) {
      const member = node.member(name)
      if (member.rule.readOnly) Reflect.deleteProperty(value, name)
      else dropReadOnly(member.node, value[name], depth + 1)
    }
  }
}
