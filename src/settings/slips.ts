/** Settings that are valid, and are almost surely not what was meant. They get a warning, and stop nothing. */
import { namedFormat } from '../dates/date-style.js'
import { findPatternSlip } from '../dates/pattern-slips.js'
import { codeCaseOf, sidesOf, type KeysSetting } from '../naming/key-style.js'
import { show } from './checks.js'
import type { LayeredSettings } from './layers.js'
import type { StyleSettings } from './rule-types.js'
import type { DirectionSettings, Settings } from './types.js'

export function dateSlipsOf({ dates }: StyleSettings): string[] {
  const formats = typeof dates === 'object' ? [dates.format, ...(dates.accept ?? [])] : [dates]
  return formats.flatMap((format) => {
    const isPattern = typeof format === 'string' && namedFormat(format) === undefined
    const slip = isPattern ? findPatternSlip(format) : undefined
    return slip === undefined
      ? []
      : `in the date format ${show(format)}, ${slip.reason}. Did you mean ${show(slip.meant)}?`
  })
}

/** A nearer `keys` replaces the outer one whole, and so also its `code`. */
function keySlipsOf(outer: KeysSetting | undefined, inner: KeysSetting | undefined): string[] {
  if (typeof outer !== 'object' || outer.code === undefined || inner === undefined) return []
  const { wire, code } = sidesOf(inner)
  if (code !== undefined || wire === 'preserve' || codeCaseOf(inner) === outer.code) return []
  const lost = `code: ${show(outer.code)}`
  return [
    `keys: ${show(inner)} drops the ${lost} around it, so handlers get undeclared keys in another case. Write keys: { wire: ${show(wire)}, ${lost} }.`,
  ]
}

function rulesOf({ fields, types = [] }: DirectionSettings = {}): StyleSettings[] {
  return [fields, ...types.map((type) => type.fields)].flatMap((each) => Object.values(each ?? {}))
}

/** What is amiss in one layer, which lies over `outer`. */
export function slipsOf(outer: LayeredSettings, layer: Settings): string[] {
  const { request = {}, response = {} } = layer
  const inputRules = [...rulesOf(layer), ...rulesOf(request)]
  const keys = request.keys ?? layer.keys
  return [
    ...[layer, request, response, ...inputRules, ...rulesOf(response)].flatMap(dateSlipsOf),
    ...keySlipsOf(outer.request.keys, keys),
    ...inputRules.flatMap((rule) => keySlipsOf(keys ?? outer.request.keys, rule.keys)),
  ]
}
