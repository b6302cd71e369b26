import type { TraitedConverter } from './converter-traits.js'
import type { FieldRule, FieldRules, TypeRule } from './rule-types.js'
import type { DirectionSettings, Settings } from './types.js'
import { isEmpty, listOf, withoutUndefined } from '../support/objects.js'

function masksIn(convert: FieldRule['convert']): TraitedConverter[] | undefined {
  const masks = listOf<TraitedConverter>(convert ?? []).filter(({ traits }) => traits?.conceals)
  return masks.length === 0 ? undefined : masks
}

function guardOf(rule: FieldRule): FieldRule {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it stays a method of a rule
  const { hidden, when, readOnly, secret, convert } = rule
  return withoutUndefined({ hidden, when, readOnly, secret, convert: masksIn(convert) })
}

export function isGuard(rule: FieldRule): boolean {
  return Object.values(guardOf(rule)).some(Boolean)
}

function guardsAmong(fields: FieldRules = {}): FieldRules | undefined {
  const guards = Object.entries(fields)
    .map(([path, rule]) => [path, guardOf(rule)] as const)
    .filter(([, guard]) => !isEmpty(guard))
  return guards.length === 0 ? undefined : Object.fromEntries(guards)
}

function guardsOfSide({ fields, types = [] }: DirectionSettings = {}): DirectionSettings {
  const typeGuards = types
    .map((rule): TypeRule => ({ for: rule.for, fields: guardsAmong(rule.fields), convert: masksIn(rule.convert) }))
    .filter((rule) => (rule.fields ?? rule.convert) !== undefined)
    .map(withoutUndefined)
  return withoutUndefined({ fields: guardsAmong(fields), types: typeGuards.length === 0 ? undefined : typeGuards })
}

/** A layer with nothing but its guards. Undefined if it has none. */
export function guardsOf(layer: Settings): Settings | undefined {
  const both = guardsOfSide(layer)
  const request = guardsOfSide(layer.request)
  const response = guardsOfSide(layer.response)
  return [both, request, response].every(isEmpty) ? undefined : { ...both, request, response }
}
