import type { FastifyInstance } from 'fastify'
import type { DocumentedRoute } from '../http/documented-routes.js'
import { Endpoint, withSchemasInForce } from '../http/endpoint.js'
import { RouteSchemas, type DeclaredSchemas } from '../http/route-schemas.js'
import type { RouteContract } from '../http/schemas/route-contract.js'
import { Scope, type Layer } from '../http/scope.js'
import { SchemaIndex } from '../schema/resolver.js'
import { checkSettings } from '../settings/check-settings.js'
import type { Settings } from '../settings/types.js'
import { cached } from '../support/cache.js'
import { listOf, prototypeOf } from '../support/objects.js'
import type { Compiled, Internals, ReplySerializer, RouteContext } from './internals.js'
import { contractOf, hasContract } from './standard-schemas.js'

export interface Route {
  readonly context: RouteContext
  readonly endpoint: Endpoint
  /** Its Standard Schemas, unless the app has set compilers for them. */
  readonly contract: RouteContract | undefined
  /** The method and the URL as declared. */
  readonly name: string
  /** What `setReplySerializer` set for it. */
  readonly defaultSerializer: ReplySerializer | undefined
  readonly hasOwnValidator: boolean
  hasInputHooks: boolean
  /** Nothing of the application's sees its body before the validator does. */
  isValidatedFirst: boolean
}

type Declaration = Compiled & Pick<RouteContext, 'config' | 'schema'>

export function mayHaveBody({ config: { method } }: RouteContext): boolean {
  return method !== 'GET' && method !== 'HEAD'
}

function checkedLayer(layer: unknown): Layer {
  if (layer === false) return layer
  checkSettings(layer)
  return layer
}

/** The settings of one app: what each registration gave, and what that makes of each route. */
export class Routes {
  private readonly root = new Scope()
  private readonly layers = new WeakMap<object, Settings[]>()
  private readonly shared = new WeakMap<FastifyInstance, SchemaIndex>()
  private readonly routes = new WeakMap<RouteContext, Route>()

  constructor(readonly internals: Internals) {}

  register(instance: FastifyInstance, settings: Settings): void {
    cached(this.layers, instance, () => []).push(settings)
  }

  /** Undefined outside every registration. A child instance has its parent as its prototype. */
  scopeOf(instance: object | null): Scope | undefined {
    if (instance === null) return undefined
    const outer = this.scopeOf(prototypeOf(instance))
    return (this.layers.get(instance) ?? []).reduce<Scope | undefined>(
      (scope, layer) => (scope ?? this.root).under(layer),
      outer,
    )
  }

  /** Whether wireshape applies some of a route's schemas in Fastify's place. */
  hasContract(declaration: Declaration): boolean {
    const { server, schema } = declaration
    if (schema === undefined || !hasContract(schema, this.internals.ownCompilersOf(declaration))) return false
    return this.scopeOf(server) !== undefined
  }

  plan(declaration: Declaration): DocumentedRoute {
    const { server, config, schema } = declaration
    const own = this.internals.ownCompilersOf(declaration)
    const contract =
      schema && this.hasContract(declaration) ? contractOf(schema, own, this.sharedOf(server)) : undefined
    // Nest gives a list: the settings of a controller, then those of its handler.
    const layers = listOf(config.wireshape === undefined ? [] : config.wireshape).map(checkedLayer)
    const outer = this.scopeOf(server)
    const scope = outer ? layers.reduce((inner, layer) => inner.under(layer), outer) : this.root.under(false)
    const endpoint = new Endpoint(scope, contract?.schemas ?? this.schemasOf(server, schema), own.serializer)
    // The declared URL decides, so that no client can choose a parameter that switches the rules off.
    const inScope = config.url !== undefined && scope.excludes(config.url) ? endpoint.excluded : endpoint
    return { endpoint: contract === undefined ? inScope : withSchemasInForce(inScope), contract }
  }

  of(context: RouteContext): Route {
    return (
      this.routes.get(context) ??
      cached(this.routes, context, () => {
        const { method, url } = context.config
        return this.create(context, this.plan(context), url === undefined ? 'not found' : `${String(method)} ${url}`)
      })
    )
  }

  /** Fastify drops a route's config on `callNotFound`, but the answer is still that route's. */
  shareWithNotFound({ context, endpoint, name }: Route): void {
    const notFound = this.internals.notFoundContextOf(context)
    if (notFound === undefined) return
    const schemas = this.schemasOf(notFound.server, notFound.schema)
    this.routes.set(notFound, this.create(notFound, { endpoint: new Endpoint(endpoint.scope, schemas) }, name))
  }

  private create(context: RouteContext, { endpoint, contract }: DocumentedRoute, name: string): Route {
    const defaultSerializer = this.internals.defaultSerializerOf(context)
    const hasOwnValidator = this.internals.ownCompilersOf(context).validator
    return {
      context,
      endpoint,
      contract,
      name,
      defaultSerializer,
      hasOwnValidator,
      hasInputHooks: false,
      isValidatedFirst: false,
    }
  }

  private sharedOf(server: FastifyInstance): SchemaIndex {
    return cached(
      this.shared,
      server,
      () => new SchemaIndex(Object.values(server.getSchemas()), this.internals.serializerOptions),
    )
  }

  private schemasOf(server: FastifyInstance, schema: Declaration['schema']): RouteSchemas {
    const declared: DeclaredSchemas = {
      body: schema?.body,
      querystring: schema?.querystring ?? schema?.query,
      response: schema?.response,
    }
    return new RouteSchemas(declared, this.sharedOf(server))
  }
}
