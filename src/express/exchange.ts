import type { NextFunction, Request, Response } from 'express'
import type { Endpoint } from '../http/endpoint.js'
import { statusOfError } from '../http/failure.js'
import { bodyLoggerOf, isLogger, logFailure, logRequestBody } from '../http/logging.js'
import { mediaTypeOf } from '../http/media-type.js'
import type { Exchange, Serializer } from '../http/response.js'
import type { Layer } from '../http/scope.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import type { Layout } from '../write/bytes/layout.js'
import { withSchemasInForce } from './chain.js'
import { Input } from './input/input.js'
import { fromParserError } from './input/parser-errors.js'
import { layoutOfApp, replacerOfApp } from './output/app-settings.js'
import { WrapperGuard } from './output/wrappers.js'
import { appsAround, stackOfApp, watchStack, type OnEnter, type Route } from './router/layers.js'
import { Position } from './router/position.js'

const EXCHANGE = Symbol('wireshape.exchange')

type Carrier = Request & { [EXCHANGE]?: ExpressExchange }

const STANDARD_ERROR = {
  info: (): void => undefined,
  error(fields: object, message: string): void {
    console.error(message, fields)
  },
}

const onEnter: OnEnter = (req: Carrier, entry, next, run) => {
  const exchange = req[EXCHANGE]
  if (exchange === undefined) return run(next)
  const told = exchange.position.enter(entry, next)
  if (exchange.res.json !== exchange.guard.method) exchange.guard.cover(exchange.res)
  if (entry.handlesError || (exchange.input.isSettled && !exchange.owesBodyLog)) run(told)
  else exchange.settle(told, run)
}

/** All that is known of one request and its response. */
export class ExpressExchange implements Exchange {
  readonly context: WireContext
  readonly position: Position
  readonly input: Input
  /** The settings for a failure, once one is being answered. */
  pinned: Endpoint | undefined = undefined
  /** What stands in for the app's `json replacer` in this response. */
  serializer: Serializer | undefined = undefined
  readonly guard = new WrapperGuard(this)
  private hasLoggedBody = false
  private overrides: Layer[] | undefined = undefined
  private lastLogged: unknown = undefined

  private constructor(
    readonly req: Request,
    readonly res: Response,
  ) {
    this.context = { request: req, reply: res }
    this.position = new Position(req, req.app)
    this.input = new Input(req, res, this.context, this.position)
  }

  static of(req: Carrier, res: Response): ExpressExchange {
    return (req[EXCHANGE] ??= new ExpressExchange(req, res))
  }

  get endpoint(): Endpoint {
    const endpoint = this.pinned ?? this.position.chain.endpoint
    return this.overrides === undefined ? endpoint : withSchemasInForce(endpoint.overriddenBy(this.overrides))
  }

  get status(): number {
    return this.res.statusCode
  }

  get mediaType(): string | undefined {
    return mediaTypeOf(this.res.getHeader('content-type'))
  }

  get isRedirect(): boolean {
    return this.status >= 300 && this.status < 400 && this.res.hasHeader('location')
  }

  get route(): string {
    return `${this.req.method} ${this.position.url}`
  }

  get log(): Logger | undefined {
    const { log } = this.req as { log?: unknown }
    return isLogger(log) ? log : this.endpoint.scope.settings.response.logger
  }

  get layout(): Layout {
    return layoutOfApp(this.req.app)
  }

  get owesBodyLog(): boolean {
    return !this.hasLoggedBody && this.position.chain.endpoint.scope.settings.response.logBodies === true
  }

  serializerFor(): Serializer | undefined {
    return this.serializer ?? replacerOfApp(this.req.app, this)
  }

  /** Has the layers around the request report from now on. */
  watchLayers(): void {
    const route = this.req.route as Route | undefined
    for (const app of appsAround(this.req.app)) watchStack(stackOfApp(app), undefined, onEnter)
    if (route !== undefined) watchStack(route.stack, route, onEnter)
  }

  /** Brings the input up to date for a layer, and then runs it, unless the request is refused. */
  settle(next: NextFunction, run: (next: NextFunction) => void): void {
    this.input.settle(undefined, (error) => {
      if (error !== undefined) return next(this.report(error))
      if (this.owesBodyLog && this.position.isAtLastHandler) this.logBody()
      run(next)
    })
  }

  /** Only the last settings know what is secret, and only in a body that is valid. */
  logBody(): void {
    if (!this.owesBodyLog || this.status >= 400) return
    const { body, isRefused } = this.input
    const log = bodyLoggerOf(this.position.chain.endpoint.scope, this.log)
    const root = body.reading?.reader?.root
    this.hasLoggedBody = true
    if (log === undefined || root === undefined || isRefused || this.position.ahead.chain !== undefined) return
    logRequestBody(log, this.route, root, body.value)
  }

  override(layer: Layer): void {
    // A mistake in the settings is thrown here, where it was made.
    this.endpoint.overriddenBy([layer])
    ;(this.overrides ??= []).push(layer)
  }

  /** Logs an error, once, and gives it back. */
  report(error: unknown): unknown {
    if (error === this.lastLogged) return error
    this.lastLogged = error
    const status = statusOfError(error, this.status)
    logFailure(this.log ?? STANDARD_ERROR, this.route, status, fromParserError(error), this.endpoint.scope)
    return error
  }
}
