import { isEmpty, withoutUndefined } from '../support/objects.js'
import { conceals, guardsAmong } from './guards.js'
import type { FieldRules, TypeRule } from './rule-types.js'
import type { DirectionSettings, Settings } from './types.js'

function guardsIfAny(fields: FieldRules | undefined): FieldRules | undefined {
  const guards = guardsAmong(fields)
  return isEmpty(guards) ? undefined : guards
}

function guardsOfType({ for: type, fields, convert }: TypeRule): TypeRule[] {
  const guards = withoutUndefined({ fields: guardsIfAny(fields), convert: conceals(convert) ? convert : undefined })
  return isEmpty(guards) ? [] : [{ for: type, ...guards }]
}

function guardsOfSide({ fields, types = [] }: DirectionSettings = {}): DirectionSettings {
  const typeGuards = types.flatMap(guardsOfType)
  return withoutUndefined({ fields: guardsIfAny(fields), types: typeGuards.length === 0 ? undefined : typeGuards })
}

/** A layer with nothing but its guards. Undefined if it has none. */
export function guardsOf(layer: Settings): Settings | undefined {
  const both = guardsOfSide(layer)
  const request = guardsOfSide(layer.request)
  const response = guardsOfSide(layer.response)
  return [both, request, response].every(isEmpty) ? undefined : { ...both, request, response }
}
