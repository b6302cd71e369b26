import type { Response } from 'express'
import { toError } from '../../http/failure.js'
import { JSON_TYPE } from '../../http/media-type.js'
import { isBodiless, renderData, unwrap, type Body } from '../../http/response.js'
import type { Layer } from '../../http/scope.js'
import { isDataToStock } from '../../http/streaming.js'
import { hasToJson, isAbsent, isObject, prototypeOf } from '../../support/objects.js'
import { isAsyncIterable } from '../../values/collections.js'
import { Failure, Ok } from '../../values/outcomes.js'
import type { ExpressExchange } from '../exchange.js'
import { isExpress4 } from '../router/layers.js'
import { raise, sendError } from './failures.js'
import { finishJson, finishJsonp, type Finish } from './finish.js'
import { isStream, sendBytes, sendItems } from './streams.js'
import { catchOutcome, isWrapper, type JsonMethod } from './wrappers.js'

const NO_BODY: Body = { content: undefined, mediaType: JSON_TYPE }

/** Where `JSON.stringify` gives no text, the writer gives null, and Express sends nothing. */
function isNothing(exchange: ExpressExchange, data: unknown, { content }: Body): boolean {
  if (!Buffer.isBuffer(content) || content.length !== 4 || content.toString() !== 'null') return false
  const serializer = exchange.serializerFor()
  return serializer ? serializer.serialize(data) === undefined : isAbsent(hasToJson(data) ? data.toJSON('') : data)
}

function sendPayload(exchange: ExpressExchange, payload: unknown, finish: Finish): void {
  const { res } = exchange
  const { scope, schemas } = exchange.endpoint
  const { data, options } = unwrap(payload)
  const isOk = payload instanceof Ok
  if (isAsyncIterable(data) && (isOk || !(isStream(data) || isDataToStock(exchange, data)))) {
    sendItems(exchange, data, options).catch((error: unknown) =>
      raise(exchange, exchange.report(toError(error, 'The response could not be written'))),
    )
  } else if (isStream(data)) {
    sendBytes(exchange, data)
  } else if (isBodiless(res.statusCode) && !(scope.conventions.sendsText && schemas.responses.size === 0)) {
    // Stock Express writes even a body that it then drops, and `res.send` makes an ETag of that.
    finish(exchange, NO_BODY)
  } else {
    let body: Body
    try {
      body = renderData(exchange, data, options)
    } catch (thrown) {
      if (scope.conventions.throwsFromJson) throw thrown
      return raise(exchange, exchange.report(thrown))
    }
    finish(exchange, isNothing(exchange, data, body) ? NO_BODY : body)
  }
}

function answer(exchange: ExpressExchange, payload: unknown, finish: Finish): void {
  const { res, endpoint } = exchange
  const isFailure = payload instanceof Failure
  if (endpoint.scope.envelope ? payload instanceof Error : isFailure && res.statusCode >= 400) {
    sendError(exchange, payload, finish)
  } else if (isFailure) {
    raise(exchange, payload)
  } else {
    sendPayload(exchange, payload, finish)
  }
}

function shapedMethod(exchange: ExpressExchange, name: JsonMethod, finish: Finish): (...args: unknown[]) => Response {
  const { req, res, guard } = exchange
  const own = Object.hasOwn(res, name) ? res[name] : undefined
  let stopCatching: (() => void) | undefined

  return (...args: unknown[]) => {
    stopCatching?.()
    // Express 4 still takes a status beside the body, in either order.
    const statusAt =
      args.length === 2 && isExpress4(req.app) ? args.findLastIndex((arg) => typeof arg === 'number') : -1
    const payload = guard.rejoin(args[statusAt === 0 ? 1 : 0])
    const { data, options } = unwrap(payload)
    const status = options.status ?? (statusAt === -1 ? undefined : (args[statusAt] as number))
    if (status !== undefined) res.status(status)
    const refusal = res.statusCode < 400 ? exchange.takeError() : undefined
    if (refusal !== undefined) return (raise(exchange, exchange.report(refusal)), res)
    exchange.logBody()

    const { isOn, conventions } = exchange.endpoint.scope
    const earlier = own ?? (prototypeOf(res) as Response)[name]
    if (!isOn && !(payload instanceof Failure)) {
      earlier.call(res, data)
    } else if (conventions.callsEarlierJson && isWrapper(res, name, earlier) && !guard.passesBy(payload)) {
      // A wrapper that waits calls back where nothing would catch an error.
      let hasReturned = false
      stopCatching = catchOutcome(res, (outcome) => {
        if ('text' in outcome) exchange.serializer = { replacesFilter: false, serialize: () => outcome.text }
        // The data lends its Dates and classes to a serializer's text.
        const value = 'text' in outcome ? (isObject(data) ? data : {}) : guard.restore(outcome.value)
        try {
          answer(exchange, value === data ? payload : new Ok(value, options), finish)
        } catch (error) {
          if (!hasReturned) throw error
          raise(exchange, error)
        }
      })
      earlier.call(res, guard.show(data))
      hasReturned = true
    } else {
      answer(exchange, payload, finish)
    }
    return res
  }
}

/** Replaces `res.json`, through which `res.send` passes objects too, and `res.jsonp`. */
export function patchResponse(exchange: ExpressExchange): void {
  const { res } = exchange
  if (exchange.guard.isAttached) return
  exchange.guard.attach(shapedMethod(exchange, 'json', finishJson), shapedMethod(exchange, 'jsonp', finishJsonp))
  // V8 makes a function that is assigned straight to a property in its old space. From there it would keep the whole
  // request alive until a full collection, which doubles the cost of a request. So each gets a name first.
  const shape = (layer: Layer): Response => {
    exchange.override(layer)
    return res
  }
  res.shape = shape
}
