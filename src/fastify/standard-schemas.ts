/** Fastify's own compilers know only JSON Schema. Where the app has set no other, wireshape applies a Standard Schema. */
import type { FastifySchema } from 'fastify'
import { BLANK } from '../http/endpoint.js'
import { mediaTypeOf } from '../http/media-type.js'
import { contentOf, schemaIn, schemasIn } from '../http/route-schemas.js'
import type { PartName } from '../http/schemas/check.js'
import type { InputPart, Refuse } from '../http/schemas/part-validator.js'
import { mapDeclared, RouteContract } from '../http/schemas/route-contract.js'
import type { SchemaIndex } from '../schema/resolver.js'
import { isStandardSchema } from '../schema/standard/standard-schema.js'
import { isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'
import { stringify } from '../write/encode.js'
import { NO_CONTEXT } from '../write/writer.js'
import type { FastifyExchange } from './exchange.js'
import type { OwnCompilers, ReplySerializer } from './internals.js'

type Schemas = FastifySchema & { query?: unknown }

const REQUEST_PARTS = ['params', 'body', 'querystring', 'query', 'headers'] as const

const hasStandard = (declared: unknown): boolean => schemasIn(declared).some(([, schema]) => isStandardSchema(schema))

const responsesOf = ({ response }: Schemas): Members => (isRecord(response) ? response : {})

export function hasContract(schemas: Schemas, own: OwnCompilers): boolean {
  return (
    (!own.validator && REQUEST_PARTS.some((part) => hasStandard(schemas[part]))) ||
    (!own.serializer && Object.values(responsesOf(schemas)).some(hasStandard))
  )
}

export function contractOf(schemas: Schemas, own: OwnCompilers, shared: SchemaIndex): RouteContract {
  return new RouteContract(
    { ...schemas, querystring: schemas.querystring ?? schemas.query },
    { given: shared, guides: shared },
    (schema, side) => isStandardSchema(schema) && !(side === 'response' ? own.serializer : own.validator),
  )
}

function withoutStandard(declared: unknown): unknown {
  const content = contentOf(declared)
  if (content === undefined) return isStandardSchema(declared) ? undefined : declared
  const others = Object.entries(content).filter(([, entry]) => !isStandardSchema(schemaIn(entry)))
  return { ...(declared as Members), content: Object.fromEntries(others) }
}

/** What Fastify gets to compile. A response keeps a schema that lets nothing out, until `serializersOf` replaces it. */
export function schemasForFastify(schemas: Schemas, own: OwnCompilers): Schemas {
  const request = own.validator ? [] : REQUEST_PARTS.map((part) => [part, withoutStandard(schemas[part])] as const)
  const standIn = (schema: unknown): unknown =>
    !own.serializer && isStandardSchema(schema) ? { type: 'null' } : schema
  const response = schemas.response && mapValues(responsesOf(schemas), (declared) => mapDeclared(declared, standIn))
  return withoutUndefined({ ...schemas, ...Object.fromEntries(request), response })
}

/** For what Fastify serializes by itself, as in `reply.serializeInput` and for an error without an envelope. */
export function* serializersOf(
  schemas: Schemas,
  contract: RouteContract,
): Generator<[status: string, mediaType: string | undefined, serialize: ReplySerializer]> {
  const { scope } = BLANK
  for (const [given, declared] of Object.entries(responsesOf(schemas))) {
    const status = given.toLowerCase()
    const guides = new Map(schemasIn(contract.schemas.responses.get(status)))
    for (const [mediaType, schema] of schemasIn(declared)) {
      const guide = guides.get(mediaType)
      if (guide === schema) continue
      const serialize: ReplySerializer = (data) =>
        stringify(scope.writer(contract.schemas.load(guide)), data, NO_CONTEXT)
      yield [status, contentOf(declared) && mediaType, serialize]
    }
  }
}

/** Validates as Fastify would with a compiler, but an asynchronous schema can also change the value. */
export function validateRequest(exchange: FastifyExchange, contract: RouteContract): Promise<void> | undefined {
  const { request, routeContext, context, endpoint } = exchange
  const part = (name: PartName): InputPart => {
    const key = name === 'querystring' ? 'query' : name
    const input = key === 'body' || key === 'query' ? exchange[key] : undefined
    const value = name === 'body' ? request.body : { ...(request[key] as Members) }
    return { value, reader: input?.reader, set: (validated) => void Object.assign(request, { [key]: validated }) }
  }
  // The issues get their wire names later, along with what the reader has refused.
  const refuse: Refuse = (name, issues) => {
    const error = routeContext.schemaErrorFormatter(issues, name)
    error.statusCode ||= 400
    error.code ||= 'FST_ERR_VALIDATION'
    return Object.assign(error, { validation: issues, validationContext: name })
  }
  const mediaType = mediaTypeOf(request.headers['content-type'])
  return contract.validate({ scope: endpoint.scope, context, mediaType, part, refuse })
}
