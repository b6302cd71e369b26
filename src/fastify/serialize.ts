import type { FastifyReply } from 'fastify'
import { guardAhead } from '../http/guard-ahead.js'
import { JSON_HEADER, JSON_TYPE, withCharset } from '../http/media-type.js'
import { envelopeFor, isBodiless, NO_OPTIONS, renderData, renderIn, unwrap, type Exchange } from '../http/response.js'
import { isByteStream } from '../http/streaming.js'
import { BoundedMap } from '../support/cache.js'
import { isAbsent, isObject } from '../support/objects.js'
import { Failure } from '../values/outcomes.js'
import { followGuards } from '../write/rules/guards/follow.js'
import { Trail } from '../write/rules/guards/trail.js'
import { noteWriteFailure, plainFailureAfter } from './errors.js'
import { FastifyExchange } from './exchange.js'
import type { PayloadHook, Serialize } from './internals.js'
import { toPayload } from './payload.js'
import type { Routes } from './routes.js'

const MAX_WRAPPED_TEXTS = 8

/** By exchange, what the handler sent to the application's `preSerialization` hooks. */
const beforeHooks = new WeakMap<Exchange, unknown>()

/** A hook may have copied or wrapped the data, which keeps its guards all the same. */
function underFormerGuards(exchange: Exchange, data: unknown): unknown {
  const original = beforeHooks.get(exchange)
  const { node } = exchange.endpoint.responsePlan(exchange.status, exchange.mediaType ?? JSON_TYPE)
  if (original === undefined || original === data || !node.plan.guards.withholds) return data
  const trail = (exchange.trail ??= new Trail())
  return guardAhead(node, exchange.context, trail, original, (out) => followGuards(out, node, original, data))
}

/** What the application's serializer gave, if no setting has changed that. */
function ownResultFor({ endpoint, lastSerializer }: FastifyExchange, content: unknown): unknown {
  const { indent, escapeHtml } = endpoint.scope.settings.response
  return (indent ?? escapeHtml) === undefined ? lastSerializer?.resultIfSame(content) : undefined
}

/** Throws a `fail()`, and gives the reply the status of an `ok()`. */
function takeOutcome(reply: FastifyReply, payload: unknown): ReturnType<typeof unwrap> {
  if (payload instanceof Failure) throw payload
  const outcome = unwrap(payload)
  if (outcome.options.status !== undefined) reply.code(outcome.options.status)
  return outcome
}

function render(exchange: FastifyExchange, payload: unknown): unknown {
  const { reply } = exchange
  // A `preSerialization` hook may have returned `ok()` or `fail()`.
  const { data, options } = takeOutcome(reply, payload)
  const { envelope } = exchange.endpoint.scope
  if (envelope !== undefined && isBodiless(exchange.status)) return void reply.removeHeader('content-type')
  // Of a function or a symbol, `JSON.stringify` makes no body at all.
  if (envelope === undefined && isAbsent(data) && !exchange.hasOwnSerializer) return undefined

  // Text from a hook is filtered like an object, as Fastify does it.
  const shown = exchange.routeContext.preSerialization === null ? data : underFormerGuards(exchange, data)
  const value: unknown = typeof shown === 'string' ? Object(shown) : shown
  const { content, mediaType } = renderData(exchange, value, options === NO_OPTIONS ? exchange.options : options)
  if (exchange.lastSerializer !== undefined) {
    const given = envelopeFor(exchange) === undefined ? ownResultFor(exchange, content) : undefined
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

function takeOver(exchange: FastifyExchange): void {
  const { internals } = exchange.routes
  exchange.replySerializer = internals.serializerOf(exchange.reply)
  if (!isLeftToOwnSerializer(exchange)) internals.setSerializer(exchange.reply, serialize)
}

/** Makes the replacement for `reply.serialize`, which gives the text that `send` would. @fastify/compress calls it. */
export function createSerialize(routes: Routes): Serialize {
  const { internals } = routes
  return function (payload) {
    const exchange = FastifyExchange.of(routes, this)
    exchange.refresh()
    if (!exchange.endpoint.scope.isOn) return internals.serialize.call(this, payload)
    const { data, options } = takeOutcome(this, payload)
    const given = internals.serializerOf(this)
    if (given !== serialize) exchange.replySerializer = given
    if (given !== serialize && isLeftToOwnSerializer(exchange)) return internals.serialize.call(this, data)
    if (isAbsent(data) && exchange.endpoint.scope.envelope === undefined && !exchange.hasOwnSerializer) return undefined

    // In a hook, the envelope is either there already or still to come. A piece of a body gets none.
    const envelope = exchange.isUnderWay ? undefined : envelopeFor(exchange)
    // Unlike `send`, this gives a string to the schema and to the application's serializer.
    const { content, mediaType } = renderIn(exchange, envelope, typeof data === 'string' ? Object(data) : data, options)
    const text = ownResultFor(exchange, content) ?? (Buffer.isBuffer(content) ? content.toString() : content)
    if (envelope !== undefined) (exchange.wrappedTexts ??= new BoundedMap(MAX_WRAPPED_TEXTS)).set(text, mediaType)
    return text
  }
}

/** As the last `preSerialization` hook, it runs when no hook of the application's can replace the serializer any more. */
const wireshape: PayloadHook = (request, _reply, _payload, done) => {
  const exchange = FastifyExchange.find(request)
  if (exchange?.endpoint.scope.isOn === true) takeOver(exchange)
  done()
}

/** Whether Fastify is sure to hand a payload to a serializer. It does not for text, bytes, streams and a `Response`. */
function isSurelyData(payload: unknown): boolean {
  if (!isObject(payload) || isByteStream(payload)) return false
  return !('buffer' in payload) && !(Symbol.toStringTag in payload)
}

/** Sends a payload through Fastify, and writes it if Fastify takes it for data. */
export function sendData(exchange: FastifyExchange, payload: unknown): FastifyReply {
  if (payload === undefined || typeof payload === 'string') return exchange.sendAsIs(payload)
  const { reply, routeContext: context } = exchange
  const { internals } = exchange.routes
  const hooks = context.preSerialization
  // Fastify labels nothing that has a serializer. So all but the usual case waits for a hook, which comes after that.
  const hasSerializer = internals.serializerOf(reply) !== undefined
  if (hooks === null && isSurelyData(payload) && (hasSerializer || !reply.hasHeader('content-type'))) {
    if (!hasSerializer) reply.type(JSON_HEADER)
    takeOver(exchange)
    try {
      return exchange.sendAsIs(payload)
    } finally {
      // Fastify refuses some sends, such as one from an `onError` hook, before it calls the serializer.
      if (internals.serializerOf(reply) === serialize) internals.setSerializer(reply, exchange.replySerializer)
    }
  }
  if (hooks !== null) beforeHooks.set(exchange, payload)
  if (hooks?.[hooks.length - 1] !== wireshape) context.preSerialization = [...(hooks ?? []), wireshape]
  return exchange.sendAsIs(payload)
}
