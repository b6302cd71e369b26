import { ANY_DEPTH, parseFieldPath, type PathSegment } from '../settings/field-path.js'
import { guardsOf } from '../settings/guards.js'
import { mergeRules, type MergedRule } from '../settings/layers.js'
import type { FieldRule, FieldRules } from '../settings/rule-types.js'
import { identityOf } from '../support/cache.js'
import { listOf } from '../support/objects.js'

export interface PlannedRule extends MergedRule {
  /** The rule's `dates` came from a path that ends in `**`, which sets a style and declares no field a date. */
  datesStyleOnly?: boolean
}

export interface RulePath {
  readonly segments: readonly PathSegment[]
  readonly rule: PlannedRule
  /** The part of the rule that holds under every spelling of the path. */
  readonly guards: FieldRule | undefined
  readonly fromType: boolean
}

export function toRulePaths(fields: FieldRules = {}, fromType: boolean): RulePath[] {
  const paths = Object.entries(fields).map(([path, given]) => {
    const segments = parseFieldPath(path)
    const last = segments.at(-1)
    const rule: PlannedRule = { ...given }
    if (given.dates !== undefined) rule.datesStyleOnly = last === ANY_DEPTH
    if (given.convert !== undefined) rule.sparesMask = typeof last === 'symbol' && listOf(given.convert).length > 0
    return { segments, rule, guards: guardsOf(given), fromType }
  })
  // Identities are handed out in order, and so break ties in favour of the later rule.
  paths.forEach(identityOf)
  return paths
}

/** Puts the path that wins later: that of `fields`, then more names, then fewer `**`. */
function byPrecedence(a: RulePath, b: RulePath): number {
  const names = ({ segments }: RulePath): number => segments.filter((segment) => typeof segment === 'string').length
  const depths = ({ segments }: RulePath): number => segments.filter((segment) => segment === ANY_DEPTH).length
  const sources = Number(b.fromType) - Number(a.fromType)
  return sources || names(a) - names(b) || depths(b) - depths(a) || identityOf(a) - identityOf(b)
}

/** What some paths that end at one field say together. */
export function mergePaths(paths: readonly RulePath[], part: 'rule' | 'guards'): PlannedRule | undefined {
  if (paths.length === 0) return undefined
  return paths.toSorted(byPrecedence).reduce<PlannedRule>((merged, path) => mergeRules(merged, path[part]), {})
}
