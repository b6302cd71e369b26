import type { FieldRule } from '../settings/rule-types.js'
import { isRecord, listOf, type Members } from '../support/objects.js'
import { JSON_TYPES } from './keywords.js'
import { locate, type Located, type Resolver } from './resolver.js'
import { subschemasOf } from './subschemas.js'

/** What one look at a schema's keywords tells. It costs a fraction of what making its shapes and its plan does. */
export interface Survey {
  /** It has no rule, no pattern, no unknown type and no `$ref` that leads nowhere, so nothing in it needs a check. */
  readonly isOrdinary: boolean
  /** The names of the properties of all its objects. */
  readonly names: ReadonlySet<string>
  /** All that stands under `x-wire` in it. */
  readonly rules: readonly FieldRule[]
  readonly hasEmptyRef: boolean
}

export function survey(root: Located, resolver: Resolver): Survey {
  const names = new Set<string>()
  const rules: FieldRule[] = []
  const seen = new Set<Members>()
  let isOrdinary = true
  let hasEmptyRef = false
  const visit = ({ schema, document }: Located): void => {
    if (seen.has(schema)) return
    seen.add(schema)
    const { properties, $ref: ref, 'x-wire': rule } = schema
    if (isRecord(properties)) for (const name of Object.keys(properties)) names.add(name)
    if (isRecord(rule)) rules.push(rule)
    const target = typeof ref === 'string' ? resolver.find(ref, document) : null
    hasEmptyRef ||= ref === ''
    isOrdinary &&=
      rule === undefined &&
      target !== undefined &&
      schema.patternProperties === undefined &&
      listOf(schema.type ?? []).every((type) => JSON_TYPES.some((known) => known === type))
    if (target) visit(target)
    for (const inner of subschemasOf(schema)) visit(locate(inner, document))
  }
  visit(root)
  return { isOrdinary, names, rules, hasEmptyRef }
}
