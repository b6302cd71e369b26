import type { FastifyReply } from 'fastify'
import { bareFailure, notFoundMessage, toError } from '../http/failure.js'
import { JSON_TYPE, withCharset } from '../http/media-type.js'
import { envelopeFor, isBodiless, NO_OPTIONS, renderData, renderFailure, unwrap, type Body } from '../http/response.js'
import { isDataToStock, isItemSource, startItems, varyByAccept } from '../http/streaming.js'
import type { Settings } from '../settings/types.js'
import { isPlainObject } from '../support/objects.js'
import { withStatusInForce, type OkOptions } from '../values/outcomes.js'
import { report, restoreLog } from './error-log.js'
import { noteError, noteWriteFailure, sendLastError } from './errors.js'
import { FastifyExchange } from './exchange.js'
import type { Send } from './internals.js'
import { sendBody } from './payload.js'
import type { Routes } from './routes.js'
import { sendData } from './serialize.js'
import { formatValidation } from './validation-errors.js'

const OWN_KEYS: Settings = { response: { keys: 'preserve' } }

/**
 * Makes the replacement for `reply.send`. Only there can a string be told from text with a content type, and only
 * there does every payload pass before any hook has seen it.
 */
export function createSend(routes: Routes): Send {
  const { internals } = routes
  return function (payload) {
    const exchange = FastifyExchange.of(routes, this)
    if (this.sent) return exchange.sendAsIs(payload)
    exchange.refresh()
    const { isOn } = exchange.endpoint.scope
    if (isOn && this.request.raw.httpVersionMajor > 1) resetWhenCutOff(this.raw)
    if (isOn && internals.isLastErrorHandler(this)) {
      // Without an envelope, Fastify sends as data whatever was thrown that is no Error.
      const isData = !(payload instanceof Error) && exchange.endpoint.scope.envelope === undefined
      restoreLog(exchange)
      exchange.options = NO_OPTIONS
      return isData ? sendData(exchange, payload) : sendLastError(exchange, payload)
    }
    if (payload instanceof Error || internals.isSendingError(this)) {
      const error = formatValidation(exchange, withStatusInForce(payload, exchange.status))
      if (isOn) noteError(exchange, error)
      return exchange.sendAsIs(error)
    }

    const { data, options } = unwrap(payload)
    if (options.status !== undefined) this.code(options.status)
    // An async handler that calls send() and returns nothing makes Fastify send a second time.
    const isEcho = exchange.hasSent && payload === undefined && exchange.lastError === undefined
    if (isEcho && exchange.isStreaming) return this
    exchange.hasSent = true
    if (!isOn || isEcho) return exchange.sendAsIs(data)
    const isOk = data !== payload
    if (isItemSource(data, isOk) && (isOk || !isDataToStock(exchange, data))) return sendItems(exchange, data, options)
    exchange.options = options
    if (exchange.endpoint.scope.envelope !== undefined) return sendWrapped(exchange, data, isOk)
    return isDefaultNotFound(exchange, data) ? sendNotFound(exchange, data) : sendData(exchange, data)
  }
}

/** Fastify cuts a response off by `destroy()`, with no error. HTTP/2 would then end its stream as if it were whole. */
function resetWhenCutOff(response: FastifyReply['raw']): void {
  if (Object.hasOwn(response, 'destroy')) return
  const destroy = response.destroy.bind(response)
  const withError = (error = new Error('The response was cut off')): typeof response => destroy(error)
  response.destroy = withError
}

function isDefaultNotFound({ request, status }: FastifyExchange, data: unknown): data is { message: string } {
  if (status !== 404 || !isPlainObject(data) || Object.keys(data).length !== 3) return false
  return data.error === 'Not Found' && data.message === notFoundMessage(request.raw.method ?? '', request.raw.url ?? '')
}

/** Fastify sends its 404 as data. Like its other errors, that keeps its keys unless a response schema gives it fields. */
function sendNotFound(exchange: FastifyExchange, data: unknown): FastifyReply {
  const { scope, schemas } = exchange.endpoint
  if (scope.settings.response.keys !== undefined && schemas.responseFor(404, JSON_TYPE) === undefined) {
    exchange.override(OWN_KEYS)
  }
  return sendData(exchange, data)
}

/** Puts the envelope on what Fastify passes to no serializer, and on its own 404. All else is wrapped as it is written. */
function sendWrapped(exchange: FastifyExchange, data: unknown, isOk: boolean): FastifyReply {
  const isNotFound = isDefaultNotFound(exchange, data)
  const isSerialized = data !== undefined && typeof data !== 'string' && !(isOk && ArrayBuffer.isView(data))
  if (isSerialized && !isNotFound) return sendData(exchange, data)
  if (isBodiless(exchange.status)) return exchange.sendAsIs(undefined)

  const { reply, mediaType } = exchange
  const writtenType = isOk ? undefined : exchange.wrappedTexts?.get(data)
  if (writtenType !== undefined) return sendBody(exchange, { content: data, mediaType: mediaType ?? writtenType })
  const envelope = envelopeFor(exchange)
  const isFinished =
    data === undefined ? reply.hasHeader('content-length') || reply.raw.headersSent : mediaType !== undefined
  if (envelope === undefined || (isFinished && !isOk && !isNotFound)) return exchange.sendAsIs(data)
  let body: Body
  try {
    body = isNotFound
      ? renderFailure(exchange, envelope, bareFailure(404, data.message))
      : renderData(exchange, data, exchange.options)
  } catch (error) {
    return reply.send(noteWriteFailure(exchange, error, data))
  }
  return sendBody(exchange, { content: body.content, mediaType: mediaType ?? body.mediaType })
}

function sendItems(exchange: FastifyExchange, source: AsyncIterable<unknown>, options: OkOptions): FastifyReply {
  const { reply, request } = exchange
  const begin = async (): Promise<void> => {
    const { stream, mediaType } = await startItems(exchange, reply.raw, source, options, request.headers.accept)
    if (stream.destroyed || reply.raw.destroyed || reply.sent) return void stream.destroy()

    reply.type(withCharset(mediaType)).header('vary', varyByAccept(reply.getHeader('vary')))
    stream.once('error', (error) => report(exchange, 500, error))
    exchange.sendAsIs(isBodiless(exchange.status) ? undefined : stream)
  }
  exchange.isStreaming = true
  begin().catch((error: unknown) => {
    exchange.isStreaming = false
    reply.send(toError(error, 'The source of a stream failed'))
  })
  return reply
}
