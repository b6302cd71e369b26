/**
 * All that the plugin uses of Fastify beyond its documented API. That API cannot show a route that was declared
 * before the plugin, give one route a parser of its own, or tell when the default error handler has the last word.
 */
import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema, RequestPayload } from 'fastify'
import { SettingsError } from '../errors/problems.js'
import type { SerializerOptions } from '../schema/resolver.js'
import { prototypeOf } from '../support/objects.js'

export type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: unknown) => void) => void
export type PayloadHook = (request: FastifyRequest, reply: FastifyReply, payload: unknown, done: () => void) => void
export type ParsingHook = (
  request: FastifyRequest,
  reply: FastifyReply,
  payload: RequestPayload,
  done: (error: null, payload?: RequestPayload) => void,
) => void
export type Send = (this: FastifyReply, payload?: unknown) => FastifyReply
export type Serialize = (this: FastifyReply, payload: unknown) => unknown
export type ReplySerializer = (payload: unknown, statusCode?: number) => unknown

export interface BodyParser {
  asString: boolean
  asBuffer: boolean
  bodyLimit: number | undefined
  fn(request: FastifyRequest, body: Buffer | string, done: (error: unknown, body?: unknown) => void): void
}

export interface ParserTable {
  run: (contentType: unknown, handler: unknown, request: FastifyRequest, reply: FastifyReply) => void
  getParser(contentType: unknown): BodyParser | undefined
  customParsers: ReadonlyMap<string, BodyParser>
  /** True for a parser that the application added. */
  existingParser(mediaType: string): boolean
}

/** What Fastify keeps of one route, or of one not-found handler. */
export interface RouteContext {
  server: FastifyInstance
  config: { url?: string; method?: string | string[]; wireshape?: unknown }
  schema?: FastifySchema & { query?: unknown }
  errorHandler: object
  schemaErrorFormatter: (issues: unknown, part: string) => Error & { statusCode?: unknown; code?: unknown }
  attachValidation?: boolean
  validatorCompiler: unknown
  serializerCompiler: unknown
  contentTypeParser: ParserTable
  preParsing: ParsingHook[] | null
  preValidation: Hook[] | null
  preHandler: Hook[] | null
  preSerialization: PayloadHook[] | null
  onSend: unknown[] | null
}

export type Compiled = Pick<RouteContext, 'server'> &
  Partial<Pick<RouteContext, 'validatorCompiler' | 'serializerCompiler'>>

/** Which compilers the app has set for a route. */
export interface OwnCompilers {
  readonly validator: boolean
  readonly serializer: boolean
}

interface AppOptions {
  ajv: { plugins: unknown[] }
  serializerOpts?: SerializerOptions
  disableRequestLogging?: boolean | ((request: FastifyRequest) => boolean)
  logController?: { isLogDisabled(request: FastifyRequest): boolean }
}

interface SchemaController {
  isCustomValidatorCompiler: boolean
  isCustomSerializerCompiler: boolean
  parent?: SchemaController
  compilersFactory: Partial<Record<'buildValidator' | 'buildSerializer', unknown>>
}

type Holder = Record<symbol, unknown>
type ReplyClass = new (raw: object, request: object, log: object) => { send: Send; serialize: Serialize }

function findSymbol(holder: object, description: string, fastify: FastifyInstance): symbol {
  for (let owner: object | null = holder; owner !== null; owner = prototypeOf(owner)) {
    const found = Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description)
    if (found !== undefined) return found
  }
  throw new SettingsError([`Fastify ${fastify.version} is not supported: it has no ${description}.`])
}

/** The symbols are looked up on the instance, so they are those of whichever copy of Fastify the application loaded. */
export class Internals {
  /** Fastify's own `reply.send`. */
  readonly send: Send
  /** Fastify's own `reply.serialize`. */
  readonly serialize: Serialize
  private readonly options: AppOptions
  private readonly notFoundRouter: symbol
  private readonly notFoundContext: symbol
  private readonly schemaController: symbol
  private readonly defaultSerializer: symbol
  private readonly context: symbol
  private readonly isError: symbol
  private readonly serializer: symbol
  private readonly nextErrorHandler: symbol

  constructor(fastify: FastifyInstance) {
    const find = (holder: object, name: string): symbol => findSymbol(holder, `fastify.${name}`, fastify)
    this.options = read(fastify, find(fastify, 'options')) as AppOptions
    this.notFoundRouter = find(fastify, '404')
    this.notFoundContext = find(fastify, '404ContextKey')
    this.schemaController = find(fastify, 'schemaController')
    this.defaultSerializer = find(fastify, 'replySerializerDefault')
    const request: Holder = {}
    const reply = new (read(fastify, find(fastify, 'Reply')) as ReplyClass)({}, request, {})
    this.send = reply.send
    this.serialize = reply.serialize
    this.context = find(reply, 'context')
    this.isError = find(reply, 'reply.isError')
    this.serializer = find(reply, 'reply.serializer')
    // A reply has the last of them only once it has met an error, so this one sends one to a handler that ignores it.
    request[this.context] = { onError: null, errorHandler: { func: () => undefined } }
    void this.send.call(reply as FastifyReply, new Error())
    this.nextErrorHandler = find(reply, 'reply.nextErrorHandler')
  }

  /** Calls back for each route of the whole app as it becomes ready, just before its schemas are compiled. */
  onEveryRoute(fastify: FastifyInstance, listener: (context: RouteContext) => void): void {
    const router = read(fastify, this.notFoundRouter) as {
      setContext: (instance: unknown, context: RouteContext) => void
    }
    const { setContext } = router
    router.setContext = (instance, context) => {
      setContext(instance, context)
      listener(context)
    }
  }

  /** Reaches every Ajv that Fastify makes, since it makes them only when the app gets ready. */
  addAjvPlugin(plugin: unknown): void {
    const { ajv } = this.options
    ajv.plugins = [...ajv.plugins, plugin]
  }

  get serializerOptions(): SerializerOptions {
    return this.options.serializerOpts ?? {}
  }

  isLoggingDisabled(request: FastifyRequest): boolean {
    const { logController, disableRequestLogging = false } = this.options
    if (logController !== undefined) return logController.isLogDisabled(request)
    return typeof disableRequestLogging === 'function' ? disableRequestLogging(request) : disableRequestLogging
  }

  contextOf(request: FastifyRequest): RouteContext {
    return read(request, this.context) as RouteContext
  }

  /** For a route, the context that `callNotFound` switches to. For an instance, that of its not-found handler. */
  notFoundContextOf(holder: RouteContext | FastifyInstance): RouteContext | undefined {
    return (read(holder, this.notFoundContext) as RouteContext | null) ?? undefined
  }

  ownCompilersOf({ validatorCompiler, serializerCompiler, server }: Compiled): OwnCompilers {
    const controller = read(server, this.schemaController) as SchemaController
    return {
      validator:
        typeof validatorCompiler === 'function' ||
        controller.isCustomValidatorCompiler ||
        hasOwnBuilder(controller, 'buildValidator'),
      serializer:
        typeof serializerCompiler === 'function' ||
        controller.isCustomSerializerCompiler ||
        hasOwnBuilder(controller, 'buildSerializer'),
    }
  }

  /** Replaces what Fastify has compiled of one response schema. */
  setCompiledSerializer(
    context: RouteContext,
    status: string,
    mediaType: string | undefined,
    run: ReplySerializer,
  ): void {
    const byStatus = read(context, findSymbol(context, 'response-schema', context.server)) as Record<string, object>
    if (mediaType === undefined) byStatus[status] = run
    else Object.assign(byStatus[status] ?? {}, { [mediaType]: run })
  }

  /** What `setReplySerializer` set for a route. */
  defaultSerializerOf(context: RouteContext): ReplySerializer | undefined {
    return (read(context, this.defaultSerializer) as ReplySerializer | null) ?? undefined
  }

  /** What `reply.serializer` set. */
  serializerOf(reply: FastifyReply): ReplySerializer | undefined {
    return (read(reply, this.serializer) as ReplySerializer | null) ?? undefined
  }

  setSerializer(reply: FastifyReply, serializer: ReplySerializer | undefined): void {
    ;(reply as unknown as Holder)[this.serializer] = serializer ?? null
  }

  /** Whether what is being sent was thrown, be it an Error or not. */
  isSendingError(reply: FastifyReply): boolean {
    return read(reply, this.isError) === true
  }

  /** Undefined until a reply meets an error, and then another value for each error handler that it enters. */
  nextErrorHandlerOf(reply: FastifyReply): unknown {
    return read(reply, this.nextErrorHandler)
  }

  /** Whether the default error handler is the one that is sending. Error handlers are a chain of prototypes. */
  isLastErrorHandler(reply: FastifyReply): boolean {
    return reply.raw.statusCode >= 400 && this.nextErrorHandlerOf(reply) === Object.prototype
  }

  /** After this, an error in a hook goes to `last`, or else straight to the socket, as after Fastify's own error body. */
  endErrorHandling(reply: FastifyReply, last: ((error: unknown) => void) | undefined): void {
    ;(reply as unknown as Holder)[this.nextErrorHandler] = last === undefined ? false : { func: last }
  }

  hasOwnErrorHandler({ errorHandler }: RouteContext): boolean {
    return prototypeOf(errorHandler) !== Object.prototype
  }
}

/** Fastify does not count what `setSchemaController` sets as custom. */
function hasOwnBuilder(
  { parent, compilersFactory }: SchemaController,
  kind: 'buildValidator' | 'buildSerializer',
): boolean {
  if (parent === undefined) return false
  const builder = compilersFactory[kind]
  return (builder !== undefined && builder !== parent.compilersFactory[kind]) || hasOwnBuilder(parent, kind)
}

function read(holder: object, symbol: symbol): unknown {
  return (holder as Holder)[symbol]
}
