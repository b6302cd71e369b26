import type { Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Output } from '../write/bytes/output.js'
import { withOutput } from '../write/encode.js'
import type { Trail } from '../write/rules/guards/trail.js'
import { failureToWrite } from './internal-error.js'

/** Runs a step of guarding some data ahead of its writing, which is to go on with the same trail. */
export function guardAhead(
  node: Node,
  context: WireContext,
  trail: Trail,
  data: unknown,
  step: (out: Output) => unknown,
): unknown {
  try {
    return withOutput(node, context, (out) => step(trail.resumeIn(out)))
  } catch (error) {
    throw failureToWrite(error, node, [data])
  }
}
