import { Endpoint } from '../http/endpoint.js'
import { JSON_TYPE } from '../http/media-type.js'
import { contentOf, RouteSchemas } from '../http/route-schemas.js'
import type { Scope } from '../http/scope.js'
import { SchemaIndex } from '../schema/resolver.js'
import { mapSubschemas } from '../schema/subschemas.js'
import {
  deepCopy,
  getMember,
  isArray,
  isRecord,
  mapValues,
  withoutUndefined,
  type Members,
} from '../support/objects.js'
import { settleComponents } from './components.js'
import { COMPONENTS, componentsOf, OpenApiDocument } from './document.js'
import { describeOperation } from './operation.js'

/** Gives the settings of an operation, and may take from it what told them. */
export type ScopeFinder = (path: string, operation: Members) => Scope

const recordsIn = (list: unknown): Members[] => (isArray(list) ? list.filter(isRecord) : [])

const SOURCE_ID = 'source-document'

/** A schema that is taken out of a document must still find its components there. */
function referringToSource(schema: unknown): unknown {
  if (!isRecord(schema)) return schema
  const copy = mapSubschemas(schema, (inner) => referringToSource(inner))
  const { $ref } = schema
  return typeof $ref === 'string' && $ref.startsWith(COMPONENTS) ? { ...copy, $ref: SOURCE_ID + $ref } : copy
}

/** Rewrites the operations of one finished document. */
class Rewriter {
  private readonly components: Members
  private readonly shared: SchemaIndex

  constructor(
    private readonly document: OpenApiDocument,
    source: Members,
  ) {
    this.components = { ...(source.components as Members | undefined), schemas: { ...componentsOf(source) } }
    this.shared = new SchemaIndex([{ $id: SOURCE_ID, components: this.components }])
  }

  operation(operation: Members, scope: Scope): Members {
    const parameters = recordsIn(operation.parameters).map((parameter) => this.resolve(parameter))
    const query = parameters.filter((parameter) => parameter.in === 'query' && parameter.schema !== undefined)
    const body = isRecord(operation.requestBody) ? this.resolve(operation.requestBody) : undefined
    const responses = mapValues(operation.responses as Record<string, Members>, (response) => this.resolve(response))
    const describe = (declared: object): ReturnType<typeof describeOperation> =>
      describeOperation(this.document, new Endpoint(scope, new RouteSchemas(declared, this.shared)))

    const described = describe({
      body: body && this.withSchemas(body),
      response: mapValues(responses, (response, status) => this.declaredResponse(response, status)),
    })
    // One at a time, so that each keeps what else it says under its new name.
    const onWire = (parameter: Members): Members[] => {
      const properties = { [String(parameter.name)]: parameter.schema }
      const querystring = referringToSource({ type: 'object', properties })
      return describe({ querystring }).parameters.map(({ name, schema }) => ({ ...parameter, name, schema }))
    }
    return withoutUndefined({
      ...operation,
      parameters: parameters.flatMap((parameter) => (query.includes(parameter) ? onWire(parameter) : [parameter])),
      requestBody: body && { ...body, content: described.requestBody?.content },
      responses: mapValues(described.responses, (response, status) => ({ ...responses[status], ...response })),
    })
  }

  /** Follows a reference to a parameter, a body or a response among the components. */
  private resolve(given: Members): Members {
    const [, kind, name] = /^#\/components\/(\w+)\/(.+)$/.exec(String(given.$ref)) ?? []
    const target = kind && name && getMember(this.components[kind] ?? {}, name)
    return isRecord(target) ? target : given
  }

  private withSchemas(holder: Members): Members {
    const withSchema = (entry: unknown): unknown =>
      isRecord(entry) && entry.schema !== undefined ? { ...entry, schema: referringToSource(entry.schema) } : entry
    return { ...holder, content: mapValues(contentOf(holder) ?? {}, withSchema) }
  }

  /** A response that names no content may hold any value, unless it is a redirect. */
  private declaredResponse(response: Members, status: string): Members {
    if (contentOf(response) !== undefined) return this.withSchemas(response)
    return status.startsWith('3') ? { ...response, type: 'null' } : { ...response, content: { [JSON_TYPE]: {} } }
  }
}

/** A copy of a finished OpenAPI document that speaks of the code side, made to say what is on the wire. */
export function rewriteDocument(source: object, scopeOf: ScopeFinder): object {
  const copy = deepCopy(source) as Members
  const document = OpenApiDocument.of(copy)
  const rewriter = new Rewriter(document, copy)
  const paths = mapValues((copy.paths ?? {}) as Record<string, Members>, (item, path) =>
    mapValues(item, (operation) => {
      if (!isRecord(operation) || !isRecord(operation.responses)) return operation
      const scope = scopeOf(path, operation)
      return scope.isOn ? rewriter.operation(operation, scope) : operation
    }),
  )
  return settleComponents({ ...copy, paths }, document)
}
