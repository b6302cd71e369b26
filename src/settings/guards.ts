import { isEmpty, listOf, withoutUndefined } from '../support/objects.js'
import type { TraitedConverter } from './converter-traits.js'
import type { FieldRule, FieldRules } from './rule-types.js'

/** Whether one of some converters is a mask. */
export function conceals(convert: FieldRule['convert']): boolean {
  return convert !== undefined && listOf<TraitedConverter>(convert).some(({ traits }) => traits?.conceals)
}

/** The options of a rule that guard its field, or that switch a guard off. */
export function guardsOf(rule: FieldRule | undefined): FieldRule | undefined {
  if (rule === undefined) return undefined
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it stays a method of a rule
  const { hidden, when, readOnly, secret, convert } = rule
  const guards = withoutUndefined({ hidden, when, readOnly, secret, convert: conceals(convert) ? convert : undefined })
  return isEmpty(guards) ? undefined : guards
}

/** The guards among some rules, without their other options. */
export function guardsAmong(fields: FieldRules = {}): FieldRules {
  const guards = Object.entries(fields).map(([path, rule]) => [path, guardsOf(rule)] as const)
  return Object.fromEntries(guards.filter((entry): entry is [string, FieldRule] => entry[1] !== undefined))
}

/** Whether a rule may keep its field's value from a client. */
export function withholds(rule: FieldRule): boolean {
  return rule.hidden === true || rule.when !== undefined || conceals(rule.convert)
}

export function isSecret(rule: FieldRule): boolean {
  return rule.secret === true
}

/** Whether a rule keeps its field's value out of an error and its log line. */
export function isConfidential(rule: FieldRule): boolean {
  return isSecret(rule) || withholds(rule)
}
