import { AsyncResource } from 'node:async_hooks'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import zlib from 'node:zlib'
import { http } from '../../support/node-http.js'
import { abortError, corruptError, parserError } from './parser-errors.js'

type Inflate = (bytes: Buffer, options: object, done: (error: Error | null, bytes: Buffer) => void) => void

const INFLATERS = new Map<string, Inflate | undefined>([
  ['gzip', zlib.gunzip],
  ['deflate', zlib.inflate],
  ['br', zlib.brotliDecompress],
  ['zstd', (zlib as { zstdDecompress?: Inflate }).zstdDecompress],
])

/** `read` cannot be asked for more, and V8 has no string that long. */
const MAX_BYTES = 2 ** 30 - 1

const NO_BYTES = Buffer.alloc(0)

function drain(this: ServerResponse): void {
  this.req.resume()
}

/** A proxy that expects a parser before it writes `req.body` by itself, within the tick, and must not send two. */
function pipeUnlessWritten<To extends NodeJS.WritableStream>(this: Readable, to: To, options?: { end?: boolean }): To {
  if (!(to instanceof http.ClientRequest)) return Readable.prototype.pipe.call(this, to, options) as To
  process.nextTick(() => {
    if (!to.headersSent) Readable.prototype.pipe.call(this, to, options)
    else if (options?.end !== false) to.end()
  })
  return to
}

type Message = IncomingMessage & { _body?: boolean }

const TRUE = { value: true, writable: true, configurable: true }
const FALSE = { ...TRUE, value: false }
const ZERO = { ...TRUE, value: 0 }

/** Makes a request look as it does after a parser, to other parsers and to proxies. Its bytes can still be read. */
function hide(req: Message): void {
  // Express 4's parsers go by the first. Express 5's go by the second, and by `complete`.
  req._body = true
  req.readable = false
  req.pipe = pipeUnlessWritten
  Object.defineProperty(req, 'readableEnded', TRUE)
  Object.defineProperty(req, 'readableLength', ZERO)
  // Under HTTP/2 it waits for the last byte to be read.
  if (!req.complete) Object.defineProperty(req, 'complete', TRUE)
}

function unhide(req: Message): void {
  req.readable = true
  for (const key of ['_body', 'pipe', 'readableEnded', 'readableLength']) Reflect.deleteProperty(req, key)
  if (!Object.keys(req).includes('complete')) Reflect.deleteProperty(req, 'complete')
}

/** Whoever listened before has seen every byte, and must not see it twice, nor wait for the end. */
function dismissListeners(req: IncomingMessage): void {
  const ends = req.listeners('end')
  // After `removeAllListeners`, Node would still take the stream for one that is listened to, and let it flow away.
  for (const listener of req.rawListeners('data')) req.off('data', listener as () => void)
  req.removeAllListeners('end')
  for (const listener of ends) listener.call(req)
}

/**
 * Takes the bytes of a request and puts them back, so that a later parser or a proxy finds the stream unread. It takes
 * one more than the limit at most. `read(size)` answers only when it has that many or the stream has ended, whatever
 * kind of stream it is, and does not end it before the next tick.
 */
function peek(req: IncomingMessage, limit: number, done: (error: unknown, bytes: Buffer) => void): void {
  const size = limit + 1
  const context = new AsyncResource('wireshape.body')
  const finish = (error?: unknown, chunk: Buffer | string = NO_BYTES): void => {
    req.off('readable', take).off('end', finish).off('close', abort)
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, req.readableEncoding ?? 'utf8') : chunk
    if (bytes.length > 0) {
      if (chunk.length < size && req.listenerCount('data') > 0) dismissListeners(req)
      req.unshift(bytes)
    }
    context.runInAsyncScope(done, undefined, error, bytes)
  }
  const abort = (): void => finish(abortError())
  const take = (): void => {
    // To read when nothing is left would end the stream.
    const chunk = req.readableLength === 0 ? NO_BYTES : (req.read(size) as Buffer | string | null)
    if (chunk !== null) finish(undefined, chunk)
  }

  if (req.destroyed) abort()
  else if (req.complete && req.readableLength === 0 && req.headers['content-length'] === undefined) finish()
  else req.on('readable', take).on('end', finish).on('close', abort)
}

/** The stream of a request's body, which the library shares with the app's parsers. */
export class BodyStream {
  /** As body-parser has it, a length of zero is a body too. */
  readonly isSent: boolean
  /** The whole body, inflated. */
  bytes: Buffer | undefined = undefined
  /** What has been read of it, as it was sent. */
  sent: Buffer = NO_BYTES
  /** How many bytes the body is known to have at least. */
  size = 0
  error: unknown = undefined
  /** A parser would read it; a parser would skip it; a parser has read it. */
  private state: 'offered' | 'hidden' | 'taken' = 'offered'
  private readonly listeners: number

  constructor(
    private readonly req: Message,
    private readonly res: ServerResponse,
  ) {
    const { headers } = req
    this.isSent = headers['content-length'] !== undefined || headers['transfer-encoding'] !== undefined
    this.listeners = this.isSent ? req.listenerCount('data') : 0
  }

  get isEmpty(): boolean {
    return !this.isSent || (this.bytes?.length ?? Number(this.req.headers['content-length'])) === 0
  }

  get wasFetched(): boolean {
    return this.bytes !== undefined || this.error !== undefined || this.size > 0
  }

  get isOverLimit(): boolean {
    return this.isOffered && this.bytes === undefined && this.size > 0
  }

  get isOffered(): boolean {
    return this.isSent && this.state === 'offered'
  }

  /** A parser has read it to the end, and has let go of it. */
  get isReleased(): boolean {
    return this.isOffered && this.req.readableEnded && this.req.listenerCount('data') <= this.listeners
  }

  /** True once: at the first call after somebody else has read the stream. */
  noticeTaken(): boolean {
    const isTaken = this.isOffered && (this.req.readableEnded || this.req._body === true)
    if (isTaken) this.state = 'taken'
    return isTaken
  }

  /** Has parsers read a body that the library has fetched, or skip it. */
  offer(isOffered: boolean): void {
    const { req } = this
    const state = isOffered ? 'offered' : 'hidden'
    if (this.state === 'taken' || this.sent.length === 0) return
    if (state !== this.state && this.bytes?.length) {
      this.state = state
      ;(isOffered ? unhide : hide)(req)
    }
    // `fetch` and `Request` refuse a stream that has been read from.
    if (isOffered && req.readableDidRead) Object.defineProperty(req, 'readableDidRead', FALSE)
  }

  needsFetching(limit: number): boolean {
    return this.isOffered && this.bytes === undefined && this.error === undefined && this.size <= limit
  }

  /** Reads and inflates the body. One that is known to be too large is left unread. */
  fetch(limit: number, done: () => void): void {
    const { req } = this
    const declared = Number(req.headers['content-length'])
    const encoding = req.headers['content-encoding']?.toLowerCase() || 'identity'
    const inflate = INFLATERS.get(encoding)
    // Without bytes and without an error, the body is over the limit.
    const finish = (error: unknown, bytes?: Buffer): void => {
      this.error = error
      this.bytes = bytes
      if (error === undefined) this.size = bytes?.length ?? Math.max(limit + 1, declared || 0, this.size)
      done()
    }
    if (declared === 0) return finish(undefined, NO_BYTES)
    if (inflate === undefined && encoding !== 'identity') {
      return finish(parserError('encoding.unsupported', { encoding }))
    }
    if (declared > limit || this.size > limit) return finish(undefined)

    // Node ends a request that nobody has read, but not one whose bytes were put back.
    this.res.on('finish', drain)
    const most = Math.min(limit, MAX_BYTES)
    peek(req, most, (error, sent) => {
      this.sent = sent
      if (error !== undefined || sent.length > most) return finish(error)
      if (inflate === undefined || sent.length === 0) return finish(undefined, sent)
      inflate(sent, { maxOutputLength: most + 1 }, (fault, bytes) => {
        if (fault === null) finish(undefined, bytes)
        else finish('code' in fault && fault.code === 'ERR_BUFFER_TOO_LARGE' ? undefined : corruptError())
      })
    })
  }
}
