import type { NextFunction, Request, Response } from 'express'
import { BLANK } from '../http/endpoint.js'
import { statusText } from '../http/envelope.js'
import { bareFailure, notFoundMessage } from '../http/failure.js'
import { JSON_TYPE } from '../http/media-type.js'
import { renderFailure } from '../http/response.js'
import { Chain, stepOf } from './chain.js'
import { ExpressExchange } from './exchange.js'
import { fromParserError } from './input/parser-errors.js'
import type { Middleware } from './middleware.js'
import { removeBodyHeaders, sendError } from './output/failures.js'
import { finishJson } from './output/finish.js'
import { matchOf, stackOfApp } from './router/layers.js'
import { routedPath } from './router/lookahead.js'

export type ErrorMiddleware = (error: unknown, ...rest: Parameters<Middleware>) => void

/** The settings in force, or the app's for an error that came before its middleware could run. */
export function chainOf({ position, req }: ExpressExchange): Chain {
  if (position.hasMetSettings) return position.chain
  const steps = stackOfApp(req.app).flatMap((layer) => (matchOf(layer, req.path) && stepOf(layer.handle)) ?? [])
  return steps.reduce((chain, step) => chain.with(step), Chain.EMPTY).atRequested(routedPath(req), req.app)
}

/** Whether the router may answer an OPTIONS request by itself, which it does only after its last middleware. */
function mayAnswerOptions(req: Request): boolean {
  const layers = stackOfApp(req.app)
  const isOnApp = layers.some(({ handle }) => 'wireshapeNotFound' in handle)
  return !isOnApp || layers.some((layer) => layer.route !== undefined && matchOf(layer, req.path) !== undefined)
}

/**
 * Answers a request that no route took with a 404, in the envelope. Mount it after the routes.
 * @example app.use(notFound())
 */
export function notFound(): Middleware {
  function wireshapeNotFound(req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    const { endpoint, isOff } = chainOf(exchange)
    const refusal = exchange.takeError()
    if (refusal !== undefined || isOff || res.headersSent || (req.method === 'OPTIONS' && mayAnswerOptions(req))) {
      return next(refusal)
    }
    exchange.pinned = BLANK.in(endpoint.scope)
    const { envelope } = exchange.endpoint.scope
    const message = notFoundMessage(req.method, req.originalUrl)
    const bare = (): Buffer => Buffer.from(JSON.stringify({ message, error: statusText(404), statusCode: 404 }))
    removeBodyHeaders(res.status(404))
    finishJson(
      exchange,
      envelope
        ? renderFailure(exchange, envelope, bareFailure(404, message))
        : { mediaType: JSON_TYPE, content: bare() },
    )
  }
  return Object.assign(wireshapeNotFound as Middleware, { wireshapeNotFound: true })
}

/**
 * Answers every error with the failure that Fastify's plugin would send, and logs it. Mount it last.
 * @example app.use(errorHandler())
 */
export function errorHandler(): ErrorMiddleware {
  return function wireshapeErrorHandler(error: unknown, req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    const chain = chainOf(exchange)
    exchange.pinned = chain.endpoint
    const { isOn, envelope, conventions } = exchange.endpoint.scope
    if (res.headersSent || !isOn || (chain.isOff && chain.endpoint.schemas === BLANK.schemas)) return next(error)
    // Middleware that trips over a missing body has only found the error that was waiting.
    const cause = (error instanceof TypeError ? exchange.takeError() : undefined) ?? error
    sendError(exchange, conventions.keepsParserErrors && envelope === undefined ? cause : fromParserError(cause))
  } as ErrorMiddleware
}
