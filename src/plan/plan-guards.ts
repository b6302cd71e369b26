import type { LoadedSchema } from '../schema/loaded-schema.js'
import { ANY_KEY, parseFieldPath } from '../settings/field-path.js'
import { isConfidential, withholds } from '../settings/guards.js'
import type { FieldRule, FieldRules } from '../settings/rule-types.js'
import type { DirectionSettings } from '../settings/types.js'
import { guardKey } from './guard-keys.js'
import { guardsBelow } from './schema-guards.js'

/** What guards a plan has anywhere, so that a plan without them need never look for one. */
export interface PlanGuards {
  /** Some field has `hidden`, `when` or a mask. */
  readonly withholds: boolean
  /** The same, by a rule for a class. */
  readonly withholdsByClass: boolean
  /** Some field has one of those, or `secret`. */
  readonly hasSecrets: boolean
  readonly hasReadOnly: boolean
  /** The schema has guards of its own. */
  readonly inSchema: boolean
  /** The `guardKey` of each field that is withheld or secret by name. */
  readonly keys: ReadonlySet<string>
  /** Some such guard holds whatever the name, as on `vault.*` or under `additionalProperties`. */
  readonly coversAnyKey: boolean
}

type NamedRule = readonly [name: unknown, rule: FieldRule]

function byLastName(fields: FieldRules = {}): NamedRule[] {
  return Object.entries(fields).map(([path, rule]) => [parseFieldPath(path).at(-1), rule])
}

export function findGuards({ fields, types = [] }: DirectionSettings, schema: LoadedSchema | undefined): PlanGuards {
  const hasRules = schema !== undefined && !schema.isOrdinary
  const ofSchema = hasRules ? guardsBelow(schema.root).map(([name = ANY_KEY, rule]): NamedRule => [name, rule]) : []
  const ofTypes = types.flatMap((type): NamedRule[] => [[undefined, type], ...byLastName(type.fields)])
  const ofRoot: NamedRule[] = hasRules ? [[undefined, schema.root.rule ?? {}]] : []
  const all = [...byLastName(fields), ...ofSchema, ...ofTypes, ...ofRoot]
  const confidential = all.filter(([, rule]) => isConfidential(rule))
  return {
    withholds: all.some(([, rule]) => withholds(rule)),
    withholdsByClass: types.some(
      (type) => typeof type.for === 'function' && Object.values(type.fields ?? {}).some(withholds),
    ),
    hasSecrets: confidential.length > 0,
    hasReadOnly: all.some(([, rule]) => rule.readOnly),
    inSchema: ofSchema.length > 0,
    keys: new Set(confidential.flatMap(([name]) => (typeof name === 'string' ? [guardKey(name)] : []))),
    coversAnyKey: confidential.some(([name]) => typeof name === 'symbol'),
  }
}
