import type { FastifyReply } from 'fastify'
import { JSON_HEADER, JSON_TYPE, withCharset } from '../http/media-type.js'
import { isBodiless, NO_OPTIONS, renderData, unwrap } from '../http/response.js'
import { Failure } from '../values/outcomes.js'
import { noteWriteFailure, plainFailureAfter } from './errors.js'
import { FastifyExchange } from './exchange.js'
import type { PayloadHook, RouteContext } from './internals.js'
import { toPayload } from './payload.js'

function render(exchange: FastifyExchange, payload: unknown): unknown {
  const { reply } = exchange
  // A `preSerialization` hook may have returned `ok()` or `fail()`.
  if (payload instanceof Failure) throw payload
  const { data, options } = unwrap(payload)
  if (options.status !== undefined) reply.code(options.status)
  const { envelope, settings } = exchange.endpoint.scope
  if (envelope !== undefined && isBodiless(exchange.status)) return void reply.removeHeader('content-type')

  // Text from a hook is filtered like an object, as Fastify does it.
  const value: unknown = typeof data === 'string' ? Object(data) : data
  const { content, mediaType } = renderData(exchange, value, options === NO_OPTIONS ? exchange.options : options)
  if (exchange.lastSerializer !== undefined) {
    const { indent, escapeHtml } = settings.response
    const given = (indent ?? escapeHtml) === undefined ? exchange.lastSerializer.resultIfSame(content) : undefined
    if (given !== undefined) return given
    if (exchange.mediaType === undefined && Buffer.isBuffer(content)) reply.type(JSON_HEADER)
  }
  if (mediaType !== JSON_TYPE) reply.type(withCharset(mediaType))
  return toPayload(exchange, content)
}

/** Fastify calls a reply's serializer as its method. This one serves for one call, and then steps aside. */
function serialize(this: FastifyReply, payload: unknown): unknown {
  const exchange = FastifyExchange.find(this.request) as FastifyExchange
  const { internals } = exchange.routes
  internals.setSerializer(this, exchange.replySerializer)
  try {
    return render(exchange, payload)
  } catch (error) {
    // After the last error handler, Fastify would put the message of any error on the wire.
    if (internals.isLastErrorHandler(this)) return toPayload(exchange, plainFailureAfter(exchange, error))
    throw noteWriteFailure(exchange, error, payload)
  }
}

/** What a serializer of the application's makes needs no second look where nothing asks for one. */
function isLeftToOwnSerializer(exchange: FastifyExchange): boolean {
  const { endpoint } = exchange
  if (!exchange.hasOwnSerializer) return false
  if (exchange.mediaType?.includes('json') === false) return !endpoint.hasOutputRules
  return !endpoint.changesOutput && !endpoint.scope.conventions.opensCollections
}

const wireshape: PayloadHook = (request, reply, _payload, done) => {
  const exchange = FastifyExchange.find(request)
  if (exchange?.endpoint.scope.isOn === true) {
    const { internals } = exchange.routes
    exchange.replySerializer = internals.serializerOf(reply)
    if (!isLeftToOwnSerializer(exchange)) internals.setSerializer(reply, serialize)
  }
  done()
}

/**
 * Takes over in the last `preSerialization` hook. By then Fastify has decided that the payload is data and has labelled
 * it, and no hook of the application's can replace the serializer any more.
 */
export function attachSerializer(context: RouteContext): void {
  const hooks = context.preSerialization
  if (hooks?.[hooks.length - 1] !== wireshape) context.preSerialization = [...(hooks ?? []), wireshape]
}
