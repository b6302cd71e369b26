import { anyOf } from '../describe/schema-parts.js'
import { mapSubschemas } from '../schema/subschemas.js'
import { isArray, isRecord, listOf, withoutUndefined, type Members } from '../support/objects.js'

const ONLY_NULL = { type: 'object', nullable: true, enum: [null] }

/** Turns a draft 7 schema into the dialect of one OpenAPI version. */
export function toDialect(schema: Members, version: string): Members {
  return version.startsWith('3.0') || version.startsWith('2') ? toOpenApi30(schema) : toOpenApi31(schema)
}

function toOpenApi31(schema: Members): Members {
  const { items, additionalItems, ...rest } = mapSubschemas(schema, toOpenApi31)
  return withoutUndefined(isArray(items) ? { ...rest, prefixItems: items, items: additionalItems } : { ...rest, items })
}

function schemasAmong(values: readonly unknown[]): Members[] {
  return values.filter((value) => value !== undefined && value !== false).map((value) => (isRecord(value) ? value : {}))
}

/** OpenAPI 3.0 has no tuples, patterns or type lists, so it gets the nearest schema that allows all the same values. */
function loosen(schema: Members): Members {
  const {
    patternProperties,
    additionalItems,
    contentMediaType: _,
    contentEncoding,
    examples,
    const: constant,
    ...result
  } = schema
  if (isArray(result.items)) {
    if (additionalItems === false) result.maxItems ??= result.items.length
    result.items = anyOf(schemasAmong([...result.items, additionalItems]))
  }
  if (isRecord(patternProperties)) {
    result.additionalProperties = anyOf(
      schemasAmong([...Object.values(patternProperties), result.additionalProperties]),
    )
  }
  for (const [exclusive, inclusive] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (typeof result[exclusive] === 'number') {
      Object.assign(result, { [inclusive]: result[exclusive], [exclusive]: true })
    }
  }
  if (contentEncoding === 'base64') result.format = 'byte'
  if (isArray(examples)) result.example = examples[0]
  if (constant !== undefined) result.enum = [constant]
  return result
}

function toOpenApi30(schema: Members): Members {
  const { type, ...rest } = mapSubschemas(loosen(schema), toOpenApi30)
  if (type === undefined) return rest
  const types = listOf(type).filter((each) => each !== 'null')
  const nullable = types.length < listOf(type).length && { nullable: true }
  const typed = (each: unknown): Members => ({
    type: each,
    ...(each === 'array' && { items: rest.items ?? {} }),
    ...nullable,
  })
  if (types.length === 0) return { ...rest, ...ONLY_NULL }
  return types.length === 1 ? { ...typed(types[0]), ...rest } : { ...rest, anyOf: types.map(typed) }
}
