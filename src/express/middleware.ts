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
import { patchResponse } from './respond.js'
import { routeOf, watchProperty, watchRoute, type RouteWatcher } from './router-internals.js'
import { checkSchemasOption, type RouteSchemasOption } from './schemas-option.js'
import { Validator } from './validator.js'

/**
 * Express middleware. The request and the response are not typed, so that it does not narrow the types that Express
 * infers for the handlers beside it.
 */
export type Middleware = (req: object, res: object, next: (error?: unknown) => void) => void

/** Gives the endpoint that one middleware makes of the one around it. */
type Step = (outer: Endpoint, req: Request) => Endpoint

const steps = new WeakMap<object, Step>()
const indexes = new WeakMap<object, SchemaIndex>()

export function stepOf(handle: unknown): Step | undefined {
  return steps.get(handle as object)
}

function logBody(exchange: ExpressExchange): void {
  const { reader, result } = exchange.input.body.reading ?? {}
  const log = exchange.hasLoggedBody ? undefined : bodyLoggerOf(exchange.endpoint.scope, exchange.log)
  if (log === undefined || reader === undefined || result === undefined) return
  exchange.hasLoggedBody = true
  logRequestBody(log, exchange.route, reader.root, exchange.req.body)
}

const watcher: RouteWatcher = {
  /** Past a route's last settings it is known how its body is read, and what in it is secret. */
  errorBefore(req, ahead) {
    const exchange = ExpressExchange.find(req)
    if (exchange === undefined || ahead.some(stepOf)) return undefined
    const error = exchange.input.takeError()
    if (error !== undefined) exchange.report(error)
    else if (ahead.length === 1) logBody(exchange)
    return error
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
  if (option !== undefined && layer === false)
    problems.add('schemas', 'cannot be applied with the settings false. Pass {} instead.')
  problems.throwIfAny()

  const { refs } = option ?? {}
  const shared = refs === undefined ? NO_SHARED_SCHEMAS : cached(indexes, refs, () => new SchemaIndex(refs))
  const alone = new Endpoint(BLANK.scope.under(layer), new RouteSchemas(option, shared))
  // The layers around this one are known only when a request comes, so what can be checked now is this one alone.
  alone.prepare()
  return option === undefined ? {} : { own: alone, validator: new Validator(option, shared) }
}

export function createMiddleware(layer: Layer, option: RouteSchemasOption | undefined): Middleware {
  const { own, validator } = setUp(layer, option)
  const step: Step = (outer, req) => {
    const scope = outer.scope.under(layer)
    // A route's schemas still filter on an excluded URL, as they do in stock Fastify.
    const isExcluded = scope.excludes(req.originalUrl)
    return (own ?? outer).in(!isExcluded ? scope : own === undefined ? scope.under(false) : BLANK.scope)
  }

  function wireshape(req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    const { frames, input } = exchange
    const route = next === frames.router ? undefined : routeOf(req)
    patchResponse(exchange)
    frames.push(step(frames.current ?? BLANK, req), route)
    if (route !== undefined) watchRoute(route, watcher)

    const { endpoint } = exchange
    input.fetch(endpoint, res, () => {
      try {
        input.apply(endpoint)
        if (validator !== undefined) {
          if (input.error !== undefined) throw input.takeError()
          validator.validate(req, input, endpoint.schemas.bodyFor(input.mediaType))
        }
      } catch (error) {
        exchange.report(error)
        next(error)
        return
      }
      if (input.error !== undefined || endpoint.scope.settings.response.logBodies) watchRoutesAhead(exchange)
      next()
    })
  }
  steps.set(wireshape, step)
  return wireshape as Middleware
}
