import { Fault } from '../../errors/fault.js'
import { WireError } from '../../errors/wire-error.js'
import type { Conversion } from '../../plan/conversion.js'
import type { Node } from '../../plan/node.js'
import { pathThroughStages } from '../../plan/wire-path.js'
import { wireStagesOf } from '../../plan/wire-stages.js'
import type { TraitedConverter } from '../../settings/converter-traits.js'
import { isObject } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'
import { dropReadOnly } from './read-only.js'
import type { Reading } from '../reading.js'

const MAX_REASON_LENGTH = 200

function* textsIn(value: unknown): Generator<string> {
  if (isObject(value) && !(value instanceof ExactNumber)) {
    for (const inner of Object.values(value)) yield* textsIn(inner)
  } else yield* new Set([JSON.stringify(String(value)).slice(1, -1).trim(), String(value).trim()])
}

/** What the error of an application's converter says, without the input, which may be a secret. */
function reasonOf(error: unknown, node: Node, value: unknown): string {
  // The engine's own errors quote parts of the input, and tell a client nothing.
  const isNative = error instanceof SyntaxError || error instanceof ReferenceError || error instanceof URIError
  if (!(error instanceof Error) || isNative || node.style.secret || error.message.length > MAX_REASON_LENGTH) {
    return 'is not valid'
  }
  let reason = error.message
  for (const text of textsIn(value)) {
    if (text === '' || !reason.toLowerCase().includes(text.toLowerCase())) continue
    const literal = text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
    reason = reason.replace(new RegExp(text.length > 3 ? literal : `(?<!\\w)${literal}(?!\\w)`, 'gi'), '…')
  }
  return `is not valid: ${reason}`
}

function applyInReverse(
  reading: Reading,
  node: Node,
  converters: readonly TraitedConverter[],
  given: unknown,
): unknown {
  return converters.reduceRight((value, converter) => {
    const { traits } = converter
    if (value === undefined || (value === null && !traits?.takesNull)) return value
    if (traits?.scalar && !traits.takesNull && Array.isArray(value)) {
      return value.map((item) => applyInReverse(reading, node, [converter], item))
    }
    const input =
      value instanceof ExactNumber && !traits?.takesDigits && !traits?.wire ? reading.read(node.literal, value) : value
    try {
      const result = converter.read?.(input, reading.options.context, traits && reading.sources)
      if (!(result instanceof Promise)) return Object.is(result, input) ? value : result
      result.catch(() => undefined)
    } catch (error) {
      throw error instanceof Fault ? error : new Fault('INVALID_VALUE', reasonOf(error, node, input))
    }
    throw new WireError('UNAWAITED_VALUE', "A converter's read returned a promise: it cannot be async", {
      statusCode: 500,
    })
  }, given)
}

export function readConverted(reading: Reading, node: Node, conversion: Conversion, given: unknown): unknown {
  if (conversion.wireSide.length === 0) return readCodeSide(reading, node, conversion, given)
  const value = wireStagesOf(node).reduceRight((wire, { converter, depth }) => {
    // An application's converter knows nothing of exact numbers.
    const input = depth === undefined && converter.traits === undefined ? reading.read(node.literal, wire) : wire
    return applyInReverse(reading, node, [converter], input)
  }, given)
  try {
    return readCodeSide(reading, node, conversion, value)
  } catch (error) {
    if (error instanceof Fault) {
      Object.assign(error, { segments: pathThroughStages(node, error.segments), siblings: [] })
    }
    throw error
  }
}

function readCodeSide(reading: Reading, node: Node, conversion: Conversion, value: unknown): unknown {
  const { codeSide, wireSide, perItem, selective } = conversion
  if (codeSide.length === 0) return reading.read(node.converted, value)
  if (perItem && Array.isArray(value) && !codeSide.some(({ traits }) => traits?.takesNull && value.length === 0)) {
    return reading.read(node.convertingItems, value)
  }

  const isContainer = isObject(value) && !(value instanceof ExactNumber)
  const renamed = isContainer && !perItem ? reading.read(node.converted.loose, value) : value
  const result = applyInReverse(reading, node, codeSide, renamed)
  if (Object.is(result, value)) {
    return reading.read(selective && wireSide.length === 0 ? node.unconverted : node.converted, value)
  }
  dropReadOnly(node.converted, result)
  // Text that a converter gives may still be a declared date or int64.
  const { readsDate, readsBigInt } = node.leaf
  const isLeaf = typeof result === 'string' || typeof result === 'number'
  return isLeaf && (readsDate || readsBigInt) ? reading.read(node.converted, result) : result
}
