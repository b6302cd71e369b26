import type { FastifyInstance } from 'fastify'
import { Endpoint } from '../http/endpoint.js'
import { RouteSchemas, type DeclaredSchemas } from '../http/route-schemas.js'
import { Scope, type Layer } from '../http/scope.js'
import { SchemaIndex } from '../schema/resolver.js'
import { checkSettings } from '../settings/check-settings.js'
import type { Settings } from '../settings/types.js'
import { cached } from '../support/cache.js'
import { listOf, prototypeOf } from '../support/objects.js'
import type { Internals, ReplySerializer, RouteContext } from './internals.js'

export interface Route {
  readonly context: RouteContext
  readonly endpoint: Endpoint
  /** The method and the URL as declared. */
  readonly name: string
  /** What `setReplySerializer` set for it. */
  readonly defaultSerializer: ReplySerializer | undefined
  hasInputHooks: boolean
  /** Nothing of the application's sees its body before Fastify's Ajv does. */
  isValidatedFirst: boolean
}

type Declaration = Pick<RouteContext, 'server' | 'config' | 'schema'>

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

  endpointOf({ server, config, schema }: Declaration, hasOwnSerializer = false): Endpoint {
    // Nest gives a list: the settings of a controller, then those of its handler.
    const layers = listOf(config.wireshape === undefined ? [] : config.wireshape).map(checkedLayer)
    const outer = this.scopeOf(server)
    const scope = outer ? layers.reduce((inner, layer) => inner.under(layer), outer) : this.root.under(false)
    const endpoint = new Endpoint(scope, this.schemasOf(server, schema), hasOwnSerializer)
    // The declared URL decides, so that no client can choose a parameter that switches the rules off.
    return config.url !== undefined && scope.excludes(config.url) ? endpoint.excluded : endpoint
  }

  of(context: RouteContext): Route {
    return (
      this.routes.get(context) ??
      cached(this.routes, context, () => {
        const { method, url } = context.config
        const endpoint = this.endpointOf(context, this.internals.hasOwnCompiler(context))
        return this.create(context, endpoint, url === undefined ? 'not found' : `${String(method)} ${url}`)
      })
    )
  }

  /** Fastify drops a route's config on `callNotFound`, but the answer is still that route's. */
  shareWithNotFound({ context, endpoint, name }: Route): void {
    const notFound = this.internals.notFoundContextOf(context)
    if (notFound === undefined) return
    const schemas = this.schemasOf(notFound.server, notFound.schema)
    this.routes.set(notFound, this.create(notFound, new Endpoint(endpoint.scope, schemas), name))
  }

  private create(context: RouteContext, endpoint: Endpoint, name: string): Route {
    const defaultSerializer = this.internals.defaultSerializerOf(context)
    return { context, endpoint, name, defaultSerializer, hasInputHooks: false, isValidatedFirst: false }
  }

  private schemasOf(server: FastifyInstance, schema: Declaration['schema']): RouteSchemas {
    const shared = cached(
      this.shared,
      server,
      () => new SchemaIndex(Object.values(server.getSchemas()), this.internals.serializerOptions),
    )
    const declared: DeclaredSchemas = {
      body: schema?.body,
      querystring: schema?.querystring ?? schema?.query,
      response: schema?.response,
    }
    return new RouteSchemas(declared, shared)
  }
}
