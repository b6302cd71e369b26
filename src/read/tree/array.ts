import { within } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { Reading } from '../reading.js'

export function readArray(reading: Reading, node: Node, items: readonly unknown[]): unknown[] {
  reading.enter(node)
  const tupleLength = node.arrayShape?.tuple?.length ?? 0
  const result: unknown[] = []
  try {
    for (let index = 0; index < items.length; index++) {
      result.push(reading.readAt(index < tupleLength ? node.item(index) : node.items, items, index))
    }
  } catch (error) {
    throw within(error, result.length)
  }
  reading.depth--
  return result
}
