import { isDeepStrictEqual } from 'node:util'
import type { Request, Response } from 'express'
import type { Endpoint } from '../../http/endpoint.js'
import { unsupportedMediaType } from '../../http/failure.js'
import { guardsFor, hasReadOnly } from '../../http/parsed-body.js'
import type { ValidatorKind } from '../../read/reading.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy, isArray, isEmpty, isPlainObject } from '../../support/objects.js'
import { Chain } from '../chain.js'
import { isExpress4 } from '../router/layers.js'
import type { Ahead } from '../router/lookahead.js'
import type { Position } from '../router/position.js'
import type { InputPart } from '../../http/schemas/part-validator.js'
import type { RouteContract } from '../../http/schemas/route-contract.js'
import { isReadOnlyUsed } from './edits/read-only-names.js'
import { parserError } from './parser-errors.js'
import { Part } from './part.js'
import { Readings } from './readings.js'
import { asksForBody, isPlainJson, leavesToParsers, limitOf, runStockParser } from './stock-parser.js'
import { BodyStream } from './stream.js'

/** The table in docs/architecture.md says what leads from one to the next. */
type State =
  /** Nothing has asked for the body, and no parser has made one. */
  | 'untouched'
  /** The settings in force have not read it. They do when it is first used. */
  | 'held'
  /** `req.body` is as they read it, or `error` says why they cannot. */
  | 'read'
  /** The app's code has had that value. */
  | 'shared'

type Done = (error?: unknown) => void

/** The key under which a request has its exchange. */
export const EXCHANGE = Symbol('wireshape.exchange')

type Owned = Record<typeof EXCHANGE, { body: Body }>

/** Middleware may rewrite the URL, and so lead to a route with a `readOnly` rule. Any other rule needs no notice. */
function mayMeetSettings(ahead: Ahead): boolean {
  return ahead.chain !== undefined || (isReadOnlyUsed() && (!ahead.isClear || ahead.isUnsure()))
}

/** The owner of `req.body`. It reads that from the bytes until a parser of the app's takes them, and then from its result. */
export class Body {
  /** One pair of functions for all requests. A fresh pair would give each request a hidden class of its own. */
  private static readonly ACCESSOR = {
    configurable: true,
    enumerable: true,
    get(this: Owned): unknown {
      return this[EXCHANGE].body.use()
    },
    set(this: Owned, value: unknown): void {
      this[EXCHANGE].body.replace(value)
    },
  }

  private state: State = 'untouched'
  private error: unknown = undefined
  private chain = Chain.OUTSIDE
  /** What a parser has made. It has no value while that is only bytes or text, which middleware may parse further. */
  private parsed: { value: object | undefined } | undefined = undefined
  private part = new Part('body')
  /** Where the value is kept while `req.body` is an accessor. */
  private watched: { value: unknown } | undefined = undefined
  /** The value in `req.body` that is known to be no parser's. */
  private own: unknown = undefined
  private isValidated = false
  private readonly stream: BodyStream
  private readonly readings: Readings

  constructor(
    private readonly req: Request,
    res: Response,
    context: WireContext,
    private readonly position: Position,
  ) {
    this.stream = new BodyStream(req, res)
    this.readings = new Readings(req.headers['content-type'], context)
  }

  /** Without counting as a use. */
  get value(): unknown {
    return this.watched === undefined ? (this.req.body as unknown) : this.watched.value
  }

  get mediaType(): string | undefined {
    return this.readings.mediaType
  }

  get reader(): InputPart['reader'] {
    return this.part.last?.reader
  }

  /** Whether the next layer can run without `settle`. */
  get isSettled(): boolean {
    const { state, chain, position } = this
    if (this.stream.isOffered || this.isHalfParsed) return false
    if (state === 'untouched') return chain.isOff || 'body' in this.req
    return (state !== 'held' && this.error === undefined) || position.route === undefined
  }

  private get isHalfParsed(): boolean {
    return this.parsed !== undefined && this.parsed.value === undefined
  }

  private get isCompat(): boolean {
    return this.chain.endpoint.scope.conventions.keepsParserStrictness
  }

  private get isAwaitingParser(): boolean {
    return this.stream.isOffered && this.parsed === undefined
  }

  /** Whether the settings would have to read a parser's result, as in `express.json()(req, res, () => use(req.body))`. */
  private get mayMeetParser(): boolean {
    const { stream, chain } = this
    if (!(stream.isOffered || this.isHalfParsed) || (chain.isOff && this.state === 'untouched')) return false
    return stream.wasFetched || asksForBody(chain.endpoint) || this.readings.isGuardedBy(chain.endpoint)
  }

  /** Brings the body under the settings in force, and gives the error with which to refuse it now. */
  settle(contract: RouteContract | undefined, done: Done): void {
    const { position, stream } = this
    // What a client's path has excluded, its route may not. Middleware is to see the body of that route.
    const isUnsure = position.chain.state === 'off by request' && stream.isOffered
    const chain = (this.chain = (isUnsure ? position.ahead.chain : undefined) ?? position.chain)
    const isFinal = contract !== undefined || (stream.isOffered && position.isPastParsers(leavesToParsers(chain)))
    const conclude = (): void => this.conclude(contract, isFinal, done)
    try {
      if (this.state === 'shared') this.noticeRedefinition()
      this.noticeParser()
      if (!this.claim(isFinal)) return stream.isSent ? conclude() : done()
    } catch (error) {
      return done(error)
    }
    stream.fetch(limitOf(chain.endpoint.scope), () => {
      const further = stream.isOverLimit && !isFinal ? position.ahead.chain : undefined
      if (further === undefined) conclude()
      else stream.fetch(limitOf(further.endpoint.scope), conclude)
    })
  }

  /** For an answer that is given before the settings or the parser that the body was held for. */
  check(): unknown {
    if (this.watched !== undefined) this.noticeParser()
    if (this.state === 'held') this.readNow(undefined)
    return this.error
  }

  forValidator(): InputPart {
    const { stream, part } = this
    const { last } = part
    // Under compat, the `{}` that express.json() makes of no bytes is the body.
    const isAbsent = stream.isEmpty && !(stream.isSent && this.parsed?.value && this.isCompat)
    const input = part.forValidator(isAbsent ? undefined : this.value, (value) => this.set(value))
    // A plain form serves one validator.
    if (last?.result?.form !== undefined) part.last = { ...last, result: { ...last.result, form: undefined } }
    this.isValidated = part.mayBeEdited = true
    return input
  }

  get hasStrippedKeys(): boolean {
    return this.part.stripped.length > 0
  }

  /** Middleware that has checked the body, as by `delete req.body.role`, has not seen them. */
  forgetStrippedKeys(): void {
    this.part.stripped = []
  }

  private set(value: unknown): void {
    this.own = value
    if (this.watched === undefined) this.req.body = value
    else this.watched.value = value
  }

  /** Takes the body on if the settings ask for that, and tells whether its bytes have to be fetched. */
  private claim(isFinal: boolean): boolean {
    const { req, chain, readings } = this
    const { endpoint } = chain
    const isDeclared = endpoint.schemas.declared.body !== undefined
    if (chain.isOff && !isDeclared) return false
    if (this.state === 'untouched') {
      // Each of Express's parsers leaves a `body`, whatever the request is.
      const hasMetNoParser = (isFinal || this.position.route !== undefined) && !('body' in req)
      if (!asksForBody(endpoint) && !hasMetNoParser) return false
      this.state = 'read'
    }
    const isText = isDeclared && readings.mediaType === 'text/plain'
    const needsBytes = this.stream.needsFetching(limitOf(endpoint.scope)) && (isText || readings.isJsonFor(endpoint))
    if (!needsBytes) this.setPlaceholder()
    return needsBytes
  }

  /** What `express.json()` leaves where it has parsed nothing. */
  private setPlaceholder(): void {
    if (this.parsed !== undefined || this.part.last !== undefined) return
    this.set(this.value ?? (isExpress4(this.req.app) ? {} : this.value))
  }

  private conclude(contract: RouteContract | undefined, isFinal: boolean, done: Done): void {
    const { stream, chain } = this
    let error: unknown
    try {
      error = this.readOrHold(isFinal, contract?.bodyValidator(this.mediaType)?.kind)
    } catch (thrown) {
      // This runs in a callback, where nothing else would catch it.
      return done(thrown)
    }
    if (!isFinal || !this.needsStockParser(error)) return done(error)
    runStockParser(this.req, stream.sent, chain.endpoint.scope, (refusal, parsed) => {
      // Middleware that has had the body keeps its edits.
      if (refusal !== undefined || (this.part.last && this.part.mayBeEdited)) return done(refusal ?? error)
      this.adopt(parsed)
      this.conclude(contract, isFinal, done)
    })
  }

  private readOrHold(isFinal: boolean, nextValidator: ValidatorKind | undefined): unknown {
    const { stream, chain, position } = this
    const { scope } = chain.endpoint
    const isLeft = leavesToParsers(chain)
    stream.offer(isLeft)
    if (scope.isOn && scope.settings.request.rawBody && stream.bytes) this.req.rawBody = stream.bytes

    const hasSource = this.parsed === undefined ? stream.wasFetched : !this.isHalfParsed
    const ahead = hasSource && !position.isAtLastHandler ? position.ahead : undefined
    if (this.mayMeetParser || (ahead !== undefined && mayMeetSettings(ahead))) this.watch()
    if (!isFinal && ((isLeft && this.isAwaitingParser) || ahead?.isWaitedFor === true)) {
      if (hasSource) this.hold()
      return undefined
    }
    const later = this.state === 'untouched' ? undefined : this.readNow(nextValidator)
    if (this.error === undefined || isFinal || ahead?.chain === undefined) return this.error
    // The settings ahead cannot read it either, and the request would have been theirs to answer.
    if (later !== undefined) position.failUnder(ahead.chain)
    return later
  }

  private hold(): void {
    this.state = 'held'
    this.error = undefined
    this.setPlaceholder()
  }

  /**
   * Reads under the settings in force. Where those fail, middleware sees the body as the settings ahead will read it,
   * so that no check of its is passed by. Gives the error if they fail too.
   */
  private readNow(nextValidator: ValidatorKind | undefined): unknown {
    const { position } = this
    this.state = 'read'
    this.error = this.readUnder(this.chain.endpoint, nextValidator)
    const further = this.error === undefined || position.isAtLastHandler ? undefined : position.ahead.chain
    const later = further === undefined ? this.error : this.readUnder(further.endpoint, undefined)
    this.part.mayBeEdited ||= this.watched === undefined
    if (this.stream.wasFetched) this.setPlaceholder()
    return later
  }

  private readUnder(endpoint: Endpoint, nextValidator: ValidatorKind | undefined): unknown {
    const { stream, readings, parsed } = this
    const { bytes } = stream
    const { scope } = endpoint
    const limit = !scope.isOn ? Infinity : parsed === undefined ? limitOf(scope) : (scope.limit ?? Infinity)
    if (stream.size > limit || stream.isOverLimit) {
      return parserError('entity.too.large', { limit: limitOf(scope), length: stream.size, expected: stream.size })
    }
    if (parsed === undefined ? stream.isEmpty : this.isHalfParsed) return undefined
    if (scope.isOn && scope.readsAsJson(this.mediaType) && !readings.isJsonFor(endpoint)) return unsupportedMediaType()
    try {
      const reader = parsed
        ? readings.ofParsed(endpoint, parsed)
        : bytes && readings.ofBytes(endpoint, bytes, nextValidator)
      if (reader === undefined) return stream.error ?? (endpoint.schemas.declared.body && unsupportedMediaType())
      this.set(this.part.read(reader, this.value))
    } catch (error) {
      return error
    }
    if (isReadOnlyUsed()) this.keepParsed()
    return undefined
  }

  /** Where no parser has come, `express.json()` is to judge a body that has failed, or is not plain JSON. */
  private needsStockParser(error: unknown): boolean {
    const { stream, readings } = this
    const { endpoint } = this.chain
    if (!this.isCompat || !this.isAwaitingParser || !stream.wasFetched) return false
    const isOdd = error !== undefined || stream.bytes === undefined || !isPlainJson(stream.bytes, readings.contentType)
    return isOdd && readings.isJsonFor(endpoint)
  }

  private noticeParser(): void {
    if (!this.isHalfParsed && !this.stream.noticeTaken()) return
    const { value, own } = this
    const isFirst = this.parsed === undefined && this.stream.bytes !== undefined
    // Whoever only reads the stream, as a proxy does, leaves the body as it is.
    if (isFirst && value === own) return
    if (isFirst && this.isBetterReadFromBytes(value)) this.set(own)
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

  /** As in stock Express, a parser's result replaces all that was in `req.body`. */
  private adopt(value: unknown): void {
    const isMade = (isArray(value) || isPlainObject(value)) && (value !== this.own || !isEmpty(value))
    this.parsed = { value: isMade ? value : undefined }
    this.part = new Part('body', this.part.conversions)
    if (isMade) this.set(value)
    this.hold()
  }

  /** The app's code is about to get the parser's own object, in which its edits could not be told from the client's. */
  private keepParsed(): void {
    const { parsed } = this
    try {
      if (parsed !== undefined && parsed.value === this.value) parsed.value = deepCopy(parsed.value) as object
    } catch {
      // It is nested too deeply to copy, and so for any reader to accept.
    }
  }

  private watch(): void {
    if (this.watched !== undefined) return
    const { req } = this
    this.watched = { value: req.body }
    Object.defineProperty(req, 'body', Body.ACCESSOR)
  }

  /** celebrate sets `req.body` by `Object.defineProperty`, which takes the accessor's place. */
  private noticeRedefinition(): void {
    const descriptor = Object.getOwnPropertyDescriptor(this.req, 'body') ?? { value: undefined }
    if ('value' in descriptor && Reflect.defineProperty(this.req, 'body', Body.ACCESSOR)) this.replace(descriptor.value)
  }

  private use(): unknown {
    if (this.stream.isReleased || this.isHalfParsed) this.noticeParser()
    // Code that comes after a parser expects an object. The error is raised in place of its answer.
    if (this.state === 'held' && this.readNow(undefined) !== undefined && this.parsed !== undefined) this.set({})
    if (this.state === 'read') this.share()
    this.part.watch?.enter(this.position.layer, this.value)
    return this.value
  }

  private replace(value: unknown): void {
    // A parser assigns its result once the stream has ended. Any assignment before that is an edit.
    if (!this.isAwaitingParser || (this.stream.wasFetched && !this.req.readableEnded)) {
      if (!this.isHalfParsed) this.use()
      this.part.watch?.add(value)
      this.own = value
    }
    this.part.mayBeEdited = true
    ;(this.watched as { value: unknown }).value = value
  }

  private share(): void {
    this.state = 'shared'
    try {
      if (this.part.last !== undefined) this.prepareForEdits()
    } catch {
      // Whoever asks for the body expects no error. The route's own reading raises it.
    }
    this.part.mayBeEdited = true
  }

  /** Takes the snapshot if settings lie ahead, and watches the fields that they may make read-only. */
  private prepareForEdits(): void {
    const { position, part, mediaType } = this
    // A handler of `(req, res)` cannot pass the request on.
    if (position.layer?.handle.length === 2 || (position.isAtLastHandler && !isReadOnlyUsed())) return
    const { ahead } = position
    const further = ahead.chain?.endpoint
    const isGuarded = further !== undefined && hasReadOnly(further, mediaType)
    const mayBeGuarded = isGuarded || (isReadOnlyUsed() && ahead.isUnsure())
    if (further === undefined && !mayBeGuarded) return
    this.keepParsed()
    const snapshot = part.takeSnapshot()
    if (snapshot === undefined || !mayBeGuarded) return
    const root = isGuarded && ahead.isChainOfRoute ? guardsFor(further, mediaType) : undefined
    part.startWatch(this.value, snapshot, root)
  }
}
