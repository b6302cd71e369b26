import { pipeline, Readable, Stream, Transform } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { withCharset } from '../../http/media-type.js'
import { isBodiless } from '../../http/response.js'
import { isByteStream, startItems, varyByAccept } from '../../http/streaming.js'
import { isAsyncIterable } from '../../values/collections.js'
import type { OkOptions } from '../../values/outcomes.js'
import type { ExpressExchange } from '../exchange.js'

/** A `pipe` method alone makes no stream: an observable has one, and so may a model. */
export function isStream(data: unknown): data is Readable | ReadableStream {
  return (
    isByteStream(data) &&
    (isAsyncIterable(data) || typeof (data as Readable).unpipe === 'function' || data instanceof Stream)
  )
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

export function sendBytes(exchange: ExpressExchange, stream: Readable | ReadableStream): void {
  pipeTo(exchange, 'pipe' in stream ? stream : Readable.fromWeb(stream), onlyBytes())
}

export async function sendItems(
  exchange: ExpressExchange,
  source: AsyncIterable<unknown>,
  options: OkOptions,
): Promise<void> {
  const { req, res } = exchange
  const { stream, mediaType } = await startItems(exchange, res, source, options, req.headers.accept)
  if (stream.destroyed || res.destroyed || res.headersSent) return void stream.destroy()

  res.setHeader('Content-Type', withCharset(mediaType))
  res.setHeader('Vary', varyByAccept(res.getHeader('vary')))
  if (req.method === 'HEAD' || isBodiless(res.statusCode)) return void res.end()
  pipeTo(exchange, stream)
  // The compression middleware would hold a slow source's items back.
  stream.on('data', () => (res as { flush?: () => void }).flush?.())
}
