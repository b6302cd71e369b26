import { cached } from '../support/cache.js'
import { isPlainObject, isRecord, type Members } from '../support/objects.js'
import { isExportedJsonSchema, isStandardSchema, type StandardSchema } from './standard/standard-schema.js'
import { translate } from './standard/translate.js'

const translated = new WeakMap<StandardSchema, Members | null>()

function jsonSchemaOf(schema: StandardSchema): Members | undefined {
  return cached(translated, schema, () => translate(schema, 'guide').json ?? null) ?? undefined
}

/** A schema of a library such as Zod, which can be read as JSON Schema. */
export function describesItself(schema: unknown): boolean {
  return isStandardSchema(schema) && jsonSchemaOf(schema) !== undefined
}

/** What a route's schema says as JSON Schema. Undefined for that of a library which cannot tell. */
export function toJsonSchema(schema: unknown): unknown {
  if (isStandardSchema(schema)) return jsonSchemaOf(schema)
  if (isRecord(schema) && (schema.isFluentSchema === true || schema.isFluentJSONSchema === true)) {
    return schema.valueOf()
  }
  const isPlain = isPlainObject(schema) && (!('~standard' in schema) || isExportedJsonSchema(schema))
  return typeof schema === 'boolean' || isPlain ? schema : undefined
}
