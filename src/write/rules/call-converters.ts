import { Fault } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { TraitedConverter } from '../../settings/converter-traits.js'
import type { FieldRule } from '../../settings/rule-types.js'
import { isObject, listOf } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import type { Output } from '../bytes/output.js'
import { Trail } from './guards/trail.js'
import { inputFor } from './stand-in.js'

function countUpToMask(converters: readonly TraitedConverter[]): number {
  return converters.findLastIndex(({ traits }) => traits?.conceals) + 1
}

/** Masks a value ahead of its time, because it may be moved. What comes after the mask is left for when it is written. */
export function applyMasks(
  out: Output,
  node: Node,
  convert: NonNullable<FieldRule['convert']>,
  value: unknown,
): unknown {
  const converters = listOf<TraitedConverter>(convert).filter(
    (converter) => 'write' in converter && !converter.traits?.selective,
  )
  const count = countUpToMask(converters)
  if (count === 0 || value === null) return value
  const masked = applyConverters(out, node, converters.slice(0, count), value)
  if (count > 1) Trail.of(out).noteMasked(masked)
  return masked
}

export function applyConverters(
  out: Output,
  node: Node,
  converters: readonly TraitedConverter[],
  given: unknown,
): unknown {
  let value = given
  const isMasked = converters.length > 1 && Trail.hasMasked(out, converters, given)
  for (const converter of isMasked ? converters.slice(countUpToMask(converters) - 1) : converters) {
    const { traits } = converter
    if (value === undefined || (value === null && !traits?.takesNull)) continue
    if (traits?.scalar && Array.isArray(value)) {
      value = value.map((item) => applyConverters(out, node, [converter], item))
      continue
    }
    try {
      const input = inputFor(node, converter, value)
      const result = converter.write?.(input, out.context)
      if (!Object.is(result, input)) value = result
    } catch (error) {
      // The error of a converter may repeat the value.
      if (node.style.secret) throw new Fault('CONVERTER_FAILED', 'could not be converted')
      const reason = error instanceof Error ? error.message : isObject(error) ? 'it threw an object' : String(error)
      throw new Fault('CONVERTER_FAILED', `could not be converted: ${reason}`, [], error)
    }
    if (silence(value)) {
      throw new Fault('UNAWAITED_VALUE', 'has a converter that returned a promise: it cannot be async')
    }
  }
  return value
}
