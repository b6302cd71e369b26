import { within } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { Reading } from '../reading.js'

export function readArray(reading: Reading, node: Node, items: readonly unknown[]): unknown[] {
  reading.enter(node)
  const tupleLength = node.arrayShape?.tuple?.length ?? 0
  // A copy has just the room that it needs. An array that grows takes room for sixteen items at once.
  const result = [...items]
  let index = 0
  try {
    for (; index < items.length; index++) {
      result[index] = reading.readAt(index < tupleLength ? node.item(index) : node.items, items, index)
    }
  } catch (error) {
    throw within(error, index)
  }
  reading.depth--
  return result
}
