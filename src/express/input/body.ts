import { isDeepStrictEqual } from 'node:util'
import type { Request } from 'express'
import { unsupportedMediaType } from '../../http/failure.js'
import { Part } from '../../http/rereading/part.js'
import { concealReadOnly, isReadOnlyUsed, snapshotOf } from '../../http/rereading/read-only.js'
import { isArray, isEmpty, isPlainObject } from '../../support/objects.js'
import { Chain } from '../chain.js'
import { isExpress4 } from '../router/layers.js'
import type { Position } from '../router/position.js'
import { BodySlot, type Watcher } from './body-slot.js'
import { parserError } from './parser-errors.js'
import type { Readings } from './readings.js'
import { asksForBody, leavesToParsers, limitOf } from './stock-parser.js'
import type { BodyStream } from './stream.js'

/**
 * `req.body`, which the library and the app's parsers may each make, in either order. It is read from the bytes until
 * a parser takes the stream, and from that parser's result afterwards.
 */
export class Body extends Part implements Watcher {
  isValidated = false
  private chain = Chain.OUTSIDE
  /** Set once another parser has taken the stream. It has no value while that has given only bytes or text. */
  private parsed: { value: object | undefined } | undefined = undefined
  /** The library does the work of `express.json()` for this request. */
  private isStandingIn = false
  /** The bytes are left for a parser, and read only if somebody asks for the body first. */
  private isDue = false
  private isConcealed = false
  private readonly slot: BodySlot

  constructor(
    private readonly req: Request,
    private readonly position: Position,
    readonly stream: BodyStream,
    readonly readings: Readings,
  ) {
    super()
    this.slot = new BodySlot(req)
  }

  get value(): unknown {
    return this.slot.value
  }

  set(value: unknown): void {
    this.isTouched = true
    this.slot.set(value)
  }

  protected get isWatched(): boolean {
    return this.slot.isWatched
  }

  /** Whether a parser of the app's may yet make the body, or a route ask the library to stand in for one. */
  get isOpen(): boolean {
    return this.stream.isOffered || this.isHalfParsed || !(this.isStandingIn || this.chain.isOff || 'body' in this.req)
  }

  private get isHalfParsed(): boolean {
    return this.parsed !== undefined && this.parsed.value === undefined
  }

  /** Takes on the settings of a chain, and tells whether the bytes have to be fetched for them. */
  prepareFor(chain: Chain, isFinal: boolean): boolean {
    const { req, readings } = this
    const { scope, schemas } = chain.endpoint
    const isDeclared = schemas.declared.body !== undefined
    this.chain = chain
    this.noticeParser()
    if (chain.isOff && !isDeclared) return false
    if (!this.isStandingIn) {
      if (!isDeclared && !asksForBody(scope) && !this.hasMetNoParser(isFinal)) return false
      if (this.reading === undefined) this.set(this.value ?? (isExpress4(req.app) ? {} : this.value))
      this.isStandingIn = true
    }
    const isText = isDeclared && readings.mediaType === 'text/plain'
    return this.stream.needsFetching(limitOf(scope)) && (isText || readings.isJsonFor(chain.endpoint))
  }

  /** Gives the error, unless a parser ahead may have the last word. `isFinal` says that there is none ahead. */
  apply(isFinal: boolean, isValidatedNext: boolean): unknown {
    const { chain, stream } = this
    if (!stream.isSent) return undefined
    const { scope } = chain.endpoint
    const isLeft = leavesToParsers(chain)
    stream.offer(isLeft)
    if (scope.isOn && scope.settings.request.rawBody && stream.bytes !== undefined) this.req.rawBody = stream.bytes
    if (this.needsWatching()) this.slot.watch(this)

    const waits = isLeft && stream.isOffered && !isFinal
    this.isDue = waits && stream.bytes !== undefined
    const error = waits ? undefined : this.read(isValidatedNext)
    this.isTouched ||= !this.isWatched
    return error
  }

  /** The error of a body that was left for a parser. */
  check(): unknown {
    if (!this.isWatched) return undefined
    this.noticeParser()
    return this.read()
  }

  /** Makes a parser's result what the settings read. */
  adopt(value: unknown): void {
    const isMade = (isArray(value) || isPlainObject(value)) && (value !== this.slot.given || !isEmpty(value))
    this.parsed = { value: isMade ? snapshotOf(value) : undefined }
    this.isConcealed = false
    if (isMade) this.set(value)
    this.startOver(this.readings.ofParsed(undefined, this.parsed.value))
  }

  beforeGet(): void {
    const isParsed = this.stream.isReleased || this.isHalfParsed
    if (isParsed) this.noticeParser()
    const error = isParsed || this.isDue ? this.read() : undefined
    // Code that has called a parser expects an object. The error is raised in place of its answer.
    if (isParsed && error !== undefined) this.set({})
    if (!this.isConcealed && this.reading !== undefined && isReadOnlyUsed()) this.concealAhead()
    this.isTouched = true
  }

  beforeSet(): void {
    if (this.isDue && !this.req.readableEnded) this.read()
    this.isTouched = true
  }

  /** Each of Express's parsers leaves a `body`, whatever the request is. */
  private hasMetNoParser(isFinal: boolean): boolean {
    return (isFinal || this.position.route !== undefined) && !('body' in this.req)
  }

  /** Watching shows a parser that a handler calls by itself, and whether a later reading has edits to look for. */
  private needsWatching(): boolean {
    const { chain } = this
    const mayBeParsed = this.stream.isOffered || this.isHalfParsed
    if (mayBeParsed) return this.isStandingIn || this.readings.isGuardedBy(chain.endpoint)
    return chain.isContinued || isReadOnlyUsed()
  }

  /** Makes the value what the settings read, and gives the error if it cannot. */
  private read(isValidatedNext = false): unknown {
    const { stream, readings, parsed } = this
    const { endpoint } = this.chain
    const { scope } = endpoint
    this.isDue = false
    const limit = !scope.isOn ? Infinity : parsed === undefined ? limitOf(scope) : (scope.limit ?? Infinity)
    if (stream.size > limit || stream.isOverLimit) {
      return parserError('entity.too.large', { limit: limitOf(scope), length: stream.size, expected: stream.size })
    }
    if (parsed === undefined ? stream.isEmpty : parsed.value === undefined) return undefined
    if (scope.isOn && scope.readsAsJson(readings.mediaType) && !readings.isJsonFor(endpoint)) {
      return unsupportedMediaType()
    }
    if (parsed !== undefined) return this.update(readings.ofParsed(endpoint, parsed.value))
    if (stream.bytes !== undefined) return this.update(readings.ofBytes(endpoint, stream.bytes, isValidatedNext))
    return stream.error ?? (endpoint.schemas.declared.body === undefined ? undefined : unsupportedMediaType())
  }

  private noticeParser(): void {
    if (!this.isHalfParsed && !this.stream.noticeTaken()) return
    const { value, parsed, reading } = this
    // Whoever only reads the stream, as a proxy does, leaves the body as it is.
    if (parsed === undefined && reading !== undefined && value === this.slot.given) return
    if (parsed === undefined && this.isBetterReadFromBytes(value)) this.set(this.slot.given)
    else this.adopt(value)
  }

  /** A parser that has made nothing special of the bytes need not undo a validation, or round a BigInt. */
  private isBetterReadFromBytes(parsed: unknown): boolean {
    const { bytes } = this.stream
    if (bytes === undefined || !(this.isValidated || this.chain.endpoint.scope.settings.request.bigint)) return false
    try {
      return isDeepStrictEqual(parsed, this.readings.parse(bytes))
    } catch {
      return false
    }
  }

  /** Keeps the keys that the route ahead will drop out of middleware's sight. */
  private concealAhead(): void {
    this.isConcealed = true
    const ahead = this.position.isAtLastHandler ? undefined : this.position.ahead.chain
    if (ahead === undefined || !concealReadOnly(ahead.endpoint, this.readings.mediaType, this.value)) return
    this.isTouched = true
    try {
      this.keepEdits()
    } catch {
      // Whoever asks for the body expects no error. The route's own reading raises it.
    }
  }
}
