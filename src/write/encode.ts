import type { Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import { MAX_KEPT_SCRATCH_BYTES } from '../support/limits.js'
import { writeNull } from './bytes/literals.js'
import { COMPACT, type Layout } from './bytes/layout.js'
import type { Output } from './bytes/output.js'
import { createVectorEscaper, type VectorEscaper } from './bytes/vector-escaper.js'
import { wholeValueWriter } from './shapes/compiler.js'
import { Writer, type Compose } from './writer.js'

/** The writer that is kept between calls. A `toJSON` or a converter that encodes gets one of its own. */
let keptWriter: Writer | undefined
let isKeptInUse = false
/** Null where there is none to be had. */
let escaper: VectorEscaper | null | undefined

function createKeptWriter(): Writer {
  if (escaper === undefined) escaper = createVectorEscaper() ?? null
  return new Writer(escaper ?? undefined)
}

export function writeOrNull(out: Output, node: Node, value: unknown): void {
  const start = out.position
  wholeValueWriter(node)(out, value)
  if (out.position === start) writeNull(out)
}

export function encode(node: Node, value: unknown, context: WireContext, layout: Layout = node.plan): Buffer {
  return encodeWith(writeOrNull, node, value, context, layout)
}

export function stringify(node: Node, value: unknown, context: WireContext): string {
  return encodeToSend(writeOrNull, node, value, context, node.plan, MAX_KEPT_SCRATCH_BYTES).toString()
}

export function encodeWith<Subject>(
  compose: Compose<Subject>,
  node: Node,
  subject: Subject,
  context: WireContext,
  layout: Layout,
): Buffer {
  return encodeToSend(compose, node, subject, context, layout, -1) as Buffer
}

/** Gives output of at most `maxTextBytes` as a string. */
export function encodeToSend<Subject>(
  compose: Compose<Subject>,
  node: Node,
  subject: Subject,
  context: WireContext,
  layout: Layout,
  maxTextBytes: number,
): Buffer | string {
  const isNested = isKeptInUse
  const out = isNested ? new Writer() : (keptWriter ??= createKeptWriter())
  isKeptInUse = true
  try {
    out.rawRanges = layout.indent === '' ? undefined : []
    out.append(compose, node, subject, context)
    return out.takeAsText(layout, maxTextBytes)
  } finally {
    isKeptInUse = isNested
    if (!isNested && (out.isOversized || out.escaper !== (escaper ?? undefined))) keptWriter = undefined
  }
}

/** Runs a step that needs a writer, but whose result is not bytes. */
export function withOutput<Result>(node: Node, context: WireContext, step: (out: Output) => Result): Result {
  let result: Result | undefined
  encodeWith((out) => void (result = step(out)), node, undefined, context, COMPACT)
  return result as Result
}
