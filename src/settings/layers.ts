import { isEmpty, listOf, withoutUndefined } from '../support/objects.js'
import type { TraitedConverter } from './converter-traits.js'
import { conceals } from './guards.js'
import type { FieldRule, FieldRules } from './rule-types.js'
import type { DirectionSettings, HttpSettings, Settings } from './types.js'

export type SideSettings = DirectionSettings & HttpSettings

/** All layers merged, once for each direction. */
export interface LayeredSettings {
  readonly request: SideSettings
  readonly response: SideSettings
}

export const NO_SETTINGS: LayeredSettings = { request: {}, response: {} }

export interface MergedRule extends FieldRule {
  /** The rule's `convert` is for many fields and names none, so it cannot be meant to take the place of a mask. */
  sparesMask?: boolean
}

const NO_RULE: FieldRule = Object.freeze({})

/** Converters that only stand in for null leave all other values to the ones that they would replace, such as a mask. */
export function mergeConverters(
  outer: FieldRule['convert'],
  { convert: inner, sparesMask }: MergedRule,
): FieldRule['convert'] {
  if (outer === undefined || inner === undefined) return inner ?? outer
  const added = listOf<TraitedConverter>(inner)
  if (added.length === 0 || !added.every(({ traits }) => traits?.selective)) {
    return sparesMask && conceals(outer) && !conceals(inner) ? outer : inner
  }
  const kept = listOf<TraitedConverter>(outer).filter(({ traits }) => !traits?.selective)
  // One that is for output only looks at the value that the handler gave.
  return [...added.filter((each) => !('read' in each)), ...kept, ...added.filter((each) => 'read' in each)]
}

/**
 * Rules for one field merge option by option, so that renaming a field nearby cannot reveal one that is hidden further
 * out. A field has only one place, though, so the nearer rule's replaces the other's.
 */
export function mergeRules(outer: MergedRule | undefined, inner: MergedRule | undefined): MergedRule {
  if (inner === undefined || isEmpty(inner)) return outer ?? NO_RULE
  const moves = Boolean(inner.name ?? inner.path) || Boolean(inner.flatten) || Boolean(inner.rest)
  const unplaced = moves ? { name: undefined, path: undefined, flatten: undefined, rest: undefined } : undefined
  const merged = { ...outer, ...unplaced, ...withoutUndefined(inner) }
  if (outer?.convert !== undefined) merged.convert = mergeConverters(outer.convert, inner)
  return merged
}

function mergeFields(outer: FieldRules = {}, inner: FieldRules): FieldRules {
  const merged = new Map(Object.entries(outer))
  for (const [path, rule] of Object.entries(inner)) merged.set(path, mergeRules(merged.get(path), rule))
  return Object.fromEntries(merged)
}

function mergeSide(outer: SideSettings, inner: SideSettings = {}): SideSettings {
  const merged = { ...outer, ...withoutUndefined(inner) }
  if (inner.fields !== undefined) merged.fields = mergeFields(outer.fields, inner.fields)
  if (inner.types !== undefined) merged.types = [...(outer.types ?? []), ...inner.types]
  return merged
}

/** The nearer layer wins, also where the outer one spoke for a single direction. */
export function addLayer(outer: LayeredSettings, { request, response, ...both }: Settings): LayeredSettings {
  return {
    request: mergeSide(mergeSide(outer.request, both), request),
    response: mergeSide(mergeSide(outer.response, both), response),
  }
}
