import { isPlainObject } from '../support/objects.js'

/** A key that holds a schema and is none of these can only be meant as a field. */
const KEYWORDS_WITH_SCHEMAS = new Set(
  `properties patternProperties additionalProperties unevaluatedProperties propertyNames dependencies dependentSchemas
  items additionalItems unevaluatedItems contains not if then else definitions $defs default const example examples
  content headers links discriminator xml externalDocs`.split(/\s+/),
)

/** The keys of a schema that look like fields, if it has nothing to filter by. */
export function strayFieldsOf(schema: unknown): string[] {
  if (!isPlainObject(schema) || ['properties', '$ref', 'allOf', 'anyOf', 'oneOf'].some((name) => name in schema)) {
    return []
  }
  if (schema.type === 'array') return strayFieldsOf(schema.items)
  const isField = ([name, value]: [string, unknown]): boolean =>
    isPlainObject(value) &&
    !KEYWORDS_WITH_SCHEMAS.has(name) &&
    !name.startsWith('x-') &&
    ['type', '$ref', 'properties', 'enum', 'anyOf', 'oneOf', 'allOf'].some((keyword) => keyword in value)
  return typeof schema.type === 'string'
    ? []
    : Object.entries(schema)
        .filter(isField)
        .map(([name]) => name)
}
