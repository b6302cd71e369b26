import { createWriter } from '../codec/wire-format.js'
import type { Endpoint } from '../http/endpoint.js'
import { FORM_TYPES, mediaTypeOf } from '../http/media-type.js'
import { contentOf, schemaIn } from '../http/route-schemas.js'
import { querySettingsOf } from '../http/scope.js'
import { isArray, isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'
import { encode } from '../write/encode.js'
import { NO_CONTEXT } from '../write/writer.js'
import type { OpenApiDocument } from './document.js'
import { withWireExamples } from './examples.js'
import { declaredFor, loadGiven, unshapedEntry, type Unshaped } from './given-schema.js'

/** Parameters are one list, so of a union's branches each key is listed, and is required only if all require it. */
export function asOneObject(schema: Members): Members {
  const options = isArray(schema.anyOf) ? schema.anyOf.filter(isRecord) : []
  if (options.length === 0 || !options.every(({ properties }) => isRecord(properties))) return schema
  const properties = Object.fromEntries(options.flatMap((option) => Object.entries(option.properties as Members)))
  const isRequired = (key: string): boolean =>
    options.every(({ required }) => isArray(required) && required.includes(key))
  return { type: 'object', properties, required: Object.keys(properties).filter(isRequired) }
}

/** Rewrites a route's query and body, as @fastify/swagger takes them, to say what is on the wire. */
export class RequestDescriber {
  constructor(
    private readonly document: OpenApiDocument,
    private readonly endpoint: Endpoint,
    private readonly unshaped: Unshaped = (given) => given,
  ) {}

  query(given: unknown): unknown {
    const declared = this.endpoint.schemas.declared.querystring
    const { settings, conventions } = this.endpoint.scope
    const { request } = settings
    const schema = loadGiven(this.endpoint, given, declared)
    if (schema === undefined || request.query === false) return this.unshaped(given)
    const described = asOneObject(
      this.document.describe(querySettingsOf(request), 'input', { schema, conventions }, true),
    )
    const { style, explode, allowReserved }: Members = isRecord(given) ? given : {}
    return withoutUndefined({ ...this.document.inDialect(described), style, explode, allowReserved })
  }

  body(given: unknown, consumes: unknown): unknown {
    const declared = this.endpoint.schemas.declared.body
    const { scope } = this.endpoint
    const { conventions } = scope
    const isRead = (type: string): boolean =>
      scope.readsAsJson(mediaTypeOf(type)) || (scope.settings.request.forms === true && FORM_TYPES.includes(type))
    const describe = (schemaGiven: unknown, schemaDeclared: unknown): unknown => {
      const schema = loadGiven(this.endpoint, schemaGiven, schemaDeclared)
      return schema === undefined
        ? this.unshaped(schemaGiven)
        : this.document.inDialect(this.document.describe(scope.settings.request, 'input', { schema, conventions }))
    }
    const types = isArray(consumes) ? consumes.map(String) : []
    if (contentOf(given) === undefined && types.every(isRead)) return describe(given, declared)
    if (contentOf(given) === undefined && !types.some(isRead)) return this.unshaped(given)

    const inType = (entry: unknown, type: string): unknown => {
      if (!isRead(type)) return unshapedEntry(entry, this.unshaped)
      const own = declaredFor(declared, type)
      const options = {
        schema: loadGiven(this.endpoint, schemaIn(entry), own),
        loose: true,
        compiles: false,
        conventions,
      }
      const write = (value: unknown): Buffer => encode(createWriter(scope.settings.request, options), value, NO_CONTEXT)
      return { ...withWireExamples(entry, write), schema: describe(schemaIn(entry), own) }
    }
    const content = contentOf(given) ?? Object.fromEntries(types.map((type) => [type, { schema: given }]))
    return { ...(isRecord(given) && contentOf(given) && given), content: mapValues(content, inType) }
  }
}
