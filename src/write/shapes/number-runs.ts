import type { Node } from '../../plan/node.js'
import type { Output } from '../bytes/output.js'
import { writeAscii } from '../bytes/strings.js'

/** Below this many items the native call costs more than it saves. */
const MIN_RUN_LENGTH = 8

function isLongDecimal(value: unknown): boolean {
  return typeof value === 'number' && Math.round(value * 10_000) / 10_000 !== value
}

function takesNumbers(node: Node): boolean {
  if (node.isOpen) return true
  return node.isStrict && node.leaf.kind === 'number' && node.shape?.admits('number') === true && isUnruled(node, 0)
}

function takesRows(node: Node): boolean {
  const isList = node.isOpen || (node.isStrict && node.arrayShape !== undefined && isUnruled(node, []))
  return isList && node.arrayShape?.tuple === undefined && takesNumbers(node.items)
}

/** Whether no rule, and no `const`, changes a value like `sample` under a strict node. */
export function isUnruled(node: Node, sample: unknown): boolean {
  const { rule, leaf, shape } = node
  const hasRule =
    node.conversion !== undefined || rule.raw === true || rule.variants !== undefined || leaf.quotesInteger
  return !hasRule && shape?.constant === undefined && node.withKindOf(sample) === node
}

function isNumberList(value: unknown): boolean {
  if (!Array.isArray(value) || 'toJSON' in value) return false
  for (const item of value) if (!Number.isFinite(item)) return false
  return true
}

/**
 * Hands a list of long decimals, or of rows of them, to `JSON.stringify`, which finds their digits faster than one
 * call for each can. The array has been entered, and is left here if it is written.
 */
export function writeNumberRun(out: Output, itemNode: Node, items: readonly unknown[]): boolean {
  if (items.length < MIN_RUN_LENGTH) return false
  const [first] = items
  const isRun = Array.isArray(first)
    ? isLongDecimal(first[0]) && takesRows(itemNode) && out.depth < itemNode.plan.maxDepth && isListOfRows(items)
    : isLongDecimal(first) && takesNumbers(itemNode) && isNumberList(items)
  if (!isRun) return false
  writeAscii(out, JSON.stringify(items))
  out.depth--
  return true
}

function isListOfRows(items: readonly unknown[]): boolean {
  return !('toJSON' in items) && items.every(isNumberList)
}
