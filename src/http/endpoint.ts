import { Problems } from '../errors/problems.js'
import type { Node } from '../plan/node.js'
import type { Reader } from '../read/reader.js'
import { isGuard } from '../settings/guards-only.js'
import { cached } from '../support/cache.js'
import { JSON_TYPE, mediaTypeOf } from './media-type.js'
import { schemasIn, type ResponseMatch, type RouteSchemas } from './route-schemas.js'
import type { Layer, Scope } from './scope.js'

export interface ResponsePlan {
  readonly match: ResponseMatch | undefined
  readonly node: Node
  /** Another serializer applies the schema first, and the node only shapes what that lets through. */
  readonly isFilteredFirst: boolean
}

/** A route's schemas under one scope's settings. */
export class Endpoint {
  private readonly jsonPlans = new Map<number, ResponsePlan>()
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

  /** For a URL that `exclude` covers: off, but for the route's own guards. */
  get excluded(): Endpoint {
    const { scope, schemas } = this
    const hasGuards = (schema: unknown): boolean => schemas.rulesIn(schema).some(isGuard)
    return (this.madeExcluded ??= this.in(scope.excluded(scope.isOn && schemas.all.some(hasGuards))))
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
    return { match, ...this.planSchema(match?.schema) }
  }

  private planSchema(schema: unknown): Omit<ResponsePlan, 'match'> {
    const { scope, schemas } = this
    const isFilteredFirst = schema !== undefined && (this.hasOwnSerializer || !schemas.canFilterBy(schema))
    return { node: scope.writer(schemas.load(schema), isFilteredFirst), isFilteredFirst }
  }

  /** Makes every plan now, so that a problem stops start-up. */
  prepare(): void {
    const { scope, schemas } = this
    if (!scope.isOn) return
    const problems = new Problems()
    for (const [mediaType] of schemasIn(schemas.declared.body)) {
      if (scope.readsAsJson(mediaTypeOf(mediaType)))
        problems.collect('body', () => this.bodyReader(mediaTypeOf(mediaType)))
    }
    problems.collect('querystring', () => this.queryReader)
    problems.collect('response', () => scope.writer(undefined))
    for (const [status, declared] of schemas.responses) {
      for (const [, schema] of schemasIn(declared)) {
        problems.collect(`response ${status}`, () => this.planSchema(schema))
      }
    }
    problems.throwIfAny()
  }
}
