import { Fault } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { TraitedConverter } from '../../settings/converter-traits.js'
import { ExactNumber } from '../../values/exact-number.js'
import type { Output } from '../bytes/output.js'

export function applyConverters(
  out: Output,
  node: Node,
  converters: readonly TraitedConverter[],
  given: unknown,
): unknown {
  let value = given
  for (const converter of converters) {
    const { traits } = converter
    if (value === undefined || (value === null && !traits?.takesNull)) continue
    if (traits?.scalar && Array.isArray(value)) {
      value = value.map((item) => applyConverters(out, node, [converter], item))
      continue
    }
    try {
      const input = value instanceof ExactNumber && !traits?.takesDigits ? value.valueOf() : value
      const result = converter.write?.(input, out.context)
      if (!Object.is(result, input)) value = result
    } catch (error) {
      // The error of a converter may repeat the value.
      if (node.style.secret) throw new Fault('CONVERTER_FAILED', 'could not be converted')
      const reason = error instanceof Error ? error.message : String(error)
      throw new Fault('CONVERTER_FAILED', `could not be converted: ${reason}`, [], error)
    }
  }
  return value
}
