import { loadSchema, rulesIn, salvageSchema, type LoadedSchema } from '../schema/loaded-schema.js'
import { NO_SHARED_SCHEMAS, SchemaIndex } from '../schema/resolver.js'
import type { FieldRule } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { isObject, isPlainObject, isRecord, type Members } from '../support/objects.js'
import { isNdjsonType, JSON_TYPE, mediaTypeOf, PROBLEM_TYPE } from './media-type.js'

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

/** The key of a `content` map for a media type, which is in lower case while the key may not be. */
function keyIn(content: Members, mediaType: string | undefined): string | undefined {
  if (mediaType === undefined || Object.hasOwn(content, mediaType)) return mediaType
  return Object.keys(content).find((key) => key.toLowerCase() === mediaType)
}

/** A route's schemas, looked up as Fastify looks them up. */
export class RouteSchemas {
  readonly responses: ReadonlyMap<string, unknown>
  private foundRules: readonly FieldRule[] | undefined = undefined
  private readonly loaded = new WeakMap<object, LoadedSchema | null>()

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

  /** Every schema of the route. */
  get all(): unknown[] {
    const { body, querystring } = this.declared
    return [querystring, ...[body, ...this.responses.values()].flatMap(schemasIn).map(([, schema]) => schema)]
  }

  load(schema: unknown): LoadedSchema | undefined {
    if (!isObject(schema) && typeof schema !== 'function') return undefined
    return this.loaded.get(schema) ?? cached(this.loaded, schema, () => this.loadOrSalvage(schema) ?? null) ?? undefined
  }

  private loadOrSalvage(schema: unknown): LoadedSchema | undefined {
    try {
      return loadSchema(schema, this.shared)
    } catch (error) {
      // A schema that the framework has compiled is in order, whether or not it can be read here.
      if (this.shared.framework === undefined || !this.all.includes(schema)) throw error
      return salvageSchema(schema, this.shared)
    }
  }

  /** All that stands under `x-wire` in the route's schemas. */
  get rules(): readonly FieldRule[] {
    return (this.foundRules ??= this.all.flatMap((schema) => this.rulesIn(schema)))
  }

  rulesIn(schema: unknown): readonly FieldRule[] {
    return rulesIn(schema, this.shared)
  }

  get hasRules(): boolean {
    return this.rules.length > 0
  }

  /** Whether a response schema is one that no plan can see all of, and so none can filter by. */
  isOpaque(schema: unknown): boolean {
    return schema !== undefined && typeof schema !== 'boolean' && this.load(schema)?.isPartial !== false
  }

  bodyFor(mediaType: string | undefined): unknown {
    const content = contentOf(this.declared.body)
    if (content === undefined) return this.declared.body
    const key = keyIn(content, mediaType)
    return key === undefined ? undefined : schemaIn(content[key])
  }

  /** Whether a body under this header could pass the schemas by. Releases of Fastify differ on the letter case. */
  wouldSkipValidation(contentType = ''): boolean {
    const content = contentOf(this.declared.body)
    const [spelled = ''] = contentType.split(';', 1)
    return content !== undefined && !(Object.hasOwn(content, spelled) && spelled === mediaTypeOf(contentType))
  }

  /** The status, then its range, then `default`. */
  private statusKeyFor(status: number): string | undefined {
    return [String(status), `${Math.floor(status / 100)}xx`, 'default'].find((key) => this.responses.has(key))
  }

  /** The media types in the `content` map of a status. */
  responseTypes(status: number): string[] {
    const content = contentOf(this.responses.get(this.statusKeyFor(status) ?? ''))
    return Object.keys(content ?? {}).map((key) => key.toLowerCase())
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
    const mediaKey =
      keyIn(content, mediaType) ?? (standsForJson ? keyIn(content, JSON_TYPE) : undefined) ?? keyIn(content, '*/*')
    return mediaKey === undefined ? undefined : { schema: schemaIn(content[mediaKey]), statusKey, mediaKey }
  }
}

/** Each schema in a declaration, be it one or a `content` map, by its media type. */
export function schemasIn(declared: unknown): [string, unknown][] {
  const content = contentOf(declared)
  if (content === undefined) return [[JSON_TYPE, declared]]
  return Object.entries(content).map(([mediaType, entry]) => [mediaType, schemaIn(entry)])
}
