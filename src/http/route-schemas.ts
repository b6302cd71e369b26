import { loadSchema, type LoadedSchema } from '../schema/loaded-schema.js'
import { NO_SHARED_SCHEMAS, SchemaIndex } from '../schema/resolver.js'
import { isPlainObject, isRecord, type Members } from '../support/objects.js'
import { isNdjsonType, JSON_TYPE, PROBLEM_TYPE } from './media-type.js'

export interface DeclaredSchemas {
  readonly body?: unknown
  readonly querystring?: unknown
  readonly response?: unknown
}

/** A response schema, with the keys under which it was found. */
export interface ResponseMatch {
  readonly schema: unknown
  readonly statusKey: string
  readonly mediaKey: string | undefined
}

/** The map in `{ content: { 'application/json': { schema } } }`. */
export function contentOf(declared: unknown): Members | undefined {
  return isPlainObject(declared) && isRecord(declared.content) ? declared.content : undefined
}

export function schemaIn(entry: unknown): unknown {
  return isRecord(entry) ? entry.schema : undefined
}

/** A route's schemas, looked up as Fastify looks them up. */
export class RouteSchemas {
  readonly responses: ReadonlyMap<string, unknown>

  constructor(
    readonly declared: DeclaredSchemas = {},
    private readonly shared: SchemaIndex = NO_SHARED_SCHEMAS,
  ) {
    const responses = isRecord(declared.response) ? Object.entries(declared.response) : []
    this.responses = new Map(responses.map(([status, schema]) => [status.toLowerCase(), schema]))
  }

  /** These schemas, and the outer ones for each part and status that these leave out. */
  over(outer: RouteSchemas): RouteSchemas {
    const { body = outer.declared.body, querystring = outer.declared.querystring } = this.declared
    const response = Object.fromEntries([...outer.responses, ...this.responses])
    const shared = new SchemaIndex([...outer.shared.schemas, ...this.shared.schemas])
    return new RouteSchemas({ body, querystring, response }, shared)
  }

  load(schema: unknown): LoadedSchema | undefined {
    return loadSchema(schema, this.shared)
  }

  bodyFor(mediaType: string | undefined): unknown {
    const content = contentOf(this.declared.body)
    if (content === undefined) return this.declared.body
    return mediaType !== undefined && Object.hasOwn(content, mediaType) ? schemaIn(content[mediaType]) : undefined
  }

  /** Whether a body of this type would pass the schemas by, as one does whose type a `content` map lacks. */
  wouldSkipValidation(mediaType: string | undefined): boolean {
    return contentOf(this.declared.body) !== undefined && this.bodyFor(mediaType) === undefined
  }

  /** The status, then its range, then `default`. */
  private statusKeyFor(status: number): string | undefined {
    return [String(status), `${Math.floor(status / 100)}xx`, 'default'].find((key) => this.responses.has(key))
  }

  /** The media types in the `content` map of a status. */
  responseTypes(status: number): string[] {
    return Object.keys(contentOf(this.responses.get(this.statusKeyFor(status) ?? '')) ?? {})
  }

  /** In a `content` map it looks for the media type, then for any type. */
  responseFor(status: number, mediaType: string): ResponseMatch | undefined {
    const statusKey = this.statusKeyFor(status)
    if (statusKey === undefined) return undefined
    const declared = this.responses.get(statusKey)
    const content = contentOf(declared)
    if (content === undefined) return { schema: declared, statusKey, mediaKey: undefined }
    // These two types are chosen by the library, which must not thereby escape the filter for JSON.
    const standsForJson = isNdjsonType(mediaType) || mediaType === PROBLEM_TYPE
    const mediaKey = [mediaType, ...(standsForJson ? [JSON_TYPE] : []), '*/*'].find((key) =>
      Object.hasOwn(content, key),
    )
    return mediaKey === undefined ? undefined : { schema: schemaIn(content[mediaKey]), statusKey, mediaKey }
  }
}

/** Each schema in a declaration, be it one or a `content` map, by its media type. */
export function schemasIn(declared: unknown): [string, unknown][] {
  const content = contentOf(declared)
  if (content === undefined) return [[JSON_TYPE, declared]]
  return Object.entries(content).map(([mediaType, entry]) => [mediaType, schemaIn(entry)])
}
