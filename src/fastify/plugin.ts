import type { FastifyInstance, FastifyReply } from 'fastify'
import { Problems } from '../errors/problems.js'
import { ajvPlugin } from '../http/ajv-plugin.js'
import { rememberOptions, rememberSchema } from '../http/documented-routes.js'
import { warningLoggerOf } from '../http/logging.js'
import type { Layer } from '../http/scope.js'
import { Warnings } from '../http/warnings.js'
import { checkSettings } from '../settings/check-settings.js'
import type { Settings } from '../settings/types.js'
import { cached } from '../support/cache.js'
import { EXCHANGE, FastifyExchange } from './exchange.js'
import { attachInputHooks } from './input-hooks.js'
import { Internals, type RouteContext } from './internals.js'
import { attachParser } from './parser.js'
import { Routes } from './routes.js'
import { createSend } from './send.js'
import { createSerialize } from './serialize.js'
import { schemasForFastify, serializersOf } from './standard-schemas.js'

/** By the app's HTTP server, which all of its instances share. */
const routesByApp = new WeakMap<object, Routes>()

export function routesOf(fastify: FastifyInstance): Routes | undefined {
  return routesByApp.get(fastify.server)
}

/** What is done once for an app, however many registrations it has. */
function setUpApp(fastify: FastifyInstance): Routes {
  const internals = new Internals(fastify)
  const routes = new Routes(internals)
  /** Each with the schemas that the app gave it. */
  const contexts = new Map<RouteContext, RouteContext['schema']>()
  const instances = new Set([fastify])
  internals.addAjvPlugin(ajvPlugin)
  internals.onEveryRoute(fastify, (context) => {
    const { schema } = context
    contexts.set(context, schema)
    instances.add(context.server)
    // Fastify is about to compile the route's schemas, and would fail on a Standard Schema. `onReady` puts them back.
    if (schema && routes.hasContract(context)) {
      context.schema = schemasForFastify(schema, internals.ownCompilersOf(context))
    }
  })
  fastify.addHook('onRegister', (instance) => void instances.add(instance))
  fastify.addHook('onReady', () => {
    for (const [context, schema] of contexts) context.schema = schema
    const notFound = [...instances].flatMap((instance) => internals.notFoundContextOf(instance) ?? [])
    const warnings = prepareRoutes(routes, [...new Set([...contexts.keys(), ...notFound])])
    warnings.report(warningLoggerOf(routes.scopeOf(fastify), fastify.log))
  })
  return routes
}

function prepareRoutes(routes: Routes, contexts: readonly RouteContext[]): Warnings {
  const problems = new Problems()
  const warnings = new Warnings()
  const urlsOfGet = new Set(contexts.filter(({ config }) => config.method === 'GET').map(({ config }) => config.url))
  for (const context of contexts) {
    const { method, url } = context.config
    // The HEAD route that Fastify adds has the problems of its GET route, which are listed once.
    const place = url === undefined ? '' : `${method === 'HEAD' && urlsOfGet.has(url) ? 'GET' : String(method)} ${url}`
    problems.collect(place, () => {
      const route = routes.of(context)
      route.endpoint.prepare()
      if (url !== undefined) {
        routes.shareWithNotFound(route)
        warnings.add(place, route.endpoint)
      }
      if (context.schema !== undefined) rememberSchema(context.config, context.schema, route)
      if (context.schema !== undefined && route.contract !== undefined) {
        for (const compiled of serializersOf(context.schema, route.contract)) {
          routes.internals.setCompiledSerializer(context, ...compiled)
        }
      }
      if (route.endpoint.scope.isOn) attachParser(routes, context)
      if (route.endpoint.hasInputWork || route.contract?.validatesRequest) attachInputHooks(routes, route)
    })
  }
  problems.throwIfAny()
  return warnings
}

export function register(fastify: FastifyInstance, options: Settings): void {
  // Fastify reads these three itself, and passes them on all the same.
  const {
    prefix: _prefix,
    logLevel: _logLevel,
    logSerializers: _logSerializers,
    ...settings
  } = options as Record<string, unknown>
  checkSettings(settings)
  const routes = cached(routesByApp, fastify.server, () => setUpApp(fastify))
  const isNested = routes.scopeOf(fastify) !== undefined
  routes.register(fastify, settings)
  if (isNested) return

  fastify.decorateRequest(EXCHANGE, null)
  fastify.decorateReply('send', createSend(routes))
  fastify.decorateReply('serialize', createSerialize(routes) as FastifyReply['serialize'])
  fastify.decorateReply('shape', function (this: FastifyReply, layer: Layer) {
    const exchange = FastifyExchange.of(routes, this)
    exchange.override(layer)
    if (exchange.endpoint.hasInputWork && exchange.target.endpoint.scope.isOn) attachInputHooks(routes, exchange.target)
    return this
  })
  fastify.addHook('onRoute', function (route) {
    rememberOptions(route, () => routes.plan({ ...route, server: this, config: { ...route.config, url: route.url } }))
  })
}
