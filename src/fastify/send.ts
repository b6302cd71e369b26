import { isAscii } from 'node:buffer'
import type { FastifyReply } from 'fastify'
import { bareFailure, notFoundMessage, toError } from '../http/failure.js'
import { logFailure } from '../http/logging.js'
import { JSON_TYPE, withCharset } from '../http/media-type.js'
import { envelopeFor, isBodiless, NO_OPTIONS, renderData, renderFailure, unwrap } from '../http/response.js'
import { isByteStream, isItemSource, startItems, varyByAccept } from '../http/streaming.js'
import { isObject, isPlainObject } from '../support/objects.js'
import { Failure, Ok, type OkOptions } from '../values/outcomes.js'
import { noteError, sendLastError } from './errors.js'
import { FastifyExchange } from './exchange.js'
import type { ReplySerializer, Send } from './internals.js'
import type { Routes } from './routes.js'

const JSON_HEADER = withCharset(JSON_TYPE)

const MAX_BYTES_AS_TEXT = 1024

/** Node sends a string in one piece with the headers, which is faster for a small body. A hook always gets a Buffer. */
function forSocket({ routeContext }: FastifyExchange, content: unknown): unknown {
  const isSmall = content instanceof Buffer && content.length <= MAX_BYTES_AS_TEXT
  return isSmall && routeContext.onSend === null && isAscii(content) ? content.toString('latin1') : content
}

/**
 * Makes the replacement for `reply.send`. Only there can a string be told from text with a content type, and only
 * there does every payload pass before any hook has seen it.
 */
export function createSend(routes: Routes, send: Send): Send {
  const { internals } = routes

  // Fastify calls a reply's serializer as its method, after the `preSerialization` hooks.
  const serialize: ReplySerializer = function (this: FastifyReply, payload) {
    const exchange = FastifyExchange.of(routes, this)
    try {
      // A `preSerialization` hook may have returned `ok()` or `fail()`.
      if (payload instanceof Failure) throw payload
      const { data, options } = unwrap(payload)
      if (options.status !== undefined) this.code(options.status)
      // Text from a hook is filtered like an object, as Fastify does it.
      const value: unknown = typeof data === 'string' ? Object(data) : data
      const body = renderData(exchange, value, options === NO_OPTIONS ? exchange.options : options)
      if (body.mediaType !== JSON_TYPE) this.type(withCharset(body.mediaType))
      return forSocket(exchange, body.content)
    } catch (error) {
      noteError(exchange, error)
      throw error
    }
  }

  return function (payload) {
    if (this.sent) return send.call(this, payload)
    const exchange = FastifyExchange.of(routes, this)
    exchange.refresh()
    const given = internals.serializerOf(this)
    if (given === serialize) internals.setSerializer(this, exchange.ownSerializer)
    else exchange.ownSerializer = given

    const { isOn } = exchange.endpoint.scope
    if (internals.isLastErrorHandler(this) && isOn) return sendLastError(exchange, send, payload)
    if (payload instanceof Error || internals.isSendingError(this)) {
      if (isOn) noteError(exchange, payload)
      return send.call(this, payload)
    }

    const { data, options } = unwrap(payload)
    if (options.status !== undefined) this.code(options.status)
    // An async handler that calls send() and returns nothing makes Fastify send a second time.
    const isEcho = exchange.hasSent && payload === undefined && exchange.lastError === undefined
    if (isEcho && exchange.isStreaming) return this
    exchange.hasSent = true
    if (!isOn || isEcho) return send.call(this, data)
    if (isItemSource(data, payload instanceof Ok)) return sendItems(exchange, send, data, options)
    return sendData(exchange, send, serialize, data, options, payload instanceof Ok)
  }
}

function isSentAsBytes(data: object): boolean {
  return (
    ArrayBuffer.isView(data) ||
    isByteStream(data) ||
    (!isPlainObject(data) && Object.prototype.toString.call(data) === '[object Response]')
  )
}

function isDefaultNotFound({ request, status }: FastifyExchange, data: unknown): data is { message: string } {
  if (status !== 404 || !isPlainObject(data) || Object.keys(data).length !== 3) return false
  return data.error === 'Not Found' && data.message === notFoundMessage(request.raw.method ?? '', request.raw.url ?? '')
}

function sendData(
  exchange: FastifyExchange,
  send: Send,
  serialize: ReplySerializer,
  data: unknown,
  options: OkOptions,
  isOk: boolean,
): FastifyReply {
  const { reply, mediaType } = exchange
  const isBytes = isObject(data) && isSentAsBytes(data)
  if (isBytes && !(isOk && ArrayBuffer.isView(data))) return send.call(reply, data)
  if (isBodiless(exchange.status)) return send.call(reply, undefined)

  const isNotFound = isDefaultNotFound(exchange, data)
  if (isBytes || isNotFound || data === undefined || typeof data === 'string') {
    // Fastify passes none of these to a serializer, so the envelope is put on here.
    const envelope = envelopeFor(exchange)
    const isFinished =
      data === undefined ? reply.hasHeader('content-length') || reply.raw.headersSent : mediaType !== undefined
    if (envelope === undefined || (isFinished && !isOk && !isNotFound)) return send.call(reply, data)
    try {
      const body = isNotFound
        ? renderFailure(exchange, envelope, bareFailure(404, data.message))
        : renderData(exchange, data, options)
      return send.call(reply.type(withCharset(mediaType ?? body.mediaType)), body.content)
    } catch (error) {
      return reply.send(error)
    }
  }

  if (mediaType === undefined) reply.type(JSON_HEADER)
  else if (mediaType.includes('json')) reply.type(withCharset(String(reply.getHeader('content-type'))))
  else return send.call(reply, data)
  exchange.options = options
  exchange.routes.internals.setSerializer(reply, serialize)
  return send.call(reply, data)
}

function sendItems(
  exchange: FastifyExchange,
  send: Send,
  source: AsyncIterable<unknown>,
  options: OkOptions,
): FastifyReply {
  const { reply, request } = exchange
  const begin = async (): Promise<void> => {
    const { stream, mediaType } = await startItems(exchange, reply.raw, source, options, request.headers.accept)
    if (stream.destroyed || reply.raw.destroyed || reply.sent) return void stream.destroy()

    reply.type(withCharset(mediaType)).header('vary', varyByAccept(reply.getHeader('vary')))
    stream.once('error', (error) => logFailure(exchange.log, exchange.route, 500, error))
    send.call(reply, isBodiless(exchange.status) ? undefined : stream)
  }
  exchange.isStreaming = true
  begin().catch((error: unknown) => {
    exchange.isStreaming = false
    reply.send(toError(error, 'The source of a stream failed'))
  })
  return reply
}
