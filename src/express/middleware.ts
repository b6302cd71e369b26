import type { NextFunction, Request, Response } from 'express'
import { Problems } from '../errors/problems.js'
import { Endpoint } from '../http/endpoint.js'
import { bodyLoggerOf, logRequestBody } from '../http/logging.js'
import { RouteSchemas } from '../http/route-schemas.js'
import type { Layer } from '../http/scope.js'
import { NO_SHARED_SCHEMAS, SchemaIndex } from '../schema/resolver.js'
import { checkSettings } from '../settings/check-settings.js'
import { cached } from '../support/cache.js'
import { BLANK, ExpressExchange } from './exchange.js'
import { Lookahead } from './lookahead.js'
import { patchResponse } from './respond.js'
import { routeOf, takesAnyMethod, watchProperty, watchRoute, type RouteWatcher } from './router-internals.js'
import { checkSchemasOption, type RouteSchemasOption } from './schemas/schemas-option.js'
import { routedPath, stepOf, type Step, type Stepped } from './steps.js'
import { Validator } from './schemas/validator.js'

/**
 * Express middleware. The request and the response are not typed, so that it does not narrow the types that Express
 * infers for the handlers beside it.
 */
export type Middleware = (req: object, res: object, next: (error?: unknown) => void) => void

const indexes = new WeakMap<object, SchemaIndex>()

function logBody(exchange: ExpressExchange): void {
  const { reader, result } = exchange.input.body.reading ?? {}
  const log = exchange.hasLoggedBody ? undefined : bodyLoggerOf(exchange.endpoint.scope, exchange.log)
  if (log === undefined || reader === undefined || result === undefined) return
  exchange.hasLoggedBody = true
  logRequestBody(log, exchange.route, reader.root, exchange.req.body)
}

/** Past the last settings it is known how the body is read, and what in it is secret. Gives the error to raise. */
function settleInput(exchange: ExpressExchange): unknown {
  const error = exchange.input.takeError()
  if (error === undefined) logBody(exchange)
  else exchange.report(error)
  return error
}

const watcher: RouteWatcher = {
  errorBefore(req, route, ahead) {
    const exchange = ExpressExchange.find(req)
    if (exchange?.isWatchingRoutes !== true || ahead.some(stepOf)) return undefined
    if (exchange.input.isLeftToOthers && ahead.length > 1) return undefined
    return takesAnyMethod(route) && new Lookahead(req, exchange.steps).mayHaveSettings
      ? undefined
      : settleInput(exchange)
  },
  onLeave: (req, route) => ExpressExchange.find(req)?.frames.leaveRoute(route),
}

function watchRoutesAhead(exchange: ExpressExchange): void {
  if (exchange.isWatchingRoutes) return
  exchange.isWatchingRoutes = true
  watchProperty(exchange.req, 'route', () => {
    const route = routeOf(exchange.req)
    if (route !== undefined) watchRoute(route, watcher)
  })
}

function setUp(layer: Layer, option: RouteSchemasOption | undefined): { own?: Endpoint; validator?: Validator } {
  const problems = new Problems()
  problems.collect('', () => {
    if (layer !== false) checkSettings(layer)
  })
  if (option !== undefined) checkSchemasOption(option, problems)
  problems.throwIfAny()

  const { refs } = option ?? {}
  const shared = refs === undefined ? NO_SHARED_SCHEMAS : cached(indexes, refs, () => new SchemaIndex(refs))
  const alone = new Endpoint(BLANK.scope.under(layer || undefined), new RouteSchemas(option, shared))
  // The layers around this one are known only when a request comes, so what can be checked now is this one alone.
  alone.prepare()
  return option === undefined ? {} : { own: alone, validator: new Validator(option, shared) }
}

function createStep(layer: Layer, own: Endpoint | undefined): Step {
  const merged = new WeakMap<RouteSchemas, Endpoint>()
  // An inner middleware that declares only a body must not take the response filter of an outer one away.
  const withSchemas = (outer: Endpoint): Endpoint => {
    if (own === undefined || outer.schemas === BLANK.schemas) return own ?? outer
    return cached(merged, outer.schemas, () => new Endpoint(own.scope, own.schemas.over(outer.schemas)))
  }
  return (outer, url) => {
    const scope = outer.scope.under(layer)
    if (scope.isOn && !scope.excludes(url)) return withSchemas(outer).in(scope)
    // A route's schemas still hold where the settings do not, as they do in stock Fastify.
    return withSchemas(outer).in(own === undefined ? scope.under(false) : BLANK.scope)
  }
}

export function createMiddleware(layer: Layer, option: RouteSchemasOption | undefined): Middleware {
  const { own, validator } = setUp(layer, option)
  const step = createStep(layer, own)
  if (layer === false) Lookahead.expectOffRoutes()

  function wireshape(req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    const { frames, input, steps } = exchange
    // `req.route` may be left over from a route that passed the request on.
    const last = next === frames.router ? undefined : routeOf(req)
    const route = last?.stack.some(({ handle }) => stepOf(handle) === step) ? last : undefined
    const url = typeof route?.path === 'string' ? req.baseUrl + route.path : routedPath(req)
    patchResponse(exchange)
    steps.push(step)
    frames.push(step(frames.current ?? BLANK, url), route)
    if (route !== undefined) watchRoute(route, watcher)

    const { endpoint } = exchange
    const ahead = new Lookahead(req, steps)
    input.fetch(endpoint, res, ahead, () => {
      let failure: unknown
      try {
        input.apply(endpoint)
        if (input.error === undefined) validator?.validate(req, input, endpoint.schemas.bodyFor(input.mediaType))
        if (input.error !== undefined || endpoint.scope.settings.response.logBodies) {
          const isFinal = input.error !== undefined && validator !== undefined
          if (!isFinal && (input.isLeftToOthers || ahead.mayHaveSettings)) {
            input.preview(ahead.finalEndpoint(endpoint))
            watchRoutesAhead(exchange)
          } else {
            failure = settleInput(exchange)
          }
        }
      } catch (error) {
        exchange.report((failure = error))
      }
      next(failure)
    })
  }
  const stepped: Stepped = { wireshapeStep: step }
  return Object.assign(wireshape as Middleware, stepped)
}
