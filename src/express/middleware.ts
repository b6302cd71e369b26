import type { NextFunction, Request, Response } from 'express'
import { Problems } from '../errors/problems.js'
import { Endpoint } from '../http/endpoint.js'
import { bodyLoggerOf, logRequestBody } from '../http/logging.js'
import { RouteSchemas } from '../http/route-schemas.js'
import type { Layer } from '../http/scope.js'
import { checkSettings } from '../settings/check-settings.js'
import { cached } from '../support/cache.js'
import { BLANK, ExpressExchange } from './exchange.js'
import { Lookahead } from './lookahead.js'
import { patchResponse } from './respond.js'
import { routeOf, takesAnyMethod, watchProperty, watchRoute, type RouteWatcher } from './router-internals.js'
import { type RouteSchemasOption } from './schemas/schemas-option.js'
import { routedPath, stepOf, type Step, type Stepped } from './steps.js'
import { RouteContract } from './schemas/route-contract.js'
import type { InputPart } from './schemas/part-validator.js'

/**
 * Express middleware. The request and the response are not typed, so that it does not narrow the types that Express
 * infers for the handlers beside it.
 */
export type Middleware = (req: object, res: object, next: (error?: unknown) => void) => void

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

function setUp(layer: Layer, option: RouteSchemasOption | undefined): { own?: Endpoint; validator?: RouteContract } {
  const problems = new Problems()
  problems.collect('', () => {
    if (layer !== false) checkSettings(layer)
  })
  let validator: RouteContract | undefined
  problems.collect('', () => (validator = option === undefined ? undefined : new RouteContract(option)))
  problems.throwIfAny()

  const alone = new Endpoint(BLANK.scope.under(layer || undefined), validator?.schemas ?? new RouteSchemas())
  // The layers around this one are known only when a request comes, so what can be checked now is this one alone.
  alone.prepare()
  return option === undefined ? {} : { own: alone, validator }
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
      const fail = (error: unknown): unknown => (exchange.report(error), error)
      const settle = (): unknown => {
        if (input.error === undefined && !endpoint.scope.settings.response.logBodies) return undefined
        const isFinal = input.error !== undefined && validator !== undefined
        if (isFinal || !(input.isLeftToOthers || ahead.mayHaveSettings)) return settleInput(exchange)
        input.preview(ahead.finalEndpoint(endpoint))
        watchRoutesAhead(exchange)
        return undefined
      }
      const partOf = (part: typeof input.body, value: unknown): InputPart => ({
        ...part.reading,
        value,
        set: (each) => part.set(each),
      })
      let failure: unknown
      try {
        input.apply(endpoint)
        const pending =
          input.error !== undefined
            ? undefined
            : validator?.validate(req, endpoint, {
                body: partOf(input.body, input.isBodyAbsent ? undefined : req.body),
                query: partOf(input.query, { ...req.query }),
                mediaType: input.mediaType,
              })
        if (pending !== undefined) return void pending.then(settle).catch(fail).then(next)
        failure = settle()
      } catch (error) {
        failure = fail(error)
      }
      next(failure)
    })
  }
  const stepped: Stepped = { wireshapeStep: step }
  return Object.assign(wireshape as Middleware, stepped)
}
