import { SettingsError } from '../errors/problems.js'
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
}

export function survey(root: Located, resolver: Resolver): Survey {
  const names = new Set<string>()
  const seen = new Set<Members>()
  const isOrdinary = ({ schema, document }: Located): boolean => {
    if (seen.has(schema)) return true
    seen.add(schema)
    if (isRecord(schema.properties)) for (const name of Object.keys(schema.properties)) names.add(name)
    return (
      schema['x-wire'] === undefined &&
      schema.patternProperties === undefined &&
      listOf(schema.type ?? []).every((type) => JSON_TYPES.some((known) => known === type)) &&
      (typeof schema.$ref !== 'string' || isOrdinary(resolver.resolve(schema.$ref, document))) &&
      subschemasOf(schema).every((inner) => isOrdinary(locate(inner, document)))
    )
  }
  try {
    return { isOrdinary: isOrdinary(root), names }
  } catch (error) {
    if (error instanceof SettingsError) return { isOrdinary: false, names }
    throw error
  }
}
