import type { Problems } from '../../errors/problems.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { aListOf, anObjectWith, satisfying, type Check } from '../../settings/checks.js'
import type { JsonSchema } from '../../settings/rule-types.js'
import { isRecord } from '../../support/objects.js'

/** A route's JSON Schemas, in code names, as Fastify takes them. */
export interface RouteSchemasOption {
  /** Validates the body. @default any body */
  body?: JsonSchema
  /** Validates the query. @default any query */
  querystring?: JsonSchema
  /** Validates and coerces the path parameters, whose names stay as they are. @default any parameters */
  params?: JsonSchema
  /** Filters responses, by status (`200`), by range (`'2xx'`) or by `default`. @default no filter */
  response?: Readonly<Record<string | number, JsonSchema>>
  /** The schemas, each with an `$id`, that the others refer to. @default [] */
  refs?: readonly object[]
}

// A schema that cannot be understood would filter nothing.
const aSchema = satisfying('a JSON Schema', (value) => toJsonSchema(value) !== undefined)

const someResponses: Check = (value, place, problems) => {
  const isByStatus = (given: unknown): boolean =>
    isRecord(given) && Object.keys(given).every((key) => /^(?:[1-5](?:\d\d|xx)|default)$/i.test(key))
  satisfying("schemas by status, such as { 200: schema, '4xx': schema }", isByStatus)(value, place, problems)
  if (isByStatus(value)) {
    for (const [status, schema] of Object.entries(value as object)) aSchema(schema, `${place}.${status}`, problems)
  }
}

export function checkSchemasOption(schemas: unknown, problems: Problems): void {
  const checks = {
    body: aSchema,
    querystring: aSchema,
    params: aSchema,
    response: someResponses,
    refs: aListOf(aSchema),
  }
  anObjectWith(checks)(schemas, 'schemas', problems)
}
