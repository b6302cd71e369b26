import { isPlainObject, isRecord, type Members } from '../support/objects.js'
import { NATIVE_VALUE } from './keywords.js'

interface StandardSchema {
  '~standard'?: { vendor?: string; jsonSchema?: { input(options: object): unknown } }
}

interface ZodOverride {
  zodSchema: { _zod: { def: { type: string } } }
  jsonSchema: Members
}

function describeNativeValue({ zodSchema, jsonSchema }: ZodOverride): void {
  const { type } = zodSchema._zod.def
  if (type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time', [NATIVE_VALUE]: true })
  if (type === 'bigint') Object.assign(jsonSchema, { type: 'integer', format: 'int64', [NATIVE_VALUE]: true })
}

/** A schema of a library such as Zod that can describe itself as JSON Schema. */
export function describesItself(schema: unknown): boolean {
  return (schema as StandardSchema | undefined)?.['~standard']?.jsonSchema !== undefined
}

/** What a route's schema says as JSON Schema. Undefined for that of a library which cannot tell. */
export function toJsonSchema(schema: unknown): unknown {
  const standard = (schema as StandardSchema | undefined)?.['~standard']
  if (standard?.jsonSchema !== undefined) {
    const libraryOptions =
      standard.vendor === 'zod' ? { unrepresentable: 'any', override: describeNativeValue } : undefined
    return standard.jsonSchema.input({ target: 'draft-07', libraryOptions })
  }
  if (isRecord(schema) && (schema.isFluentSchema === true || schema.isFluentJSONSchema === true)) {
    return schema.valueOf()
  }
  return typeof schema === 'boolean' || (isPlainObject(schema) && standard === undefined) ? schema : undefined
}
