import { Fault, toWireError } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import { MAX_KEPT_SCRATCH_BYTES } from '../support/limits.js'
import { writeNull } from './constants.js'
import { escapeHtml, indentJson, type Layout } from './layout.js'
import { Output } from './output.js'
import { writeValue } from './value.js'

/** Few documents are nested this deep, and every cycle is. */
const UNWATCHED_DEPTH = 16

class Writer extends Output {
  write(node: Node, value: unknown, key: string | number): void {
    writeValue(this, node, value, key)
  }

  begin(context: WireContext, watchFrom: number, indents: boolean): void {
    this.position = 0
    this.depth = 0
    this.context = context
    this.watchFrom = watchFrom
    this.rawRanges = indents ? [] : undefined
  }

  /** Lets go of the call's objects. */
  end(): void {
    this.context = NO_CONTEXT
    if (this.ancestors.length > 0) this.ancestors = []
  }
}

export const NO_CONTEXT: WireContext = Object.freeze({})

/** The scratch buffer, while no call is using it. A `toJSON` or a converter that encodes gets one of its own. */
let idleWriter: Writer | undefined

/** Writes a whole document. */
export type Compose<Subject> = (out: Output, node: Node, subject: Subject) => void

export function writeOrNull(out: Output, node: Node, value: unknown): void {
  const start = out.position
  out.write(node, value, '')
  if (out.position === start) writeNull(out)
}

export function encode(node: Node, value: unknown, context: WireContext, layout: Layout = node.plan): Buffer {
  return encodeWith(writeOrNull, node, value, context, layout)
}

export function encodeWith<Subject>(
  compose: Compose<Subject>,
  node: Node,
  subject: Subject,
  context: WireContext,
  layout: Layout,
): Buffer {
  const out = idleWriter ?? new Writer()
  idleWriter = undefined
  try {
    const watchFrom = node.plan.omitsCycles ? 0 : Math.min(UNWATCHED_DEPTH, node.plan.maxDepth)
    try {
      out.begin(context, watchFrom, layout.indent !== '')
      compose(out, node, subject)
    } catch (error) {
      if (watchFrom === 0 || !(error instanceof Fault) || (error.code !== 'CYCLE' && error.code !== 'TOO_DEEP'))
        throw error
      // Watching from the top this time finds the place where the cycle first closes.
      out.begin(context, 0, layout.indent !== '')
      compose(out, node, subject)
    }
    const json = layout.indent === '' ? takeBytes(out) : indentJson(takeBytes(out), layout.indent, out.rawRanges ?? [])
    return layout.escapeHtml ? escapeHtml(json) : json
  } catch (error) {
    throw toWireError(error, 'output', 500)
  } finally {
    out.end()
    if (out.bytes.length <= MAX_KEPT_SCRATCH_BYTES) idleWriter = out
  }
}

function takeBytes({ bytes, position }: Output): Buffer {
  // A buffer too large to keep is never written again, so it can be the result without a copy.
  if (bytes.length > MAX_KEPT_SCRATCH_BYTES) return bytes.subarray(0, position)
  const result = Buffer.allocUnsafe(position)
  bytes.copy(result, 0, 0, position)
  return result
}

/** Runs a step that needs a writer, but whose result is not bytes. */
export function withOutput<Result>(node: Node, context: WireContext, step: (out: Output) => Result): Result {
  let result: Result | undefined
  encodeWith((out) => void (result = step(out)), node, undefined, context, { indent: '', escapeHtml: false })
  return result as Result
}
