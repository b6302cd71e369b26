import type { NextFunction, Request, Response } from 'express'
import type { Endpoint } from '../http/endpoint.js'
import { statusText } from '../http/envelope.js'
import { bareFailure, notFoundMessage } from '../http/failure.js'
import { JSON_TYPE } from '../http/media-type.js'
import { renderFailure } from '../http/response.js'
import { BLANK, ExpressExchange } from './exchange.js'
import type { Middleware } from './middleware.js'
import { fromParserError } from './parser-errors.js'
import { finishJson, sendError } from './respond.js'
import { layersOfApp, matchedPart } from './router-internals.js'
import { routedPath, stepOf } from './steps.js'

export type ErrorMiddleware = (error: unknown, ...rest: Parameters<Middleware>) => void

/** The app's settings, for an error that came before its middleware could run. */
function endpointOfApp(req: Request): Endpoint {
  return layersOfApp(req).reduce((outer, layer) => {
    const step = stepOf(layer.handle)
    return step !== undefined && matchedPart(layer, req.path) !== undefined ? step(outer, routedPath(req)) : outer
  }, BLANK)
}

/** Whether the router may answer an OPTIONS request by itself, which it does only after its last middleware. */
function mayAnswerOptions(req: Request, self: unknown): boolean {
  const layers = layersOfApp(req)
  const isOnApp = layers.some(({ handle }) => handle === self)
  return !isOnApp || layers.some((layer) => layer.route !== undefined && matchedPart(layer, req.path) !== undefined)
}

/**
 * Answers a request that no route took with a 404, in the envelope. Mount it after the routes.
 * @example app.use(notFound())
 */
export function notFound(): Middleware {
  return function wireshapeNotFound(req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    exchange.pinned = BLANK.in((exchange.frames.current ?? endpointOfApp(req)).scope)
    const { isOn, envelope } = exchange.endpoint.scope
    if (
      exchange.input.error !== undefined ||
      !isOn ||
      res.headersSent ||
      (req.method === 'OPTIONS' && mayAnswerOptions(req, wireshapeNotFound))
    ) {
      next(exchange.input.takeError())
      return
    }
    const message = notFoundMessage(req.method, req.originalUrl)
    const bare = (): Buffer => Buffer.from(JSON.stringify({ message, error: statusText(404), statusCode: 404 }))
    res.status(404)
    finishJson(
      exchange,
      envelope
        ? renderFailure(exchange, envelope, bareFailure(404, message))
        : { mediaType: JSON_TYPE, content: bare() },
    )
  } as Middleware
}

/**
 * Answers every error with the failure that Fastify's plugin would send, and logs it. Mount it last.
 * @example app.use(errorHandler())
 */
export function errorHandler(): ErrorMiddleware {
  return function wireshapeErrorHandler(error: unknown, req: Request, res: Response, next: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    exchange.pinned ??= exchange.frames.ofError(error) ?? endpointOfApp(req)
    if (res.headersSent || !exchange.endpoint.scope.isOn) {
      next(error)
      return
    }
    // Middleware that trips over a missing body has only found the error that was waiting.
    const waiting = error instanceof TypeError ? exchange.input.takeError() : undefined
    sendError(exchange, waiting ?? fromParserError(error))
  } as ErrorMiddleware
}
