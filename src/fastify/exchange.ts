import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import { withSchemasInForce, type Endpoint } from '../http/endpoint.js'
import type { FormView } from '../http/form-parts.js'
import { JSON_HEADER, JSON_TYPE, mediaTypeOf } from '../http/media-type.js'
import { NO_OPTIONS, type Exchange, type Serializer } from '../http/response.js'
import type { ResponseMatch } from '../http/route-schemas.js'
import type { PartValidator } from '../http/schemas/part-validator.js'
import type { Layer } from '../http/scope.js'
import type { PlainForm } from '../read/validation/plain-form.js'
import type { Reader, ReadResult } from '../read/reader.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import type { BoundedMap } from '../support/cache.js'
import type { OkOptions } from '../values/outcomes.js'
import type { Layout } from '../write/bytes/layout.js'
import type { ReplySerializer } from './internals.js'
import { OwnSerializer } from './own-serializer.js'
import type { Route, Routes } from './routes.js'

export const EXCHANGE = Symbol('wireshape.exchange')

/**
 * Node sends a string in one piece with the headers, and V8 frees it without the full collections that Buffers bring
 * on. A longer one would need pages of its own.
 */
const MAX_BYTES_AS_TEXT = 120 * 1024

/** The body or the query, once it has been read. */
export interface Input {
  readonly reader: Reader
  readonly result: ReadResult
  /** The schema that Fastify validates it against. */
  readonly schema: unknown
  /** Given if wireshape validates it in Fastify's place. */
  readonly validator: PartValidator | undefined
  /** The object that another parser made of it. */
  readonly parsed: object | undefined
  /** For a form, whose files and parts are not the reader's to see. */
  readonly view: FormView | undefined
  form: PlainForm | undefined
}

interface Carrier {
  [EXCHANGE]?: FastifyExchange | null
}

/** All that is known of one request and its reply. */
export class FastifyExchange implements Exchange {
  readonly context: WireContext
  body: Input | undefined = undefined
  query: Input | undefined = undefined
  /** `parsed` once a parser has been given the body, and `read` once the reader has. */
  bodyState: 'none' | 'parsed' | 'read' = 'none'
  /** What `ok()` said of the data that is on its way through the `preSerialization` hooks. */
  options: OkOptions = NO_OPTIONS
  /** What the application gave to `reply.serializer`. */
  replySerializer: ReplySerializer | undefined = undefined
  lastSerializer: OwnSerializer | undefined = undefined
  /** The media types of the last envelopes that `reply.serialize` has made, which must not get a second one when sent. */
  wrappedTexts: BoundedMap<unknown, string> | undefined = undefined
  /** The error handler that was next when a body was handed to Fastify. Null while there is no such body. */
  private nextHandlerAtSend: unknown = null
  hasSent = false
  isStreaming = false
  lastError: unknown = undefined
  /** The reply's own logger, while the default error handler has another. */
  replyLog: FastifyBaseLogger | undefined = undefined
  private overrides: Layer[] | undefined = undefined
  target: Route
  private current: Endpoint

  private constructor(
    readonly routes: Routes,
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
  ) {
    this.context = { request, reply }
    this.target = routes.of(routes.internals.contextOf(request))
    this.current = this.endpointOfTarget()
  }

  static of(routes: Routes, reply: FastifyReply): FastifyExchange {
    return ((reply.request as Carrier)[EXCHANGE] ??= new FastifyExchange(routes, reply.request, reply))
  }

  static find(request: FastifyRequest): FastifyExchange | undefined {
    return (request as Carrier)[EXCHANGE] ?? undefined
  }

  get endpoint(): Endpoint {
    return this.current
  }

  get routeContext(): Route['context'] {
    return this.target.context
  }

  get status(): number {
    return this.reply.raw.statusCode
  }

  get mediaType(): string | undefined {
    const header = this.reply.getHeader('content-type')
    if (header === JSON_HEADER) return JSON_TYPE
    // Later releases of Fastify parse the header themselves, and remember the result.
    return header === undefined ? undefined : ((this.reply as { mediaType?: string }).mediaType ?? mediaTypeOf(header))
  }

  get isRedirect(): boolean {
    const { status } = this
    return status >= 300 && status < 400 && this.reply.hasHeader('location')
  }

  get route(): string {
    return this.target.name
  }

  get log(): Logger {
    return this.request.log
  }

  get layout(): Layout | undefined {
    return this.lastSerializer?.layout
  }

  get maxTextBytes(): number | undefined {
    const isWanted = this.target.context.onSend === null || this.current.scope.conventions.sendsText
    return isWanted && this.lastSerializer === undefined ? MAX_BYTES_AS_TEXT : undefined
  }

  /** Whether the application serializes what is being sent by itself. */
  get hasOwnSerializer(): boolean {
    const { current, target } = this
    if ((this.replySerializer ?? target.defaultSerializer) !== undefined) return true
    return (
      current.hasOwnSerializer && current.responsePlan(this.status, this.mediaType ?? JSON_TYPE).match !== undefined
    )
  }

  /** Whether a body is on its way: in the hooks, or written in pieces. An error handler starts over. */
  get isUnderWay(): boolean {
    const { reply, routes } = this
    if (reply.sent || reply.raw.headersSent) return true
    return this.nextHandlerAtSend === routes.internals.nextErrorHandlerOf(reply)
  }

  /** Hands a payload to Fastify's own `send`. */
  sendAsIs(payload: unknown): FastifyReply {
    const { reply } = this
    const { internals } = this.routes
    const isError = payload instanceof Error || internals.isSendingError(reply)
    this.nextHandlerAtSend = isError ? null : internals.nextErrorHandlerOf(reply)
    return internals.send.call(reply, payload)
  }

  /** Follows `callNotFound`, which gives the request another context. */
  refresh(): void {
    const context = this.routes.internals.contextOf(this.request)
    if (context === this.target.context) return
    this.target = this.routes.of(context)
    this.current = this.endpointOfTarget()
  }

  override(layer: Layer): void {
    this.current = this.inForce(this.current.overriddenBy([layer]))
    ;(this.overrides ??= []).push(layer)
  }

  serializerFor(match: ResponseMatch | undefined): Serializer | undefined {
    const run = this.ownSerializerFor(match)
    return (this.lastSerializer = run && new OwnSerializer(run))
  }

  /** What Fastify has compiled of a response schema. */
  compiledSerializerOf(match: ResponseMatch | undefined): ReplySerializer | undefined {
    return (
      match && (this.reply.getSerializationFunction(match.statusKey, match.mediaKey) as ReplySerializer | undefined)
    )
  }

  private ownSerializerFor(match: ResponseMatch | undefined): ReplySerializer | undefined {
    const { reply, replySerializer } = this
    const { context, defaultSerializer } = this.target
    if (replySerializer !== undefined) return replySerializer.bind(reply)
    if (defaultSerializer !== undefined) return (data) => defaultSerializer.call(context, data, reply.statusCode)
    return match !== undefined && this.current.isFilteredFirst(match.schema)
      ? this.compiledSerializerOf(match)
      : undefined
  }

  private endpointOfTarget(): Endpoint {
    const { endpoint, context } = this.target
    // A not-found handler has no URL of its own to be excluded by.
    const isExcluded = context.config.url === undefined && endpoint.scope.excludes(this.request.url)
    return this.inForce((isExcluded ? endpoint.excluded : endpoint).overriddenBy(this.overrides))
  }

  private inForce(endpoint: Endpoint): Endpoint {
    return this.target.contract === undefined ? endpoint : withSchemasInForce(endpoint)
  }
}
