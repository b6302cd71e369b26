import { isDeepStrictEqual } from 'node:util'
import type { Request, Response } from 'express'
import { readBody } from '../../http/body.js'
import { unsupportedMediaType } from '../../http/failure.js'
import { charsetOf, JSON_TYPE, mediaTypeOf } from '../../http/media-type.js'
import { hasReadOnly, readParsedBody } from '../../http/parsed-body.js'
import { decodeText } from '../../json/charsets.js'
import type { Reader } from '../../read/reader.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy, isArray, isEmpty, isPlainObject } from '../../support/objects.js'
import { Chain } from '../chain.js'
import { isExpress4 } from '../router/layers.js'
import type { Position } from '../router/position.js'
import { markAsParserError, parserError } from './parser-errors.js'
import { keyOf, Part, type Amend, type Reading } from './part.js'
import { concealDropped, isReadOnlyUsed } from './read-only.js'
import { asksForBody, isPlainJson, leavesToParsers, limitOf } from './stock-parser.js'
import { BodyStream } from './stream.js'

/** `req.body`, read from the bytes, or from what another parser has made of them. */
export class Body extends Part {
  readonly mediaType: string | undefined
  readonly stream: BodyStream
  isValidated = false
  private chain = Chain.OUTSIDE
  /** What another parser made, once one has. */
  private parsed: { value: unknown } | undefined = undefined
  /** The library does the work of `express.json()` for this request. */
  private isStandingIn = false
  /** The bytes are left for a parser, and read only if somebody asks for the body first. */
  private isDue = false
  private isConcealed = false
  /** The value that was last set here, and the one behind the accessor. */
  private given: unknown = undefined
  private held: unknown = undefined

  constructor(
    private readonly req: Request,
    res: Response,
    private readonly context: WireContext,
    private readonly position: Position,
  ) {
    super()
    this.mediaType = mediaTypeOf(req.headers['content-type'])
    this.stream = new BodyStream(req, res)
  }

  get value(): unknown {
    return this.isWatched ? this.held : this.req.body
  }

  set(value: unknown): void {
    this.given = value
    this.isTouched = true
    if (this.isWatched) this.held = value
    else this.req.body = value
  }

  /** Whether a parser of the app's may yet take the stream, or a route ask the library to stand in for one. */
  get isOpen(): boolean {
    return this.stream.isOffered || (!this.isStandingIn && !this.chain.isOff && !('body' in this.req))
  }

  /** Whether `express.json()` is to say what becomes of a body that has failed, or is not plain JSON. */
  needsStockParser(hasFailed: boolean): boolean {
    const { stream, req, chain } = this
    if (!chain.endpoint.scope.conventions.keepsParserStrictness || !stream.isOffered || !this.isJson) return false
    return (
      hasFailed || (stream.bytes !== undefined && !isPlainJson(stream.bytes, charsetOf(req.headers['content-type'])))
    )
  }

  /** The error of a body that was left for a parser. */
  check(): unknown {
    this.noticeParser()
    return this.stream.isSent && this.isWatched ? this.read() : undefined
  }

  /** Takes on the settings of a chain, and gives the limit up to which bytes have to be fetched for it, if any. */
  prepareFor(chain: Chain): number | undefined {
    const { req, stream } = this
    const { scope, schemas } = chain.endpoint
    const isDeclared = schemas.declared.body !== undefined
    this.chain = chain
    this.noticeParser()
    if (!scope.isOn || (chain.isOff && !isDeclared)) return undefined
    // Each of Express's parsers leaves a `body`, so without one the request has come to its route past none.
    const isWanted = isDeclared || asksForBody(scope) || (this.position.route !== undefined && !('body' in req))
    if (!isWanted && !this.isStandingIn) return undefined

    if (!this.isStandingIn && this.value === undefined) this.set(this.nothing)
    this.isStandingIn = true
    const isReadable = this.isJson || (isDeclared && this.mediaType === 'text/plain')
    return isReadable && stream.needsFetching(limitOf(scope)) ? limitOf(scope) : undefined
  }

  /** Gives the error, unless a parser ahead may have the last word. `isFinal` says that there is none ahead. */
  apply(isFinal: boolean, isValidatedNext: boolean): unknown {
    const { chain, stream } = this
    if (!stream.isSent) return undefined
    const { scope } = chain.endpoint
    stream.offer(leavesToParsers(chain))
    if (scope.isOn && scope.settings.request.rawBody && stream.bytes !== undefined) this.req.rawBody = stream.bytes
    const waits = stream.isOffered && !isFinal && leavesToParsers(chain)
    const mayChange = stream.isOffered ? this.isStandingIn || this.isGuarded : chain.isContinued || isReadOnlyUsed()
    if (mayChange && (stream.isOffered || stream.bytes !== undefined || this.parsed !== undefined)) this.watch()

    this.isDue = waits && stream.bytes !== undefined
    const error = waits ? undefined : this.read(isValidatedNext)
    this.isTouched ||= !this.isWatched
    return error
  }

  /** Makes the value what the settings read, and gives the error if it cannot. */
  private read(isValidatedNext = false): unknown {
    const { stream, mediaType, parsed } = this
    const { scope, schemas } = this.chain.endpoint
    this.isDue = false
    const limit = !scope.isOn ? Infinity : parsed === undefined ? limitOf(scope) : (scope.limit ?? Infinity)
    if (stream.size > limit || (stream.isOverLimit && stream.isOffered)) {
      return parserError('entity.too.large', { limit: limitOf(scope), length: stream.size, expected: stream.size })
    }
    if (stream.isEmpty && parsed === undefined) return undefined
    if (scope.isOn && scope.readsAsJson(mediaType) && !this.isJson) return unsupportedMediaType()
    if (parsed !== undefined) return this.readParsed(parsed.value)
    if (stream.bytes !== undefined) return this.readBytes(stream.bytes, isValidatedNext)
    if (!stream.isOffered) return undefined
    return stream.error ?? (scope.isOn && schemas.declared.body !== undefined ? unsupportedMediaType() : undefined)
  }

  private get nothing(): unknown {
    return isExpress4(this.req.app) ? {} : undefined
  }

  private get isJson(): boolean {
    const { mediaType } = this
    const { scope, schemas } = this.chain.endpoint
    return scope.readsAsJson(mediaType) && (mediaType === JSON_TYPE || !schemas.wouldSkipValidation(mediaType))
  }

  /** Whether the settings hold for a body that is not JSON. */
  private get isGuarded(): boolean {
    const { endpoint } = this.chain
    return endpoint.scope.settings.request.forms === true || hasReadOnly(endpoint, this.mediaType)
  }

  private get reader(): Reader | undefined {
    const { endpoint } = this.chain
    const isAsked = asksForBody(endpoint.scope) || endpoint.schemas.declared.body !== undefined
    return endpoint.scope.isOn && isAsked ? endpoint.bodyReader(this.mediaType) : undefined
  }

  private readBytes(bytes: Buffer, isValidatedNext: boolean): unknown {
    const { context } = this
    const contentType = this.req.headers['content-type']
    const reader = this.isJson ? this.reader : undefined
    return this.update(keyOf(reader, this.chain.endpoint.scope), (amend): Reading => {
      try {
        if (reader === undefined) return { value: this.parseAsStock(bytes, amend) }
        const result = readBody(reader, bytes, contentType, { context, amend, isValidatedNext })
        isValidatedNext = false
        return { value: result?.value, reader, result }
      } catch (error) {
        throw markAsParserError(error, bytes, charsetOf(contentType))
      }
    })
  }

  private parseAsStock(bytes: Buffer, amend?: Amend): unknown {
    const text = decodeText(bytes, charsetOf(this.req.headers['content-type'])).replace(/^\uFEFF/, '')
    let value: unknown = text
    try {
      if (this.mediaType?.includes('json')) value = JSON.parse(text)
    } catch {
      throw parserError('entity.parse.failed', { body: text })
    }
    return amend === undefined ? value : deepCopy(amend(value))
  }

  private readParsed(parsed: unknown): unknown {
    if (!isArray(parsed) && !isPlainObject(parsed)) return undefined
    const { mediaType, context } = this
    const { endpoint } = this.chain
    const reader = this.isJson || this.isGuarded ? this.reader : undefined
    return this.update(keyOf(reader, endpoint.scope), (amend) => {
      const value = amend ? amend(parsed) : parsed
      const reading = reader && readParsedBody(endpoint, mediaType, value, { context })
      return reading?.reader ? reading : { value: deepCopy(reading?.value ?? value) }
    })
  }

  /** Once a parser of the app's has taken the stream, its result is what the settings read. */
  private noticeParser(): void {
    const { stream, value } = this
    if (!stream.noticeTaken() || (this.reading !== undefined && value === this.given)) return
    // A parser that has made nothing special of the bytes need not undo a validation, or round a BigInt.
    const needsBytes = this.isValidated || Boolean(this.chain.endpoint.scope.settings.request.bigint)
    if (needsBytes && this.isParsedAsStock(value)) return this.set(this.given)
    const parsed = isReadOnlyUsed() ? deepCopy(value) : value
    this.parsed = { value: parsed }
    this.isConcealed = false
    this.startOver((amend) => ({ value: deepCopy(amend ? amend(parsed) : parsed) }))
  }

  private isParsedAsStock(value: unknown): boolean {
    try {
      return this.stream.bytes !== undefined && isDeepStrictEqual(value, this.parseAsStock(this.stream.bytes))
    } catch {
      return false
    }
  }

  /** An accessor tells whether anybody has touched the body, and of a parser that a handler calls by itself. */
  private watch(): void {
    if (this.isWatched) return
    this.held = this.req.body
    this.isWatched = true
    Object.defineProperty(this.req, 'body', {
      configurable: true,
      enumerable: true,
      get: () => {
        this.catchUp()
        this.isTouched = true
        return this.held
      },
      set: (value: unknown) => {
        this.isTouched = true
        this.held = value
      },
    })
  }

  private catchUp(): void {
    const { stream, held } = this
    const isParsed = stream.isReleased && held !== undefined && !(isPlainObject(held) && isEmpty(held))
    if (isParsed) this.noticeParser()
    // Code that has called a parser expects an object. The error is raised in place of its answer.
    if ((isParsed || this.isDue) && this.read() !== undefined && isParsed) this.set({})
    if (this.isConcealed || this.reading === undefined || !isReadOnlyUsed()) return

    this.isConcealed = true
    const ahead = this.position.isAtLastHandler ? undefined : this.position.ahead.chain
    if (ahead === undefined || !hasReadOnly(ahead.endpoint, this.mediaType)) return
    const guarded = readParsedBody(ahead.endpoint, undefined, this.held, { context: this.context }).value
    if (guarded === this.held) return
    concealDropped(this.held, guarded)
    this.isTouched = true
    this.keepEdits()
  }
}
