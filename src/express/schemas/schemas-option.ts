import type { Problems } from '../../errors/problems.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { isStandardSchema, type StandardSchema } from '../../schema/standard/standard-schema.js'
import { aBoolean, aListOf, aName, anObjectWith, satisfying, type Check } from '../../settings/checks.js'
import type { JsonSchema } from '../../settings/rule-types.js'
import { isRecord } from '../../support/objects.js'

/** A JSON Schema of draft 7 or 2020-12, or a Standard Schema, such as one of Zod, Valibot or ArkType. */
export type RouteSchema = JsonSchema | StandardSchema

/** What `openapi()` says of a route, beside its schemas. */
export interface RouteDocumentation {
  /** @default none */
  summary?: string
  /** @default none */
  description?: string
  /** @default none */
  operationId?: string
  /** @default none */
  tags?: readonly string[]
  /** @default false */
  deprecated?: boolean
  /** @default that of the document */
  security?: readonly Readonly<Record<string, readonly string[]>>[]
  /** Leaves the route out of the document. @default false */
  hide?: boolean
}

/** A route's schemas, in code names. */
export interface RouteSchemasOption extends RouteDocumentation {
  /** Validates the body. @default any body */
  body?: RouteSchema
  /** Validates the query. @default any query */
  querystring?: RouteSchema
  /** Validates the path parameters, whose names stay as they are. @default any parameters */
  params?: RouteSchema
  /** Filters responses, by status (`200`), by range (`'2xx'`) or by `default`. @default no filter */
  response?: Readonly<Record<string | number, RouteSchema>>
  /** The JSON Schemas, each with an `$id`, that the others refer to. @default [] */
  refs?: readonly object[]
}

const isJsonSchema = (value: unknown): boolean => !isStandardSchema(value) && toJsonSchema(value) !== undefined

// A schema that cannot be understood would filter nothing.
export const aSchema = satisfying(
  'a JSON Schema or a Standard Schema',
  (value) => isStandardSchema(value) || isJsonSchema(value),
)

const someResponses: Check = (value, place, problems) => {
  const isByStatus = (given: unknown): boolean =>
    isRecord(given) && Object.keys(given).every((key) => /^(?:[1-5](?:\d\d|xx)|default)$/i.test(key))
  satisfying("schemas by status, such as { 200: schema, '4xx': schema }", isByStatus)(value, place, problems)
  if (isByStatus(value)) {
    for (const [status, schema] of Object.entries(value as object)) aSchema(schema, `${place}.${status}`, problems)
  }
}

const CHECKS: Record<keyof RouteSchemasOption, Check> = {
  body: aSchema,
  querystring: aSchema,
  params: aSchema,
  response: someResponses,
  refs: aListOf(satisfying('a JSON Schema', isJsonSchema)),
  summary: aName,
  description: aName,
  operationId: aName,
  tags: aListOf(aName),
  deprecated: aBoolean,
  security: aListOf(satisfying('the scopes of each scheme', isRecord)),
  hide: aBoolean,
}

export function checkSchemasOption(schemas: unknown, problems: Problems): void {
  anObjectWith(CHECKS)(schemas, 'schemas', problems)
}
