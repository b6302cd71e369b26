import { Problems } from '../errors/problems.js'
import type { Node } from '../plan/node.js'
import type { Reader } from '../read/reader.js'
import { guardsOf } from '../settings/guards.js'
import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_STATUSES } from '../support/limits.js'
import { JSON_TYPE, mediaTypeOf } from './media-type.js'
import { RouteSchemas, schemasIn, type ResponseMatch } from './route-schemas.js'
import { Scope, type Layer } from './scope.js'

export interface ResponsePlan {
  readonly match: ResponseMatch | undefined
  readonly node: Node
}

/** A route's schemas under one scope's settings. */
export class Endpoint {
  private readonly jsonPlans = new BoundedMap<number, ResponsePlan>(MAX_CACHED_STATUSES)
  private jsonReader: Reader | undefined = undefined
  private madeExcluded: Endpoint | undefined = undefined
  /** Null until it is first asked for. */
  private madeQueryReader: Reader | undefined | null = null

  /** With `hasOwnSerializer`, another serializer applies the response schemas first. */
  constructor(
    readonly scope: Scope,
    readonly schemas: RouteSchemas,
    readonly hasOwnSerializer = false,
    private readonly siblings = new WeakMap<Scope, Endpoint>(),
  ) {
    siblings.set(scope, this)
  }

  in(scope: Scope): Endpoint {
    return this.siblings.get(scope) ?? new Endpoint(scope, this.schemas, this.hasOwnSerializer, this.siblings)
  }

  overriddenBy(layers: readonly Layer[] | undefined): Endpoint {
    return layers === undefined ? this : this.in(layers.reduce((scope, layer) => scope.overriddenBy(layer), this.scope))
  }

  /** Whether a setting or a rule asks for anything to be done to input. */
  get changesInput(): boolean {
    return this.scope.changesInput || (this.scope.isOn && this.schemas.hasRules)
  }

  /** Input that nothing changes is still read where a null in it has to be kept from a validator's coercion. */
  get hasInputWork(): boolean {
    const { scope, schemas } = this
    return this.changesInput || (scope.isOn && !scope.conventions.coercesNull && schemas.declared.body !== undefined)
  }

  get changesOutput(): boolean {
    return this.scope.changesOutput || (this.scope.isOn && this.schemas.hasRules)
  }

  /** Whether a rule may be hiding or converting part of a response, which nothing else may then look at. */
  get hasOutputRules(): boolean {
    const { fields, types } = this.scope.settings.response
    return (fields ?? types) !== undefined || this.schemas.hasRules
  }

  /** For a URL that `exclude` covers: off, but for the route's own guards. */
  get excluded(): Endpoint {
    const { scope, schemas } = this
    return (this.madeExcluded ??= this.in(scope.excluded(scope.isOn && schemas.rules.some(guardsOf))))
  }

  bodyReader(mediaType: string | undefined): Reader {
    return mediaType === JSON_TYPE
      ? (this.jsonReader ??= this.findBodyReader(mediaType))
      : this.findBodyReader(mediaType)
  }

  private findBodyReader(mediaType: string | undefined): Reader {
    return this.scope.bodyReader(this.schemas.load(this.schemas.bodyFor(mediaType)))
  }

  get queryReader(): Reader | undefined {
    if (this.madeQueryReader === null) {
      this.madeQueryReader = this.scope.queryReader(this.schemas.load(this.schemas.declared.querystring))
    }
    return this.madeQueryReader
  }

  responsePlan(status: number, mediaType: string): ResponsePlan {
    if (mediaType !== JSON_TYPE) return this.planResponse(status, mediaType)
    return this.jsonPlans.get(status) ?? cached(this.jsonPlans, status, () => this.planResponse(status, mediaType))
  }

  private planResponse(status: number, mediaType: string): ResponsePlan {
    const match = this.schemas.responseFor(status, mediaType)
    return { match, node: this.writerFor(match?.schema) }
  }

  /** Whether another serializer applies a response schema, so that the plan only shapes what that lets through. */
  isFilteredFirst(schema: unknown): boolean {
    return this.hasOwnSerializer || this.schemas.isOpaque(schema)
  }

  private writerFor(schema: unknown): Node {
    return this.scope.writer(this.schemas.load(schema), this.isFilteredFirst(schema))
  }

  /** Makes every plan now, so that a problem stops start-up. */
  prepare(): void {
    const { scope, schemas } = this
    if (!scope.isOn) return
    const problems = new Problems()
    for (const [mediaType] of schemasIn(schemas.declared.body)) {
      if (scope.readsAsJson(mediaTypeOf(mediaType))) {
        problems.collect('body', () => this.bodyReader(mediaTypeOf(mediaType)))
      }
    }
    problems.collect('querystring', () => this.queryReader)
    problems.collect('response', () => scope.writer(undefined))
    for (const [status, declared] of schemas.responses) {
      for (const [, schema] of schemasIn(declared)) {
        problems.collect(`response ${status}`, () => this.writerFor(schema))
      }
    }
    problems.throwIfAny()
  }
}

/** No settings and no schemas. */
export const BLANK = new Endpoint(new Scope(), new RouteSchemas())

export const COMPAT = BLANK.scope.under({ compat: true })

/** The schemas that wireshape applies hold even where the settings are off, as Fastify's own do. */
export function withSchemasInForce(endpoint: Endpoint): Endpoint {
  const { scope, schemas } = endpoint
  if (scope.isOn || schemas === BLANK.schemas) return endpoint
  return endpoint.in(scope.conventions === COMPAT.conventions ? COMPAT : BLANK.scope)
}
