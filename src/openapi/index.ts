import { findRoute } from '../http/documented-routes.js'
import { Endpoint } from '../http/endpoint.js'
import type { RouteContract } from '../http/schemas/route-contract.js'
import type { Scope } from '../http/scope.js'
import { isRecord, type Members } from '../support/objects.js'
import { settleComponents } from './components.js'
import { OpenApiDocument } from './document.js'
import type { Unshaped } from './given-schema.js'
import { describeNamedValues, unshapedIn } from './operation.js'
import { RequestDescriber } from './request.js'
import { ResponseDescriber } from './responses.js'

/** What @fastify/swagger gives to `transformObject`. */
type DocumentInput = { openapiObject: object } | { swaggerObject: object }

/** What @fastify/swagger gives to `transform`. */
type RouteInput = DocumentInput & { schema: object; url: string; route: object }

type DocumentIn<Input> = Input extends { openapiObject: infer Document }
  ? Document
  : Input extends { swaggerObject: infer Document }
    ? Document
    : never

function documentIn(input: DocumentInput): object {
  return 'openapiObject' in input ? input.openapiObject : input.swaggerObject
}

/** `given` is the route's schema after the transform that is wrapped. */
function describeRoute(
  document: OpenApiDocument,
  endpoint: Endpoint,
  { query, ...given }: Members,
  unshaped?: Unshaped,
): Members {
  const { querystring = query, body, response, consumes, produces } = given
  const request = new RequestDescriber(document, endpoint, unshaped)
  return {
    ...given,
    ...(querystring !== undefined && { querystring: request.query(querystring) }),
    ...(body !== undefined && { body: request.body(body, consumes) }),
    response: new ResponseDescriber(document, endpoint, unshaped).responses(
      isRecord(response) ? response : {},
      produces,
    ),
  }
}

/** For a route with Standard Schemas that wireshape applies itself. Their translations take their places. */
function describeContract(document: OpenApiDocument, scope: Scope, contract: RouteContract, given: Members): Members {
  const { documented, params, headers, query, validatesBody } = contract
  const { declared } = documented
  const endpoint = new Endpoint(scope, documented)
  const translated = {
    ...(params && { params: describeNamedValues(document, params, scope) }),
    ...(headers && { headers: describeNamedValues(document, headers, scope) }),
    ...(query && { querystring: declared.querystring }),
    ...(validatesBody && { body: declared.body }),
    response: {
      ...(given.response as Members | undefined),
      ...(contract.filtersResponses && (declared.response as Members)),
    },
  }
  return describeRoute(document, endpoint, { ...given, ...translated }, unshapedIn(document, endpoint))
}

/**
 * The `transform` for @fastify/swagger. It makes each route's parameters, body and responses say what is on the wire.
 * @param inner A transform to run first, such as Zod's `jsonSchemaTransform`.
 * @example app.register(swagger, { openapi: {}, transform: swaggerTransform(), transformObject: swaggerTransformObject() })
 */
export function swaggerTransform<Input extends RouteInput>(
  inner?: (input: Input) => { schema: object; url: string },
): (input: Input) => { schema: Input['schema']; url: string } {
  return (input) => {
    const document = OpenApiDocument.of(documentIn(input))
    const { schema = input.schema, url = input.url }: Partial<RouteInput> = inner?.(input) ?? {}
    const { endpoint, contract } = findRoute(input.route) ?? {}
    const given = isRecord(schema) ? schema : {}
    if (endpoint === undefined || !endpoint.scope.isOn || given.hide === true) return { schema, url }
    if (contract !== undefined) return { schema: describeContract(document, endpoint.scope, contract, given), url }
    return { schema: describeRoute(document, endpoint, given), url }
  }
}

/**
 * The `transformObject` for @fastify/swagger. It removes the components that describe the code side.
 * @param inner A transform to run first, such as Zod's `jsonSchemaTransformObject`.
 */
export function swaggerTransformObject<Input extends DocumentInput>(
  inner?: (input: Input) => object,
): (input: Input) => DocumentIn<Input> {
  return (input) => {
    const source = documentIn(input)
    const document = OpenApiDocument.find(source)
    const finished = inner?.(input) ?? source
    return (document === undefined ? finished : settleComponents(finished, document)) as DocumentIn<Input>
  }
}
