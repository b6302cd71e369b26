import type { Prefix } from '../naming/key-style.js'
import type { Shape } from '../schema/shape.js'
import { parseFieldPath } from '../settings/field-path.js'
import { conceals } from '../settings/guards.js'
import { mergeRules } from '../settings/layers.js'
import type { FieldRule } from '../settings/rule-types.js'
import { listOf } from '../support/objects.js'
import { silence } from '../support/promises.js'
import { itemsOf } from '../values/collections.js'
import type { Step } from './cursor.js'
import type { Style } from './style.js'

const GUARDS = ['hidden', 'when', 'readOnly', 'secret'] as const
const PLACES = ['name', 'aliases', 'path', 'flatten', 'rest'] as const

/** Where a field stands on the wire, when that is not under one key of its own. */
export type Placement =
  | { readonly kind: 'path'; readonly segments: readonly string[] }
  | { readonly kind: 'flatten'; readonly prefix: Prefix | undefined }
  | { readonly kind: 'rest' }

export interface Position {
  /** The exact wire name. */
  readonly exactName?: string
  readonly placement?: Placement
}

export function prefixOf(placement: Placement | undefined): Prefix | undefined {
  return placement?.kind === 'flatten' ? placement.prefix : undefined
}

export function planPosition(rule: FieldRule, style: Style): Position {
  if (style.verbatim) return {}
  if (rule.rest) return { placement: { kind: 'rest' } }
  if (rule.flatten) {
    const prefix = rule.flatten === true ? undefined : rule.flatten.prefix
    return { placement: { kind: 'flatten', prefix: prefix === undefined ? undefined : style.keys.prefix(prefix) } }
  }
  if (rule.path === undefined) return { exactName: rule.name }
  const segments = parseFieldPath(rule.path) as string[]
  return segments.length === 1 ? { exactName: segments[0] } : { placement: { kind: 'path', segments } }
}

/**
 * The `x-wire` of a property. A rule about the field as a whole also counts when it stands in a branch of the
 * property's union, and one that guards a value also when it stands on the items: neither can be dropped on its own.
 */
export function ruleOfProperty(shape: Shape | undefined, seen?: Set<Shape>): FieldRule | undefined {
  if (shape === undefined || seen?.has(shape)) return undefined
  if (shape.choice === undefined && !shape.types?.includes('array')) return shape.rule
  seen = (seen ?? new Set<Shape>()).add(shape)
  const inBranches = shape.choice?.branches.map(({ testShape }) => ruleOfProperty(testShape, seen)) ?? []
  const onItems = shape.types?.includes('array') ? ruleOfProperty(shape.array.items, seen) : undefined
  const lifted = [
    onItems && forWholeList(pick(onItems, GUARDS)),
    ...inBranches.map((rule) => rule && pick(rule, [...GUARDS, ...PLACES])),
  ]
  return [...lifted, shape.rule]
    .filter((rule) => rule !== undefined)
    .reduce<FieldRule | undefined>(mergeRules, undefined)
}

/** The rules of a step, around a property's `x-wire`. A guard under another spelling yields only to its own option. */
export function rulesAround(
  { typeRule, fieldRule = {}, alikeRule }: Step,
  own: FieldRule | undefined,
): [below: FieldRule | undefined, above: FieldRule] {
  if (alikeRule === undefined) return [typeRule, fieldRule]
  const below = mergeRules(alikeRule, typeRule)
  const { convert = [] } = mergeRules(mergeRules(below, own), fieldRule)
  const losesMask = conceals(alikeRule.convert) && !conceals(convert) && listOf(convert).length > 0
  return [below, losesMask ? { ...fieldRule, convert: alikeRule.convert } : fieldRule]
}

/** A list is written only if each of its items would be. */
function forWholeList(rule: FieldRule): FieldRule {
  if (rule.when === undefined) return rule
  const when: FieldRule['when'] = (list, context) => {
    // Any verdict but true is passed on as it is, so that a promise is noticed.
    const verdicts = (itemsOf(list) ?? [list]).map((item) => rule.when?.(item, context) ?? false)
    verdicts.forEach(silence)
    return verdicts.find((verdict) => !verdict || typeof verdict === 'object') ?? true
  }
  return { ...rule, when }
}

function pick(rule: FieldRule, options: readonly (keyof FieldRule)[]): FieldRule {
  return Object.fromEntries(Object.entries(rule).filter(([option]) => options.includes(option as keyof FieldRule)))
}
