import { pipeline, Readable, Transform } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { Response } from 'express'
import { statusText } from '../http/envelope.js'
import { errorAsData, partsOfError, statusOfError, toError } from '../http/failure.js'
import { JSON_TYPE, withCharset } from '../http/media-type.js'
import { isBodiless, NO_OPTIONS, renderData, renderError, unwrap, type Body } from '../http/response.js'
import type { Layer } from '../http/scope.js'
import { isByteStream, isItemSource, startItems, varyByAccept } from '../http/streaming.js'
import { isRecord } from '../support/objects.js'
import { Failure, Ok, type OkOptions } from '../values/outcomes.js'
import type { ExpressExchange } from './exchange.js'
import { isExpress4 } from './router-internals.js'

type Finish = (exchange: ExpressExchange, body: Body) => void

/** Ends through `res.send`, which sees to the ETag, 304 and HEAD. */
export const finishJson: Finish = ({ res }, { content, mediaType }) => {
  res.setHeader('Content-Type', withCharset(String(res.getHeader('content-type') ?? mediaType)))
  res.send(content)
}

const finishJsonp: Finish = (exchange, body) => {
  const { req, res, input } = exchange
  const [given] = [input.sentQuery[String(req.app.get('jsonp callback name'))]].flat()
  const callback = typeof given === 'string' ? given.replace(/[^[\]\w$.]/g, '') : ''
  if (callback !== '' || !res.hasHeader('content-type')) res.setHeader('X-Content-Type-Options', 'nosniff')
  if (callback === '') {
    finishJson(exchange, body)
    return
  }
  // Older engines end a line at these two, even in a string. The comment keeps the start from being read as Flash.
  const json = String(body.content).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029')
  res.type('text/javascript').send(`/**/ typeof ${callback} === 'function' && ${callback}(${json});`)
}

/** Hands an error to the error handlers. Throwing it would crash an async handler in Express 4. */
function raise(exchange: ExpressExchange, error: unknown): void {
  const { router } = exchange.frames
  if (router === undefined) throw error
  router(error)
}

function raiseReported(exchange: ExpressExchange, error: unknown): void {
  const thrown = toError(error, 'The response could not be written')
  exchange.report(thrown)
  raise(exchange, thrown)
}

/** Without an envelope, an error has the form that Fastify gives it. */
function renderBareError(exchange: ExpressExchange, error: unknown): Body {
  const { status, endpoint } = exchange
  const { message, code } = partsOfError(error, status)
  if (isRecord(error) && endpoint.responsePlan(status, JSON_TYPE).match !== undefined) {
    return renderData(exchange, errorAsData(error, status, message), NO_OPTIONS)
  }
  const content = JSON.stringify({ statusCode: status, code: code?.toString(), error: statusText(status), message })
  return { mediaType: JSON_TYPE, content: Buffer.from(content) }
}

export function sendError(exchange: ExpressExchange, error: unknown, finish = finishJson): void {
  const { res } = exchange
  const { envelope } = exchange.endpoint.scope
  res.status(statusOfError(error, res.statusCode))
  exchange.report(error)
  for (const header of ['Content-Type', 'Content-Length', 'Content-Encoding', 'Content-Disposition', 'ETag']) {
    res.removeHeader(header)
  }
  if (isRecord(error) && isRecord(error.headers)) res.set(error.headers)
  if (envelope === undefined) {
    finish(exchange, renderBareError(exchange, error))
    return
  }
  const body = renderError(exchange, envelope, error, (cause) => {
    res.status(500)
    exchange.report(cause)
  })
  finish(exchange, body)
}

/** Writing an object to a response throws where nothing can catch it. */
function onlyBytes(): Transform {
  return new Transform({
    writableObjectMode: true,
    transform(chunk: unknown, _encoding, done) {
      const isBytes = typeof chunk === 'string' || chunk instanceof Uint8Array
      done(isBytes ? null : new TypeError('A stream of objects must be put in ok() to be sent as data'), chunk)
    },
  })
}

function pipeTo(exchange: ExpressExchange, ...streams: Readable[]): void {
  pipeline([...streams, exchange.res], (error) => {
    if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') exchange.report(error)
  })
}

async function sendItems(exchange: ExpressExchange, source: AsyncIterable<unknown>, options: OkOptions): Promise<void> {
  const { req, res } = exchange
  const { stream, mediaType } = await startItems(exchange, res, source, options, req.headers.accept)
  if (stream.destroyed || res.destroyed || res.headersSent) return void stream.destroy()

  res.setHeader('Content-Type', withCharset(mediaType)).setHeader('Vary', varyByAccept(res.getHeader('vary')))
  if (req.method === 'HEAD' || isBodiless(res.statusCode)) return void res.end()
  pipeTo(exchange, stream)
  // The compression middleware would hold a slow source's items back.
  stream.on('data', () => (res as { flush?: () => void }).flush?.())
}

function sendPayload(exchange: ExpressExchange, payload: unknown, finish: Finish): void {
  const { res } = exchange
  const { data, options } = unwrap(payload)
  if (isItemSource(data, payload instanceof Ok)) {
    sendItems(exchange, data, options).catch((error: unknown) => {
      raiseReported(exchange, error)
    })
  } else if (isByteStream(data)) {
    pipeTo(
      exchange,
      'pipe' in (data as object) ? (data as Readable) : Readable.fromWeb(data as ReadableStream),
      onlyBytes(),
    )
  } else if (isBodiless(res.statusCode)) {
    res.send()
  } else {
    let body: Body
    try {
      body = renderData(exchange, data, options)
    } catch (error) {
      raiseReported(exchange, error)
      return
    }
    finish(exchange, body)
  }
}

function shapedMethod(exchange: ExpressExchange, stock: Response['json'], finish: Finish): Response['json'] {
  const { req, res, input } = exchange
  return (...args: unknown[]) => {
    // Express 4 still takes a status beside the body, in either order.
    const statusAt = args.length === 2 && isExpress4(req) ? args.findLastIndex((arg) => typeof arg === 'number') : -1
    const payload = args[statusAt === 0 ? 1 : 0]
    const { data, options } = unwrap(payload)
    const status = options.status ?? (args[statusAt] as number | undefined)
    if (status !== undefined) res.status(status)
    // An error handler of the application's answers for the router that the error came from.
    if (res.statusCode >= 400 || payload instanceof Error) exchange.pinned ??= exchange.frames.ofLeftRoute
    const { isOn, envelope } = exchange.endpoint.scope
    const isAnswer =
      envelope !== undefined ? payload instanceof Error : payload instanceof Failure && res.statusCode >= 400

    if (input.error !== undefined && res.statusCode < 400) raise(exchange, input.takeError())
    else if (isAnswer) sendError(exchange, payload, finish)
    else if (payload instanceof Failure) raise(exchange, payload)
    else if (isOn) sendPayload(exchange, payload, finish)
    else stock.call(res, data)
    return res
  }
}

/** Replaces `res.json`, through which `res.send` passes objects too, and `res.jsonp`. */
export function patchResponse(exchange: ExpressExchange): void {
  const { res } = exchange
  if (exchange.isPatched) return
  exchange.isPatched = true
  res.json = shapedMethod(exchange, res.json, finishJson)
  res.jsonp = shapedMethod(exchange, res.jsonp, finishJsonp)
  res.shape = (layer: Layer) => {
    exchange.override(layer)
    return res
  }
}
