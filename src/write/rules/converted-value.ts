import { parseExact } from '../../json/exact-parser.js'
import type { Conversion } from '../../plan/conversion.js'
import type { Node } from '../../plan/node.js'
import { wireStagesOf } from '../../plan/wire-stages.js'
import { isObject } from '../../support/objects.js'
import { itemsOf } from '../../values/collections.js'
import { applyConverters } from './call-converters.js'
import { Filter } from './filter.js'
import type { Output } from '../bytes/output.js'
import { writeJsonText } from '../bytes/strings.js'

export function writeConverted(
  out: Output,
  node: Node,
  conversion: Conversion,
  value: unknown,
  key: string | number,
): void {
  const start = out.position
  writeCodeSide(out, node, conversion, value, key)
  if (conversion.wireSide.length === 0 || out.position === start) return

  let text = out.takeText(start)
  for (const { converter, depth } of wireStagesOf(node)) {
    const input = text === 'null' ? null : parseExact(text, { maxDepth: Infinity, rawAtDepth: depth })
    text = out.textOf(node.literal, applyConverters(out, node, [converter], input), key)
    if (text === '') return
  }
  writeJsonText(out, text)
}

function writeCodeSide(out: Output, node: Node, conversion: Conversion, value: unknown, key: string | number): void {
  const { codeSide, wireSide, perItem, selective } = conversion
  if (codeSide.length === 0) {
    out.write(node.converted, value, key)
  } else if (perItem && itemsOf(value) !== undefined) {
    out.write(node.convertingItems, value, key)
  } else {
    // A converter of single values takes no fields out of an object, so it needs no filtered copy.
    const input = perItem ? value : new Filter(out).forConverter(node.converted, value)
    const result = applyConverters(out, node, codeSide, input)
    const isPassedOver = Object.is(result, value) && (selective || isObject(value))
    if (!isPassedOver) out.write(node.converted.loose, result, key)
    else out.write(selective && wireSide.length === 0 ? node.unconverted : node.converted, value, key)
  }
}
