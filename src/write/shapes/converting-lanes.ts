import type { Conversion } from '../../plan/conversion.js'
import type { Node } from '../../plan/node.js'
import { wireStagesOf } from '../../plan/wire-stages.js'
import type { TraitedConverter } from '../../settings/converter-traits.js'
import { quote, type FunctionSource } from '../../support/codegen.js'
import { keyText, storeConstant, toConstant, writeConstant } from '../bytes/literals.js'
import type { Output } from '../bytes/output.js'
import { applyConverters } from '../rules/call-converters.js'
import { closeWrapper } from '../rules/converted-value.js'
import type { Lane } from './lanes.js'
import { walk } from './walker.js'

/** Each word is one more test, so past this many the converter's own look-up is faster. */
const MAX_TESTED_WORDS = 24

const MAX_WORD_LENGTH = 64

const IS_SINGLE = '(typeof value === "string" || typeof value === "number" || typeof value === "boolean")'

/** The lanes of a node with built-in converters. `lanesOf` gives those of the value as it is without them. */
export function convertingLanes(
  code: FunctionSource,
  node: Node,
  conversion: Conversion,
  key: string,
  lanesOf: (node: Node) => Lane[],
): Lane[] {
  if (node.rule.raw || node.rule.variants !== undefined) return []
  let lanes = codeSideLanes(code, node, conversion, key, lanesOf)
  for (const { converter } of wireStagesOf(node)) {
    const { layout } = converter
    if (layout?.kind !== 'wrapped') return []
    lanes = lanes.map((lane) => wrapping(code, layout.key, lane))
  }
  return lanes
}

function codeSideLanes(
  code: FunctionSource,
  node: Node,
  { codeSide, wireSide, perItem }: Conversion,
  key: string,
  lanesOf: (node: Node) => Lane[],
): Lane[] {
  if (codeSide.length === 0) return lanesOf(node.converted)
  if (!perItem) return []
  const passedOver = wireSide.length === 0 ? node.unconverted : node.converted
  if (codeSide.every(({ traits }) => traits?.takesNull)) {
    // A list may hold a null, and an open node's lane would take a list of any kind.
    const guard = passedOver.isOpen ? IS_SINGLE : '!Array.isArray(value)'
    return lanesOf(passedOver).map((lane) => ({ ...lane, test: `${guard} && ${lane.test}` }))
  }
  if (!node.converted.loose.isOpen || codeSide.some(({ traits }) => traits?.selective)) return []
  const write = `${code.refer(singleValueWriter(node, codeSide))}(out, value, ${key})`
  return [...wordLanes(code, codeSide), { test: IS_SINGLE, write, mayBeOmitted: true }]
}

function singleValueWriter(
  node: Node,
  converters: readonly TraitedConverter[],
): (out: Output, value: unknown, key: string | number) => void {
  const target = node.converted.loose
  return (out, value, key) => {
    walk(out, target, applyConverters(out, node, converters, value), key, undefined)
  }
}

function wordLanes(code: FunctionSource, [converter, ...later]: readonly TraitedConverter[]): Lane[] {
  const words = converter?.traits?.words
  if (words === undefined || words.size > MAX_TESTED_WORDS || later.length > 0) return []
  return [...words]
    .filter(([, word]) => word !== '' && word.length <= MAX_WORD_LENGTH)
    .map(([value, word]) => ({
      test: `value === ${code.refer(value)}`,
      write: `${code.refer(storeConstant)}(view, position, ${code.refer(toConstant(quote(word)))})`,
      stores: true,
      mayBeOmitted: false,
    }))
}

function wrapping(code: FunctionSource, key: string, { test, write, stores, mayBeOmitted }: Lane): Lane {
  const inner = stores ? `position = out.reserve(0); view = out.view; out.position = ${write}` : write
  const opening = toConstant(keyText(key))
  return {
    test,
    write: `{ const wrapper = out.position; ${code.refer(writeConstant)}(out, ${code.refer(opening)}); ${inner};
      ${code.refer(closeWrapper)}(out, wrapper, wrapper + ${opening.length}); }`,
    mayBeOmitted,
  }
}
