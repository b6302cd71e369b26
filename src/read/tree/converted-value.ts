import { Fault } from '../../errors/fault.js'
import { WireError } from '../../errors/wire-error.js'
import type { Conversion } from '../../plan/conversion.js'
import type { Node } from '../../plan/node.js'
import { pathThroughStages } from '../../plan/wire-path.js'
import { wireStagesOf, type Stage } from '../../plan/wire-stages.js'
import type { Table, TraitedConverter } from '../../settings/converter-traits.js'
import { isObject } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'
import { readRows } from './object.js'
import { reasonOf } from './reasons.js'
import { dropReadOnly } from './read-only.js'
import type { Reading } from '../reading.js'

function applyOne(reading: Reading, node: Node, converter: TraitedConverter, value: unknown): unknown {
  const { traits } = converter
  if (reading.hasFailed || value === undefined || (value === null && !traits?.takesNull)) return value
  if (traits?.scalar && !traits.takesNull && Array.isArray(value)) {
    return value.map((item) => applyOne(reading, node, converter, item))
  }
  const input =
    value instanceof ExactNumber && !traits?.takesDigits && !traits?.wire ? reading.read(node.literal, value) : value
  if (reading.isTrying && traits?.refuses?.(input)) return reading.failTry()
  try {
    const { context, conversions } = reading.options
    const result =
      traits === undefined && conversions !== undefined
        ? conversions.once(converter, input, () => converter.read?.(input, context))
        : converter.read?.(input, context, traits && reading.sources)
    if (!(result instanceof Promise)) return Object.is(result, input) ? value : result
    result.catch(() => undefined)
  } catch (error) {
    if (error instanceof Fault) return reading.refuse(error)
    return reading.refuse(new Fault('INVALID_VALUE', reading.isTrying ? '' : reasonOf(error, node, input)))
  }
  throw new WireError('UNAWAITED_VALUE', "A converter's read returned a promise: it cannot be async", {
    statusCode: 500,
  })
}

export function readConverted(reading: Reading, node: Node, conversion: Conversion, given: unknown): unknown {
  if (conversion.wireSide.length === 0) return readCodeSide(reading, node, conversion, given)
  const stages = wireStagesOf(node)
  return readStages(reading, node, conversion, stages, stages.length, given)
}

/** Undoes the first `count` converters of the wire side, from the last, and reads what they leave. */
function readStages(
  reading: Reading,
  node: Node,
  conversion: Conversion,
  stages: readonly Stage[],
  count: number,
  value: unknown,
): unknown {
  if (count === 0) return onWire(node, () => readCodeSide(reading, node, conversion, value))
  const { converter } = stages[count - 1] as Stage
  const isLastStep = count === 1 && conversion.codeSide.length === 0
  if (converter.readTable && isLastStep && isObject(value) && takesRows(node.converted)) {
    return readTable(reading, node, converter.readTable(value))
  }
  // An application's converter knows nothing of exact numbers.
  const input = converter.traits === undefined ? reading.read(node.literal, value) : value
  const read = (): unknown =>
    readStages(reading, node, conversion, stages, count - 1, applyOne(reading, node, converter, input))
  return typeof input === 'string' && converter.parsesText ? reading.rereading(input.length, read) : read()
}

/** Reads what the wire side has rearranged, and puts the path of a fault back to where the client had it. */
function onWire(node: Node, read: () => unknown): unknown {
  try {
    return read()
  } catch (error) {
    if (error instanceof Fault) {
      Object.assign(error, { segments: pathThroughStages(node, error.segments), siblings: [] })
    }
    throw error
  }
}

/** Whether nothing needs to see a list, or an item of it, as a whole before its members are read. */
function takesRows(list: Node): boolean {
  const isRuled = (node: Node): boolean =>
    (node.choice ?? node.withKindOf({}).conversion ?? node.rule.variants) !== undefined ||
    node.rule.raw === true ||
    node.leaf.readsDate ||
    node.leaf.readsBigInt
  return list.arrayShape?.tuple === undefined && !isRuled(list) && !isRuled(list.items)
}

function readTable(reading: Reading, node: Node, { columns, rows }: Table): unknown {
  return onWire(node, () => {
    reading.enter(node)
    const items = readRows(reading, node.converted.items, columns, rows)
    reading.depth--
    return items
  })
}

function readForConverter(reading: Reading, node: Node, value: unknown): unknown {
  reading.openConverters++
  try {
    return reading.read(node, value)
  } finally {
    if (--reading.openConverters === 0) reading.cleared = undefined
  }
}

function readCodeSide(reading: Reading, node: Node, conversion: Conversion, value: unknown): unknown {
  const { codeSide, wireSide, perItem, selective } = conversion
  if (codeSide.length === 0) return reading.read(node.converted, value)
  if (perItem && Array.isArray(value) && !codeSide.some(({ traits }) => traits?.takesNull && value.length === 0)) {
    return reading.read(node.convertingItems, value)
  }

  const isContainer = isObject(value) && !(value instanceof ExactNumber)
  let result = isContainer && !perItem ? readForConverter(reading, node.converted.loose, value) : value
  for (let at = codeSide.length - 1; at >= 0; at--) {
    result = applyOne(reading, node, codeSide[at] as TraitedConverter, result)
  }
  if (reading.hasFailed) return undefined
  if (Object.is(result, value)) {
    return reading.read(selective && wireSide.length === 0 ? node.unconverted : node.converted, value)
  }
  // The outermost converter's result is searched whole. Doing that on every level would take quadratic time.
  if (isObject(result)) {
    dropReadOnly(node.converted, result, reading.openConverters > 0 ? (reading.cleared ??= new Map()) : undefined)
  }
  // Text that a converter gives may still be a declared date or int64.
  const { readsDate, readsBigInt } = node.leaf
  const isLeaf = typeof result === 'string' || typeof result === 'number'
  return isLeaf && (readsDate || readsBigInt) ? reading.read(node.converted, result) : result
}
