import type { BranchValidator } from '../schema/branch-validator.js'
import { NATIVE_ONLY } from '../schema/library-keywords.js'
import type { Shape } from '../schema/shape.js'
import type { Conventions } from '../settings/conventions.js'
import { fingerprint } from '../settings/fingerprint.js'
import { mergeConverters, mergeRules } from '../settings/layers.js'
import { identityOf } from '../support/cache.js'
import { isEmpty, withoutUndefined } from '../support/objects.js'
import type { Cursor } from './cursor.js'
import type { LostKeys } from './lost-keys.js'
import type { PlanGuards } from './plan-guards.js'
import type { PlannedRule } from './rule-path.js'
import type { Style } from './style.js'
import type { TypeRules } from './type-rules.js'

export type Direction = 'input' | 'output'

/** What holds for every node of a plan. */
export interface PlanSettings {
  readonly direction: Direction
  readonly conventions: Conventions
  readonly types: TypeRules
  readonly guards: PlanGuards
  readonly validator: BranchValidator | undefined
  readonly unknown: 'keep' | 'drop' | 'reject'
  /** Makes an integer of a fraction. */
  readonly round: (value: number) => number
  readonly maxDepth: number
  readonly omitsCycles: boolean
  readonly lenient: boolean
  readonly indent: string
  readonly escapeHtml: boolean
  /** False for a plan that may be used only once, where generating code would cost more than it saves. */
  readonly compiles: boolean
  /** The plan is for a description, and so keeps the unions that make no difference to reading. */
  readonly describes: boolean
  /** What is read is then validated against the schema. */
  readonly isValidated: boolean
  /** Is told of each undeclared key that the writer meets. */
  readonly lostKeys: LostKeys | undefined
}

/** The tag that a value's class has among its field's `variants`. */
export interface Tag {
  readonly by: string
  readonly value: string
}

/** All that sets one node apart from another. */
export interface NodeSpec {
  readonly shape: Shape | undefined
  readonly style: Style
  readonly cursor: Cursor
  /** The part of the field's rule that is about its value. */
  readonly rule: PlannedRule
  /** The schema only gives names, formats and rules. It neither filters nor coerces. */
  readonly loose?: boolean
  /** The value has been through its converters, so no type rule adds one. */
  readonly converted?: boolean
  /** The members become array positions, so none may be omitted. */
  readonly keepsMembers?: boolean
  /** The field's converters, when they apply to each item and not to the list. */
  readonly itemConverters?: PlannedRule['convert']
  readonly isMap?: boolean
  readonly tag?: Tag
  /** The object has these guarded fields itself, so a field that has one of the names on the wire is another. */
  readonly presentNames?: readonly string[]
}

export function keyOfSpec(spec: NodeSpec): string {
  const { shape, style, cursor, rule, itemConverters, tag, presentNames } = spec
  const flags = [spec.loose, spec.converted, spec.keepsMembers, spec.isMap].map((flag) => (flag ? 1 : 0))
  const isRuled = !isEmpty(rule) || itemConverters !== undefined || tag !== undefined || presentNames !== undefined
  const rules = isRuled ? fingerprint([rule, itemConverters, tag, presentNames]) : ''
  return [shape?.id, identityOf(style), identityOf(cursor), flags.join(''), rules].join()
}

/** A validator such as `z.date()` takes nothing but a Date or a BigInt, so input becomes one even without a setting. */
function withNativeValues(spec: NodeSpec): NodeSpec {
  const { shape, style } = spec
  if (shape?.keyword(NATIVE_ONLY) !== true) return spec
  if (shape.format === 'int64') {
    return style.bigint === false ? { ...spec, style: style.with({ bigint: 'number' }) } : spec
  }
  return style.dates.isSet ? spec : { ...spec, style: style.with({ dates: 'iso' }) }
}

/** Completes the spec of a value with what its schema's `x-wire` and `format` add to the given rule. */
export function applyRules(given: NodeSpec, types: TypeRules, fromType?: PlannedRule): NodeSpec {
  const spec = withNativeValues(given)
  const { shape } = spec
  const merged: PlannedRule = mergeRules(mergeRules(fromType, shape?.rule), spec.rule)
  const byFormat = shape?.format === undefined ? undefined : types.forFormat(shape.format)
  if (isEmpty(merged) && byFormat === undefined) return spec

  const { raw, dictionary, variants, dates, datesStyleOnly, sparesMask } = merged
  const convert = mergeConverters(raw ? undefined : byFormat?.convert, merged)
  return {
    ...spec,
    style: spec.style.with(merged),
    cursor: byFormat === undefined ? spec.cursor : spec.cursor.with(byFormat.paths),
    rule: withoutUndefined({ convert, raw, dictionary, variants, dates, datesStyleOnly, sparesMask }),
  }
}
