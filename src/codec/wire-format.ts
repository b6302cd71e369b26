import { Describer, type ToWire } from '../describe/describer.js'
import { Node } from '../plan/node.js'
import type { Direction } from '../plan/node-spec.js'
import { createPlan, type PlanOptions } from '../plan/plan.js'
import { asProblem } from '../plan/problem.js'
import type { DirectionSettings } from '../settings/types.js'
import type { Members } from '../support/objects.js'
import { encode } from '../write/encode.js'
import { NO_CONTEXT } from '../write/writer.js'

/** The root of a plan for output. */
export function createWriter(settings: DirectionSettings, options: Omit<PlanOptions, 'direction'>): Node {
  return createPlan(settings, { ...options, direction: 'output' })
}

export interface DescribeOptions extends Omit<PlanOptions, 'direction'> {
  /** The value is an `application/problem+json` body. */
  isProblem?: boolean
}

export interface Description {
  readonly schema: Members
  readonly describer: Describer
}

/** Describes the wire from the same plan that reads or writes it. */
export function describeWire(settings: DirectionSettings, direction: Direction, options: DescribeOptions): Description {
  const root = createPlan(settings, { ...options, direction, describes: true, compiles: false })
  const forOutput = { ...root.plan, direction: 'output' as const, nodes: new Map<string, Node>() }

  const toWire: ToWire = (node, value) => {
    const writer = Node.intern({ ...node.spec, loose: true }, forOutput)
    // A converter for output only, such as a mask, has no say in how input looks.
    const isOneWay = direction === 'input' && node.conversion === undefined
    try {
      return JSON.parse(encode(isOneWay ? writer.converted : writer, value, NO_CONTEXT).toString()) as unknown
    } catch {
      // A converter may need a request, which a document does not have.
      return undefined
    }
  }
  const describer = new Describer(toWire)
  return { schema: describer.describe(options.isProblem ? asProblem(root) : root), describer }
}
