import type { Endpoint } from '../http/endpoint.js'
import { statusText } from '../http/envelope.js'
import { JSON_TYPE } from '../http/media-type.js'
import { contentOf } from '../http/route-schemas.js'
import type { NamedValues } from '../http/schemas/named-values.js'
import type { Scope } from '../http/scope.js'
import { isArray, isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'
import type { OpenApiDocument } from './document.js'
import type { Unshaped } from './given-schema.js'
import { asOneObject, RequestDescriber } from './request.js'
import { ResponseDescriber } from './responses.js'

/** The parts of an OpenAPI operation that settings and schemas decide. */
export interface Operation {
  /** Those of the query. */
  readonly parameters: Members[]
  readonly requestBody?: Members
  readonly responses: Record<string, Members>
}

export function toParameter(name: string, place: string, given: unknown, required: boolean): Members {
  const { description, ...schema } = isRecord(given) ? given : {}
  return withoutUndefined({ name, in: place, required, description, schema })
}

function queryParameters(query: unknown): Members[] {
  const { properties, required, style, explode, allowReserved } = isRecord(query) ? asOneObject(query) : ({} as Members)
  return Object.entries(isRecord(properties) ? properties : {}).map(([name, schema]) => ({
    ...toParameter(name, 'query', schema, isArray(required) && required.includes(name)),
    ...(isRecord(schema) && schema.type === 'object' && { style: 'deepObject', explode: true }),
    ...withoutUndefined({ style, explode, allowReserved }),
  }))
}

function toRequestBody(body: unknown): Members {
  const content = contentOf(body)
  return { required: true, ...(content ? (body as Members) : { content: { [JSON_TYPE]: { schema: body } } }) }
}

function toResponse(status: string, { description, headers, content }: Members, unshaped: Unshaped): Members {
  // A route gives a header as its schema, and a finished document as OpenAPI's object.
  const toHeader = (header: unknown): unknown =>
    isRecord(header) && 'type' in header
      ? withoutUndefined({ description: header.description, schema: unshaped(header) })
      : header
  return withoutUndefined({
    description: description ?? (/^\d+$/.test(status) ? statusText(Number(status)) : 'Default Response'),
    headers: isRecord(headers) ? mapValues(headers, toHeader) : undefined,
    content,
  })
}

/** For schemas that wireshape has translated, and that a document cannot have as they are. */
export function unshapedIn(document: OpenApiDocument, { schemas }: Endpoint): Unshaped {
  return (given) => document.inDialect(document.describe({}, 'input', { schema: schemas.load(given) }, true))
}

/** The schema of all the path parameters or headers, as one object. */
export function describeNamedValues(document: OpenApiDocument, values: NamedValues, scope: Scope): Members | undefined {
  const { schema } = values
  if (schema === undefined) return undefined
  return document.inDialect(asOneObject(document.describe(values.settingsIn(scope), 'input', { schema }, true)))
}

/** Describes an endpoint from its own schemas, for a document that no @fastify/swagger finishes. */
export function describeOperation(
  document: OpenApiDocument,
  endpoint: Endpoint,
  { produces }: { readonly produces?: readonly string[] | undefined } = {},
): Operation {
  const { schemas } = endpoint
  const { querystring, body } = schemas.declared
  const unshaped = unshapedIn(document, endpoint)
  const request = new RequestDescriber(document, endpoint, unshaped)
  // Responses come first, so that a shared schema's own name goes to the form that clients read.
  const responses = new ResponseDescriber(document, endpoint, unshaped).responses(
    Object.fromEntries(schemas.responses),
    produces,
  )
  return {
    parameters: querystring === undefined ? [] : queryParameters(request.query(querystring)),
    ...(body !== undefined && { requestBody: toRequestBody(request.body(body, undefined)) }),
    responses: Object.fromEntries(
      Object.entries(responses).map(([status, response]) => [
        status.replaceAll('x', 'X'),
        toResponse(status, response as Members, unshaped),
      ]),
    ),
  }
}
