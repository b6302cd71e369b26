import { createWriter } from '../codec/wire-format.js'
import { anyOf } from '../describe/schema-parts.js'
import { SettingsError } from '../errors/problems.js'
import type { Endpoint } from '../http/endpoint.js'
import { statusText } from '../http/envelope.js'
import { isJsonType, isNdjsonType, JSON_TYPE, PROBLEM_TYPE } from '../http/media-type.js'
import { contentOf, schemaIn } from '../http/route-schemas.js'
import { querySettingsOf } from '../http/scope.js'
import { describesItself } from '../schema/foreign.js'
import type { LoadedSchema } from '../schema/loaded-schema.js'
import { isArray, isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'
import { encode, encodeWith } from '../write/encode.js'
import { COMPACT } from '../write/layout.js'
import { NO_CONTEXT } from '../write/writer.js'
import type { OpenApiDocument } from './document.js'
import { envelopeSchema, type Outcome } from './envelope-schema.js'
import { withWireExamples } from './examples.js'

/** Parameters are one list, so of a union's branches each key is listed, and is required only if all require it. */
function asOneObject(schema: Members): Members {
  const options = isArray(schema.anyOf) ? schema.anyOf.filter(isRecord) : []
  if (options.length === 0 || !options.every(({ properties }) => isRecord(properties))) return schema
  const properties = Object.fromEntries(options.flatMap((option) => Object.entries(option.properties as Members)))
  const isRequired = (key: string): boolean =>
    options.every(({ required }) => isArray(required) && required.includes(key))
  return { type: 'object', properties, required: Object.keys(properties).filter(isRequired) }
}

/** Rewrites the schema of one route, as @fastify/swagger takes it, to say what is on the wire. */
export class RouteDescriber {
  constructor(
    private readonly document: OpenApiDocument,
    private readonly endpoint: Endpoint,
  ) {}

  /** `given` is the route's schema after the transform that is wrapped. */
  describe(given: Members): Members {
    const { declared } = this.endpoint.schemas
    const { query: _, ...result } = given
    const querystring = given.querystring ?? given.query
    if (querystring !== undefined) result.querystring = this.query(querystring, declared.querystring)
    if (given.body !== undefined) result.body = this.body(given.body, declared.body, given.consumes)
    result.response = this.responses(isRecord(given.response) ? given.response : {}, given.produces)
    return result
  }

  /**
   * A schema that can describe itself is asked directly, as the reader and the writer ask it. The same holds where
   * the wrapped transform refers to components that it adds only later.
   */
  private load(given: unknown, declared: unknown): LoadedSchema | undefined {
    const { schemas } = this.endpoint
    if (describesItself(declared)) return schemas.load(declared)
    try {
      return schemas.load(given)
    } catch (error) {
      if (error instanceof SettingsError) return schemas.load(declared)
      throw error
    }
  }

  private query(given: unknown, declared: unknown): unknown {
    const { request } = this.endpoint.scope.settings
    const schema = this.load(given, declared)
    if (schema === undefined || request.query === false) return given
    const described = asOneObject(this.document.describe(querySettingsOf(request), 'input', { schema }, true))
    const { style, explode, allowReserved }: Members = isRecord(given) ? given : {}
    return withoutUndefined({ ...this.document.inDialect(described), style, explode, allowReserved })
  }

  private body(given: unknown, declared: unknown, consumes: unknown): unknown {
    const { scope } = this.endpoint
    const describe = (schemaGiven: unknown, schemaDeclared: unknown): unknown => {
      const schema = this.load(schemaGiven, schemaDeclared)
      return schema === undefined
        ? schemaGiven
        : this.document.inDialect(this.document.describe(scope.settings.request, 'input', { schema }))
    }
    const types = isArray(consumes) ? consumes.map(String) : []
    const isAllJson = types.every((type) => scope.readsAsJson(type))
    if (contentOf(given) === undefined && isAllJson) return describe(given, declared)
    if (contentOf(given) === undefined && !types.some((type) => scope.readsAsJson(type))) return given

    const inType = (entry: unknown, type: string): unknown => {
      if (!scope.readsAsJson(type)) return entry
      const own = contentOf(declared) ? schemaIn(contentOf(declared)?.[type]) : declared
      const options = { schema: this.load(schemaIn(entry), own), loose: true, compiles: false }
      const write = (value: unknown): Buffer => encode(createWriter(scope.settings.request, options), value, NO_CONTEXT)
      return { ...withWireExamples(entry, write), schema: describe(schemaIn(entry), own) }
    }
    const content = contentOf(given) ?? Object.fromEntries(types.map((type) => [type, { schema: given }]))
    return { ...(contentOf(given) && given), content: mapValues(content, inType) }
  }

  private responses(given: Members, produces: unknown): Members {
    const responses = mapValues(given, (response, status) => this.response(status.toLowerCase(), response, produces))
    const statuses = Object.keys(given).map((status) => status.toLowerCase())
    const undeclared = (status: string, description: string): Members => ({
      ...(this.response(status, undefined, undefined) as Members),
      description,
    })
    if (statuses.length === 0) responses[200] = undeclared('200', 'Default Response')
    if (this.endpoint.scope.envelope === undefined || statuses.includes('default')) return responses
    if (!statuses.includes('4xx')) responses['4xx'] = undeclared('4xx', 'The request was refused')
    if (!statuses.includes('5xx')) responses['5xx'] = undeclared('5xx', 'The server failed')
    return responses
  }

  private response(status: string, given: unknown, produces: unknown): unknown {
    const { schemas, scope } = this.endpoint
    const declared = schemas.responses.get(status)
    const about: Members = isRecord(given) && !describesItself(given) ? given : {}
    const loaded = contentOf(given) === undefined ? this.load(given, declared) : undefined
    const description = about['x-response-description'] ?? about.description ?? loaded?.root.keyword('description')
    const head = withoutUndefined({ description, headers: about.headers })
    const isRedirect = status.startsWith('3') && (loaded === undefined || loaded.root.types?.[0] === 'null')
    const isEmpty =
      loaded?.root.types?.[0] === 'null' && scope.envelope?.wraps(Number(status.replaceAll('x', '0'))) !== true
    if (['204', '205', '304'].includes(status) || isEmpty || (isRedirect && contentOf(given) === undefined))
      return { ...head, type: 'null' }

    // A failure is JSON, whatever else the route produces.
    const produced = (isArray(produces) ? produces.map(String) : []).filter((type) => status < '4' || isJsonType(type))
    const types = produced.length > 0 ? produced : [JSON_TYPE]
    const entries = contentOf(given) ?? Object.fromEntries(types.map((type) => [type, { schema: given }]))
    const content = Object.entries(entries).flatMap(([type, entry]) => {
      const isShaped = isJsonType(type) || isNdjsonType(type) || type === '*/*'
      const schema = isShaped
        ? this.load(schemaIn(entry), contentOf(declared) ? schemaIn(contentOf(declared)?.[type]) : declared)
        : undefined
      const isFile = schema?.root.format === 'binary'
      if (!isShaped || isFile) return [[type, entry] as const]
      const shown = withWireExamples(entry, (data) =>
        this.writeExample(Number.parseInt(status.replaceAll('x', '0')) || 200, schema, data),
      )
      return this.bodiesOf(status, type, schema).map(
        ([sentType, body]) => [sentType, { ...shown, schema: body }] as const,
      )
    })
    return { ...head, content: Object.fromEntries(content) }
  }

  private writeExample(status: number, schema: LoadedSchema | undefined, data: unknown): Buffer {
    const { scope } = this.endpoint
    const node = scope.writer(schema)
    if (scope.envelope?.wraps(status) !== true) return encode(node, data, NO_CONTEXT)
    const parts = { status, message: status < 400 ? null : statusText(status), data }
    return encodeWith(scope.envelope.compose, node, parts, NO_CONTEXT, COMPACT)
  }

  /** The media types and schemas of the bodies that one declared response can have. */
  private bodiesOf(status: string, type: string, schema: LoadedSchema | undefined): [string, Members][] {
    const { response } = this.endpoint.scope.settings
    const data = this.document.describe(response, 'output', { schema })
    if (isNdjsonType(type) || type === PROBLEM_TYPE) return [[type, this.document.inDialect(data)]]

    const outcomes: Outcome[] = status === 'default' ? ['success', 'failure'] : [status >= '4' ? 'failure' : 'success']
    const byType = new Map<string, Members[]>()
    for (const outcome of outcomes) {
      const sentType = outcome === 'failure' && response.envelope === 'problem' ? PROBLEM_TYPE : type
      byType.set(sentType, [...(byType.get(sentType) ?? []), envelopeSchema(response, data, outcome)])
    }
    return [...byType].map(([sentType, bodies]) => [sentType, this.document.inDialect(anyOf(bodies))])
  }
}
