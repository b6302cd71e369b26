import type { Request, Response } from 'express'
import { readBody } from '../http/body.js'
import type { Endpoint } from '../http/endpoint.js'
import { bodyTooLarge, unsupportedMediaType } from '../http/failure.js'
import { JSON_TYPE, mediaTypeOf } from '../http/media-type.js'
import type { Reader, ReadResult } from '../read/reader.js'
import type { WireContext } from '../settings/rule-types.js'
import { identityOf } from '../support/cache.js'
import { isArray, isPlainObject } from '../support/objects.js'
import { DEFAULT_LIMIT, hasBody, isConsumed, readBytes } from './body-bytes.js'
import { carryEdits } from './edits.js'
import { fromParserError } from './parser-errors.js'
import { isExpress4 } from './router-internals.js'

export interface Reading {
  readonly value: unknown
  readonly reader?: Reader
  readonly result?: ReadResult | undefined
}

/** The body or the query. It is read again, from what the client sent, whenever the settings for it change. */
class Part {
  reading: Reading | undefined
  error: unknown
  private key: string | undefined
  private read: (() => Reading) | undefined

  constructor(
    private readonly get: () => unknown,
    readonly set: (value: unknown) => void,
  ) {}

  update(key: string, read: () => Reading): void {
    if (key === this.key) return
    const earlier = this.error === undefined ? this.read : undefined
    this.key = key
    this.read = read
    try {
      const fresh = read()
      this.set(earlier === undefined ? fresh.value : carryEdits(earlier().value, this.get(), fresh.value))
      this.reading = fresh
      this.error = undefined
    } catch (error) {
      this.error = error
    }
  }

  /** Validation changes the value, and that is no edit to carry over to another route. */
  forgetEdits(): void {
    this.key = this.read = undefined
  }
}

/** The input of one request. An error waits here, because a route ahead may have settings under which there is none. */
export class Input {
  readonly body: Part
  readonly query: Part
  readonly mediaType: string | undefined
  /** The query as Express parsed it. */
  readonly sentQuery: Request['query']
  private bytes: Buffer | undefined
  /** The body, if another JSON parser was first. */
  private parsed: unknown
  private transportError: unknown
  private isErrorRaised = false

  constructor(
    private readonly req: Request,
    private readonly context: WireContext,
  ) {
    this.mediaType = mediaTypeOf(req.headers['content-type'])
    this.sentQuery = req.query
    this.body = new Part(
      () => req.body as unknown,
      (value) => (req.body = value),
    )
    // In Express 5 the query is a getter, which assignment cannot replace.
    this.query = new Part(
      () => req.query,
      (value) => Object.defineProperty(req, 'query', { value, writable: true, configurable: true, enumerable: true }),
    )
  }

  get error(): unknown {
    return this.isErrorRaised ? undefined : (this.transportError ?? this.body.error ?? this.query.error)
  }

  /** Gives the waiting error to be raised, which happens once. */
  takeError(): unknown {
    const { error } = this
    this.isErrorRaised ||= error !== undefined
    return error
  }

  get isBodyAbsent(): boolean {
    return !hasBody(this.req) || this.bytes?.length === 0
  }

  /** Gets the bytes of the body, if the endpoint wants them and nobody has them yet. */
  fetch(endpoint: Endpoint, res: Response, done: () => void): void {
    const { req, mediaType } = this
    const { scope, schemas } = endpoint
    const isDeclared = schemas.declared.body !== undefined
    const isJson = this.isJsonFor(endpoint)
    if (scope.isOn && isExpress4(req)) req.body ??= {}
    if (!scope.isOn && !isConsumed(req)) this.transportError = undefined

    if (!scope.isOn || !hasBody(req) || this.bytes !== undefined || this.parsed !== undefined) {
      done()
    } else if (isConsumed(req)) {
      if (isJson && this.transportError === undefined && (isArray(req.body) || isPlainObject(req.body)))
        this.parsed = req.body
      done()
    } else if (isJson || (isDeclared && mediaType === 'text/plain')) {
      readBytes(req, res, scope.limit ?? DEFAULT_LIMIT, (error, bytes) => {
        this.transportError = error
        if (error === undefined) this.bytes = bytes
        done()
      })
    } else {
      if (isDeclared) this.transportError = unsupportedMediaType()
      done()
    }
  }

  /** Makes `req.body` and `req.query` what the endpoint reads. Without one, they are what Express would give. */
  apply(endpoint: Endpoint | undefined): void {
    const active = endpoint?.scope.isOn ? endpoint : undefined
    const queryReader = active?.queryReader
    const queryKey = queryReader && `${String(active?.scope.inputKey)} ${identityOf(queryReader.root.shape)}`
    if (queryKey !== undefined || this.query.reading !== undefined || this.query.error !== undefined) {
      this.query.update(queryKey ?? 'stock', () => this.readParsed(queryReader, this.sentQuery, true))
    }
    if (this.bytes === undefined && this.parsed === undefined) return
    const reader = active !== undefined && this.isJsonFor(active) ? active.bodyReader(this.mediaType) : undefined
    const limit = active?.scope.limit ?? Infinity
    const isTooLarge = (this.bytes?.length ?? 0) > limit
    const isRefused = active !== undefined && reader === undefined && active.scope.readsAsJson(this.mediaType)
    const key = `${String(reader && active?.scope.inputKey)} ${identityOf(reader?.root.shape)} ${isTooLarge} ${isRefused}`
    if (active?.scope.settings.request.rawBody && this.bytes !== undefined) this.req.rawBody = this.bytes
    this.body.update(key, () => {
      if (isTooLarge) throw bodyTooLarge()
      if (isRefused) throw unsupportedMediaType()
      return this.bytes === undefined ? this.readParsed(reader, this.parsed, false) : this.readBytes(reader, this.bytes)
    })
  }

  private isJsonFor({ scope, schemas }: Endpoint): boolean {
    return (
      scope.readsAsJson(this.mediaType) &&
      (this.mediaType === JSON_TYPE || !schemas.wouldSkipValidation(this.mediaType))
    )
  }

  private readParsed(reader: Reader | undefined, parsed: unknown, isQuery: boolean): Reading {
    const result = reader?.readParsed(parsed, { context: this.context, isQuery })
    return result === undefined ? { value: structuredClone(parsed) } : { value: result.value, reader, result }
  }

  private readBytes(reader: Reader | undefined, bytes: Buffer): Reading {
    const noBody = isExpress4(this.req) ? {} : undefined
    if (reader !== undefined) {
      const result = readBody(reader, bytes, this.req.headers['content-type'], { context: this.context })
      return { value: result === undefined ? noBody : result.value, reader, result }
    }
    const text = bytes.toString().replace(/^\uFEFF/, '')
    if (!this.mediaType?.includes('json')) return { value: text }
    try {
      return { value: text === '' ? noBody : JSON.parse(text) }
    } catch {
      throw fromParserError({ type: 'entity.parse.failed', body: text })
    }
  }
}
