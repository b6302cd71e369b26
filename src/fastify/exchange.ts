import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Endpoint } from '../http/endpoint.js'
import { mediaTypeOf } from '../http/media-type.js'
import { NO_OPTIONS, type Exchange, type Serializer } from '../http/response.js'
import type { ResponseMatch } from '../http/route-schemas.js'
import type { Layer } from '../http/scope.js'
import type { PlainForm } from '../read/validation/plain-form.js'
import type { Reader, ReadResult } from '../read/reader.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import type { OkOptions } from '../values/outcomes.js'
import type { ReplySerializer } from './internals.js'
import type { Route, Routes } from './routes.js'

export const EXCHANGE = Symbol('wireshape.exchange')

/** The body or the query, once it has been read. */
export interface Input {
  readonly reader: Reader
  readonly result: ReadResult
  /** The schema that Fastify validates it against. */
  readonly schema: unknown
  form?: PlainForm | undefined
}

interface Carrier {
  [EXCHANGE]?: FastifyExchange | null
}

/** All that is known of one request and its reply. */
export class FastifyExchange implements Exchange {
  readonly context: WireContext
  body: Input | undefined = undefined
  query: Input | undefined = undefined
  isBodyRead = false
  /** What `ok()` said of the data that is on its way through the `preSerialization` hooks. */
  options: OkOptions = NO_OPTIONS
  /** What the application gave to `reply.serializer`. */
  ownSerializer: ReplySerializer | undefined = undefined
  hasSent = false
  isStreaming = false
  lastError: unknown = undefined
  private overrides: Layer[] | undefined = undefined
  private target: Route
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
    return mediaTypeOf(this.reply.getHeader('content-type'))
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

  /** Follows `callNotFound`, which gives the request another context. */
  refresh(): void {
    const context = this.routes.internals.contextOf(this.request)
    if (context === this.target.context) return
    this.target = this.routes.of(context)
    this.current = this.endpointOfTarget()
  }

  override(layer: Layer): void {
    this.current = this.current.overriddenBy([layer])
    ;(this.overrides ??= []).push(layer)
  }

  serializerFor(match: ResponseMatch | undefined): Serializer | undefined {
    const { reply } = this
    const given = this.ownSerializer ?? this.routes.internals.defaultSerializerOf(this.target.context)
    if (given !== undefined) return { serialize: (data) => given(data, reply.statusCode), replacesFilter: true }
    if (match === undefined || (!this.current.hasOwnSerializer && this.current.schemas.canFilterBy(match.schema)))
      return undefined
    const serialize = reply.getSerializationFunction(match.statusKey, match.mediaKey) as ReplySerializer
    return { serialize, replacesFilter: true }
  }

  private endpointOfTarget(): Endpoint {
    const { endpoint, context } = this.target
    // A not-found handler has no URL of its own to be excluded by.
    const isExcluded = context.config.url === undefined && endpoint.scope.excludes(this.request.url)
    return (isExcluded ? endpoint.excluded : endpoint).overriddenBy(this.overrides)
  }
}
