import type { Node } from '../../plan/node.js'
import { cached } from '../../support/cache.js'
import { isArray, isObject, isPlainObject, type Members } from '../../support/objects.js'

/** The nodes under which an input object may be read: a field is `readOnly` if any of them says so. */
export function possibleNodes(node: Node): Node[] {
  if (node.choice !== undefined) {
    return node.choice.branches.flatMap(({ shape }) => possibleNodes(node.withShape(shape)))
  }
  const classes = Object.values(node.rule.variants?.cases ?? {})
  return [node, ...classes.map((type) => node.withClass(type.prototype as object).node)]
}

/** The values that have been searched under each union and each converter, where a search could come again. */
export type Searched = Map<Node, Set<unknown>>

/** Calls `visit` for each `readOnly` field of a code-side value. */
export function forEachReadOnly(
  root: Node,
  whole: unknown,
  visit: (holder: Members, name: string) => void,
  searched?: Searched,
): void {
  if (!root.plan.guards.hasReadOnly) return
  const search = (start: Node, value: unknown, depth: number): void => {
    if (depth > start.plan.maxDepth || !isObject(value)) return
    if (start.choice !== undefined || start.conversion !== undefined) {
      const known = cached((searched ??= new Map<Node, Set<unknown>>()), start, () => new Set())
      if (known.size === known.add(value).size) return
    }
    for (const node of start.choice === undefined ? [start] : possibleNodes(start)) {
      if (isArray(value)) {
        for (const [index, item] of value.entries()) search(node.item(index), item, depth + 1)
      } else if (isPlainObject(value) && (node.shape !== undefined || !node.spec.cursor.isEmpty)) {
        for (const name of Object.keys(value)) {
          const member = node.member(name)
          if (member.rule.readOnly) visit(value, name)
          else search(member.node, value[name], depth + 1)
        }
      }
    }
  }
  search(root, whole, 0)
}

/** Drops the `readOnly` fields from a code-side value that a converter has made, perhaps out of text. */
export function dropReadOnly(node: Node, value: unknown, searched?: Searched): void {
  forEachReadOnly(node, value, (holder, name) => Reflect.deleteProperty(holder, name), searched)
}
