import { RequestMethod, StreamableFile } from '@nestjs/common'
import type { AbstractHttpAdapter, ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core'
import { Problems, SettingsError } from '../errors/problems.js'
import { unwrap } from '../http/response.js'
import { Scope } from '../http/scope.js'
import type { Settings } from '../settings/types.js'
import { shared } from '../support/copies.js'
import { isRecord } from '../support/objects.js'
import { Failure, withStatusInForce } from '../values/outcomes.js'
import { markOperation } from './document.js'
import { guideOf, type Guide } from './dto/guide.js'
import { GuardingInterceptor } from './enhancers/guarding.js'
import { explainFailures } from './enhancers/pipes.js'
import { keepMarkers } from './enhancers/serializers.js'
import { nestWritesItems, StreamInterceptor } from './enhancers/streams.js'
import { FailureFilter } from './failure-filter.js'
import { nestLogger } from './logger.js'
import { KEYS, metadataOf } from './metadata.js'
import { ExpressPlatform } from './platforms/express.js'
import { FastifyPlatform } from './platforms/fastify.js'
import type { Platform } from './platforms/platform.js'
import { enhancersOf, findRoutes, scopeOf, type Route } from './routes.js'
import { wrapMethod } from './wrap-method.js'

const PLATFORMS: Record<string, new (adapter: AbstractHttpAdapter) => Platform> = {
  express: ExpressPlatform,
  fastify: FastifyPlatform,
}

const VERBS = Object.values(RequestMethod).flatMap((name) => (typeof name === 'string' ? [name.toLowerCase()] : []))

const configured = shared('nest apps', () => new WeakSet<ApplicationConfig>())

/** Joins one Nest app to the adapter for its platform. */
export class Application {
  readonly scope: Scope
  readonly routes: readonly Route[]
  private platform: Platform | undefined

  constructor(
    private readonly settings: Settings,
    private readonly host: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    modules: ModulesContainer,
  ) {
    if (configured.has(config)) {
      throw new SettingsError(['WireshapeModule is imported twice. Import it once, and give a controller @Shape.'])
    }
    configured.add(config)
    this.scope = new Scope().under(settings)
    this.routes = findRoutes(modules)
    this.prepareRoutes()

    // A testing module gets its adapter later, which the first releases of Nest 11 do not announce.
    if (host.httpAdapter) this.awaitParsers()
    else host.init$?.subscribe(() => this.awaitParsers())
  }

  start(): void {
    const { httpAdapter } = this.host
    const platform = this.platform ?? this.attach()
    for (const verb of VERBS) {
      wrapMethod(httpAdapter, verb, (stock, path, ...handlers) =>
        stock(path, ...handlers.flatMap((handler) => this.handlersFor(platform, verb, path, handler))),
      )
    }
    wrapMethod(httpAdapter, 'reply', (stock, response, value, given) => {
      // A failure that is returned takes the way of one that is thrown, through the app's filters.
      if (value instanceof Failure) {
        throw withStatusInForce(value, platform.exchangeOf(response as object)?.status ?? 200)
      }
      const { data, options } = unwrap(value)
      const status = options.status ?? (given as number | undefined)
      if (data instanceof StreamableFile) return stock(response, data, status)
      if (status !== undefined) httpAdapter.status(response, status)
      return platform.send(response as object, value) ? response : stock(response, value, status)
    })

    // Nest tries the first filter last, so the app's own come before this one.
    this.config.getGlobalFilters().unshift(new FailureFilter(httpAdapter, platform))
    const interceptors = this.config.getGlobalInterceptors()
    const hasGlobal = interceptors.length + this.config.getGlobalRequestInterceptors().length > 0
    if (GuardingInterceptor.prepare(this.routes, hasGlobal)) interceptors.unshift(new GuardingInterceptor(platform))
    if (nestWritesItems) interceptors.unshift(new StreamInterceptor(httpAdapter, platform))
    const global = [...interceptors, ...this.config.getGlobalPipes()]
    for (const enhancer of new Set([...global, ...this.routes.flatMap(enhancersOf)].filter(isRecord))) {
      keepMarkers(enhancer)
      explainFailures(enhancer)
    }
  }

  private handlersFor(platform: Platform, verb: string, path: unknown, handler: unknown): unknown[] {
    const route = typeof handler === 'function' ? metadataOf<Route>(KEYS.route, handler) : undefined
    if (route === undefined) return [handler]
    const scope = scopeOf(this.scope, route)
    const { body, querystring }: Partial<Guide> =
      scope.isOn && !scope.excludes(String(path)) ? guideOf(route, scope) : {}
    const layers = body === undefined ? route.layers : [...route.layers, body]
    return platform.handlersFor(handler as object, layers, querystring, verb)
  }

  private prepareRoutes(): void {
    const problems = new Problems()
    for (const route of this.routes) {
      problems.collect(`${route.controller.name}.${route.name}`, () => scopeOf(this.scope, route))
      Reflect.defineMetadata(KEYS.route, route, route.handler)
      markOperation(route)
    }
    problems.throwIfAny()
  }

  /** Attaching when Nest adds its parsers leaves what main.ts has mounted as it is, a webhook's raw parser above all. */
  private awaitParsers(): void {
    // An app that serves no HTTP has no adapter.
    wrapMethod(this.host.httpAdapter ?? {}, 'registerParserMiddleware', (stock, prefix, rawBody) =>
      this.attach({ rawBody: rawBody === true }, () => stock(prefix, rawBody)),
    )
  }

  private attach(defaults?: Settings, addDefaultParsers?: () => void): Platform {
    const { httpAdapter } = this.host
    const Found = PLATFORMS[httpAdapter.getType()]
    if (Found === undefined) throw new Error(`wireshape runs on Express and Fastify, not on ${httpAdapter.getType()}`)
    this.platform = new Found(httpAdapter)
    this.platform.attach({ logger: nestLogger, ...defaults, ...this.settings }, addDefaultParsers)
    return this.platform
  }
}
