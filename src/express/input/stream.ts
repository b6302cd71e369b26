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

/** How a request looks when a parser has been before. Express 4's parsers go by `_body`. */
const AS_IF_PARSED = { _body: true, readable: false, readableEnded: true, readableLength: 0, pipe: pipeUnlessWritten }
const DISGUISE = Object.entries(AS_IF_PARSED).map(
  ([key, value]) => [key, { value, writable: true, configurable: true }] as const,
)

/** Whoever listened before has seen every byte, and must not see it twice, nor wait for the end. */
function dismissListeners(req: IncomingMessage): void {
  const ends = req.listeners('end')
  req.removeAllListeners('data').removeAllListeners('end')
  for (const listener of ends) listener.call(req)
}

/** Takes the bytes of a request and puts them back, so that a later parser or a proxy finds the stream unread. */
function peek(req: IncomingMessage, limit: number, done: (error: unknown, bytes: Buffer) => void): void {
  const declared = Number(req.headers['content-length'] ?? 0)
  const context = new AsyncResource('wireshape.body')
  const chunks: Buffer[] = []
  let size = 0

  const isWhole = (): boolean => req.complete && size >= declared
  const finish = (error?: unknown): void => {
    req.off('readable', take).off('end', finish).off('close', abort)
    const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)
    if (!req.readableEnded) {
      if (isWhole() && req.listenerCount('data') > 0) dismissListeners(req)
      if (size > 0) req.unshift(bytes)
    }
    context.runInAsyncScope(done, undefined, error, bytes)
  }
  const abort = (): void => finish(abortError())
  const take = (): boolean => {
    // To read when nothing is left would end the stream.
    const chunk = req.readableLength > 0 || !isWhole() ? (req.read() as Buffer | string | null) : null
    if (chunk !== null) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, req.readableEncoding ?? 'utf8') : chunk
      chunks.push(bytes)
      size += bytes.length
    }
    const isOver = size > limit || isWhole()
    if (isOver) finish()
    return isOver
  }

  if (req.destroyed) abort()
  else if (!req.complete || !take()) req.on('readable', take).on('end', finish).on('close', abort)
}

/** The stream of a request's body, which the library shares with the app's parsers. */
export class BodyStream {
  /** As body-parser has it, a length of zero is a body too. */
  readonly isSent: boolean
  /** The whole body, inflated. */
  bytes: Buffer | undefined = undefined
  /** What has been read of it, as it was sent. */
  sent: Buffer[] = []
  /** How many bytes the body is known to have at least. */
  size = 0
  error: unknown = undefined
  private state: 'offered' | 'hidden' | 'taken' = 'offered'
  private readonly listeners: number

  constructor(
    private readonly req: IncomingMessage & { _body?: boolean },
    private readonly res: ServerResponse,
  ) {
    const { headers } = req
    this.isSent = headers['content-length'] !== undefined || headers['transfer-encoding'] !== undefined
    this.listeners = this.isSent ? req.listenerCount('data') : 0
  }

  get isEmpty(): boolean {
    return !this.isSent || (this.bytes?.length ?? Number(this.req.headers['content-length'])) === 0
  }

  get isOverLimit(): boolean {
    return this.isOffered && this.bytes === undefined && this.size > 0
  }

  /** A parser that came now would read it. */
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

  /** Has parsers read a body that the library has read too, or skip it. */
  offer(isOffered: boolean): void {
    if (!this.bytes?.length || this.state !== (isOffered ? 'hidden' : 'offered')) return
    this.state = isOffered ? 'offered' : 'hidden'
    for (const [key, descriptor] of DISGUISE) {
      if (isOffered) Reflect.deleteProperty(this.req, key)
      else Object.defineProperty(this.req, key, descriptor)
    }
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
      if (error === undefined) this.size = bytes?.length ?? Math.max(limit + 1, declared || 0)
      done()
    }
    if (declared === 0) return finish(undefined, Buffer.alloc(0))
    if (inflate === undefined && encoding !== 'identity') {
      return finish(parserError('encoding.unsupported', { encoding }))
    }
    if (declared > limit) return finish(undefined)

    // Node ends a request that nobody has read, but not one whose bytes were put back.
    this.res.on('finish', drain)
    peek(req, limit, (error, sent) => {
      this.sent = [sent]
      if (error !== undefined || sent.length > limit) return finish(error)
      if (inflate === undefined || sent.length === 0) return finish(undefined, sent)
      inflate(sent, { maxOutputLength: Math.min(limit + 1, 2 ** 31) }, (fault, bytes) => {
        if (fault === null) finish(undefined, bytes)
        else finish('code' in fault && fault.code === 'ERR_BUFFER_TOO_LARGE' ? undefined : corruptError())
      })
    })
  }
}
