import type { Conversion } from '../../plan/conversion.js'
import { Planned, type Node } from '../../plan/node.js'
import { isArray, isObject, isPlainObject } from '../../support/objects.js'
import { itemsOf } from '../../values/collections.js'
import type { Output } from '../bytes/output.js'
import { applyConverters } from './call-converters.js'
import { Filter } from './filter.js'
import { followGuards } from './guards/follow.js'

/**
 * The copy that a converter gets holds the copies for the converters inside it. Each of those filters its own level
 * again, which the outer one may have changed, but stops at the next converter, or nesting would be quadratic.
 */
class NestingFilter extends Filter {
  protected override converted(node: Node, conversion: Conversion, value: unknown, key: string | number): unknown {
    if (!isObject(value)) return super.converted(node, conversion, value, key)
    const filtered = (this.out.filtered ??= new WeakMap())
    const earlier = filtered.get(value)
    if (earlier === node || earlier?.loose === node) return value
    const copy = super.converted(node, conversion, value, key)
    if (isObject(copy)) filtered.set(copy, node)
    return copy
  }
}

/** Runs the converters that work on the code-side value, and gives what is to be written in its place. */
export function convertCodeSide(out: Output, node: Node, conversion: Conversion, value: unknown): Planned {
  const { codeSide, wireSide, perItem, selective } = conversion
  if (codeSide.length === 0) return new Planned(node.converted, value)
  if (perItem && itemsOf(value) !== undefined) return new Planned(node.convertingItems, value)

  // A converter of single values takes no fields out of an object, so it needs no filtered copy.
  const input = perItem ? value : new NestingFilter(out).forConverter(node.converted, value)
  const made = applyConverters(out, node, codeSide, input)
  // An instance that reached the converter as it is still has its guarded fields.
  const isUnfiltered =
    node.plan.guards.withholds && input === value && isObject(value) && !isArray(value) && !isPlainObject(value)
  const result = isUnfiltered ? followGuards(out, node.converted, value, made) : made
  const isPassedOver = Object.is(result, value) && (selective || isObject(value))
  if (!isPassedOver) return new Planned(node.converted.loose, result)
  return new Planned(selective && wireSide.length === 0 ? node.unconverted : node.converted, value)
}
