import { anyOf } from '../describe/schema-parts.js'
import type { Endpoint } from '../http/endpoint.js'
import { statusText } from '../http/envelope.js'
import { isJsonType, isNdjsonType, JSON_TYPE, PROBLEM_TYPE } from '../http/media-type.js'
import { contentOf, schemaIn } from '../http/route-schemas.js'
import { asProblem } from '../plan/problem.js'
import { describesItself } from '../schema/foreign.js'
import type { LoadedSchema } from '../schema/loaded-schema.js'
import { isArray, isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'
import { encode, encodeWith } from '../write/encode.js'
import { COMPACT } from '../write/bytes/layout.js'
import { NO_CONTEXT } from '../write/writer.js'
import type { OpenApiDocument } from './document.js'
import { envelopeSchema, type Outcome } from './envelope-schema.js'
import { withWireExamples } from './examples.js'
import { declaredFor, loadGiven, unshapedEntry, type Unshaped } from './given-schema.js'

/** A status that a key such as `4xx` or `default` covers. */
function sampleStatus(key: string): number {
  return Number(key.replaceAll('x', '0')) || 200
}

/** Rewrites a route's responses, as @fastify/swagger takes them, to say what is on the wire. */
export class ResponseDescriber {
  constructor(
    private readonly document: OpenApiDocument,
    private readonly endpoint: Endpoint,
    private readonly unshaped: Unshaped = (given) => given,
  ) {}

  responses(given: Members, produces: unknown): Members {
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
    const loaded = contentOf(given) === undefined ? loadGiven(this.endpoint, given, declared) : undefined
    const description = about['x-response-description'] ?? about.description ?? loaded?.root.keyword('description')
    const head = withoutUndefined({ description, headers: about.headers })
    const isRedirect = status.startsWith('3') && (loaded === undefined || loaded.root.types?.[0] === 'null')
    const isEmpty = loaded?.root.types?.[0] === 'null' && scope.envelope?.wraps(sampleStatus(status)) !== true
    if (['204', '205', '304'].includes(status) || isEmpty || (isRedirect && contentOf(given) === undefined)) {
      return { ...head, type: 'null' }
    }

    // A failure is JSON, whatever else the route produces.
    const produced = (isArray(produces) ? produces.map(String) : []).filter((type) => status < '4' || isJsonType(type))
    const types = produced.length > 0 ? produced : [JSON_TYPE]
    const entries = contentOf(given) ?? Object.fromEntries(types.map((type) => [type, { schema: given }]))
    const content = Object.entries(entries).flatMap(([type, entry]) => {
      const isShaped = isJsonType(type) || isNdjsonType(type) || type === '*/*'
      const schema = isShaped ? loadGiven(this.endpoint, schemaIn(entry), declaredFor(declared, type)) : undefined
      const isFile = schema?.root.format === 'binary'
      if (!isShaped || isFile) return [[type, unshapedEntry(entry, this.unshaped)] as const]
      const shown = withWireExamples(entry, (data) => this.writeExample(sampleStatus(status), type, schema, data))
      return this.bodiesOf(status, type, schema).map(
        ([sentType, body]) => [sentType, { ...shown, schema: body }] as const,
      )
    })
    return { ...head, content: Object.fromEntries(content) }
  }

  private writeExample(status: number, type: string, schema: LoadedSchema | undefined, data: unknown): Buffer {
    const { scope } = this.endpoint
    const node = scope.writer(schema)
    if (type === PROBLEM_TYPE) return encode(asProblem(node), data, NO_CONTEXT)
    if (scope.envelope?.wraps(status) !== true) return encode(node, data, NO_CONTEXT)
    const parts = { status, message: status < 400 ? null : statusText(status), data }
    return encodeWith(scope.envelope.compose, node, parts, NO_CONTEXT, COMPACT)
  }

  /** The media types and schemas of the bodies that one declared response can have. */
  private bodiesOf(status: string, type: string, schema: LoadedSchema | undefined): [string, Members][] {
    const { settings, conventions } = this.endpoint.scope
    const { response } = settings
    const isProblem = type === PROBLEM_TYPE
    const data = this.document.describe(response, 'output', {
      schema: schema?.forOutput ?? schema,
      conventions,
      isProblem,
    })
    if (isNdjsonType(type) || isProblem) return [[type, this.document.inDialect(data)]]

    const outcomes: Outcome[] = status === 'default' ? ['success', 'failure'] : [status >= '4' ? 'failure' : 'success']
    const byType = new Map<string, Members[]>()
    for (const outcome of outcomes) {
      const sentType = outcome === 'failure' && response.envelope === 'problem' ? PROBLEM_TYPE : type
      byType.set(sentType, [...(byType.get(sentType) ?? []), envelopeSchema(response, data, outcome)])
    }
    return [...byType].map(([sentType, bodies]) => [sentType, this.document.inDialect(anyOf(bodies))])
  }
}
