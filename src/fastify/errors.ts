import type { FastifyReply } from 'fastify'
import { WireError } from '../errors/wire-error.js'
import { statusText, type Envelope } from '../http/envelope.js'
import { errorAsData, toError } from '../http/failure.js'
import { isInternal, PLAIN_500 } from '../http/internal-error.js'
import { JSON_HEADER, JSON_TYPE, withCharset } from '../http/media-type.js'
import { NO_OPTIONS, renderData, renderError } from '../http/response.js'
import { Failure } from '../values/outcomes.js'
import { lendLog, prepareLog, report } from './error-log.js'
import type { FastifyExchange } from './exchange.js'
import { sendBody } from './payload.js'

/** What a client is told of a value that its schema refuses, where stock Fastify would have told it. */
const stockRefusals = new WeakMap<object, Error>()

/** Prepares an error for the error handlers. */
export function noteError(exchange: FastifyExchange, error: unknown): void {
  // An error handler of the application's is passing an error on.
  if (exchange.lastError !== undefined && exchange.replyLog === undefined) lendLog(exchange)
  if (exchange.lastError === error) return
  exchange.lastError = error
  prepareLog(exchange, error)
}

/**
 * What Fastify's serializer says of data that its schema refuses. That can quote a value, so it is not asked where a
 * rule may be hiding one.
 */
function stockRefusalOf(exchange: FastifyExchange, error: unknown, data: unknown): Error | undefined {
  const { endpoint, status, mediaType = JSON_TYPE } = exchange
  const isRefusal = error instanceof WireError && (error.code === 'MISSING_FIELD' || error.code === 'SCHEMA_MISMATCH')
  if (!isRefusal || endpoint.scope.envelope !== undefined || endpoint.hasOutputRules) return undefined
  try {
    exchange.compiledSerializerOf(endpoint.responsePlan(status, mediaType).match)?.(data)
    return undefined
  } catch (refusal) {
    return toError(refusal, statusText(500))
  }
}

/** Notes that `data` could not be written, and gives the error for the error handlers. */
export function noteWriteFailure(exchange: FastifyExchange, error: unknown, data: unknown): unknown {
  const refusal = stockRefusalOf(exchange, error, data)
  if (refusal !== undefined) stockRefusals.set(error as WireError, refusal)
  noteError(exchange, error)
  const { endpoint, routes, routeContext } = exchange
  const expectsStock = endpoint.scope.conventions.keepsParserErrors && routes.internals.hasOwnErrorHandler(routeContext)
  return expectsStock ? (refusal ?? error) : error
}

/** The body for when even the last error handler's cannot be written. */
export function plainFailureAfter(exchange: FastifyExchange, cause: unknown): Buffer {
  report(exchange, 500, cause)
  exchange.reply.code(500).type(JSON_HEADER)
  return PLAIN_500.content
}

function forClient({ reply }: FastifyExchange, error: unknown): unknown {
  if (!isInternal(error)) return error
  reply.code(500)
  return stockRefusals.get(error as Error) ?? new Error(statusText(500))
}

/** Sends the body that the default error handler would. It has set the status and logged the error by now. */
export function sendLastError(exchange: FastifyExchange, thrown: unknown): FastifyReply {
  const { reply, endpoint, routes } = exchange
  const error = forClient(exchange, thrown)
  exchange.replySerializer = routes.internals.serializerOf(reply)
  const { envelope } = endpoint.scope
  if (envelope === undefined) return sendBareError(exchange, error)

  const body = renderError(exchange, envelope, error, (cause) => report(exchange, 500, cause))
  reply.code(body.status)
  routes.internals.endErrorHandling(reply, (cause) => sendPastHooks(exchange, envelope, cause))
  return sendBody(exchange, body)
}

/** For a hook that fails on the failure too. Fastify would send the message of its error, without the envelope. */
function sendPastHooks(exchange: FastifyExchange, envelope: Envelope, error: unknown): void {
  const { raw } = exchange.reply.code(500)
  report(exchange, 500, error)
  if (raw.headersSent) return void raw.destroy()
  const { mediaType, content } = renderError(exchange, envelope, undefined, () => undefined)
  raw.writeHead(500, { 'content-type': withCharset(mediaType) }).end(content)
}

/** Without an envelope an error keeps Fastify's form, unless a response schema gives it fields to shape. */
function sendBareError(exchange: FastifyExchange, error: unknown): FastifyReply {
  const { reply, status, endpoint, routes } = exchange
  const isShaped = error instanceof Failure || (error instanceof Error && endpoint.changesOutput)
  if (!isShaped || endpoint.responsePlan(status, JSON_TYPE).match === undefined) return exchange.sendAsIs(error)
  let content: unknown
  try {
    content = renderData(exchange, errorAsData(error, status, error.message), NO_OPTIONS).content
  } catch (cause) {
    content = plainFailureAfter(exchange, cause)
  }
  routes.internals.endErrorHandling(reply, undefined)
  return sendBody(exchange, { content, mediaType: JSON_TYPE })
}
