import { isArray, isRecord, listOf, mapValues, type Members } from '../support/objects.js'

const HOLDS_SCHEMAS = new Set([
  ...['items', 'prefixItems', 'additionalItems', 'contains', 'additionalProperties', 'propertyNames'],
  ...['unevaluatedItems', 'unevaluatedProperties', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
])
const HOLDS_SCHEMAS_BY_NAME = new Set([
  'properties',
  'patternProperties',
  'definitions',
  '$defs',
  'dependencies',
  'dependentSchemas',
])

export function holdsSchemas(keyword: string): boolean {
  return HOLDS_SCHEMAS.has(keyword) || HOLDS_SCHEMAS_BY_NAME.has(keyword)
}

/** A copy of a schema with each schema directly inside it changed. Data, such as a `default`, is left alone. */
export function mapSubschemas(schema: Members, change: (subschema: Members) => unknown): Members {
  const changeOne = (value: unknown): unknown => (isRecord(value) ? change(value) : value)
  return mapValues(schema, (value, keyword) => {
    if (HOLDS_SCHEMAS.has(keyword)) return isArray(value) ? value.map(changeOne) : changeOne(value)
    return HOLDS_SCHEMAS_BY_NAME.has(keyword) && isRecord(value) ? mapValues(value, changeOne) : value
  })
}

/** The schemas directly inside a schema. */
export function subschemasOf(schema: Members): Members[] {
  const found: unknown[] = []
  for (const keyword of Object.keys(schema)) {
    const value = schema[keyword]
    if (HOLDS_SCHEMAS.has(keyword)) found.push(...listOf(value))
    else if (HOLDS_SCHEMAS_BY_NAME.has(keyword) && isRecord(value)) found.push(...Object.values(value))
  }
  return found.filter(isRecord)
}
