import type { Request, Response } from 'express'
import { withSchemasInForce, type Endpoint } from '../http/endpoint.js'
import { statusOfError } from '../http/failure.js'
import { bodyLoggerOf, isLogger, logFailure, logRequestBody } from '../http/logging.js'
import { mediaTypeOf } from '../http/media-type.js'
import type { Exchange, Serializer } from '../http/response.js'
import type { Layer } from '../http/scope.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import type { Layout } from '../write/bytes/layout.js'
import { stepOf, type Chain } from './chain.js'
import { Body, EXCHANGE } from './input/body.js'
import { Params } from './input/params.js'
import { fromParserError } from './input/parser-errors.js'
import { Query } from './input/query.js'
import { layoutOfApp, replacerOfApp } from './output/app-settings.js'
import { WrapperGuard } from './output/wrappers.js'
import { appsAround, runsAppCode, stackOfApp, watchStack, type OnEnter, type Route } from './router/layers.js'
import { Position } from './router/position.js'
import type { RouteContract } from '../http/schemas/route-contract.js'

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
  exchange.params.enter(req, entry, exchange.position)
  if (exchange.body.hasStrippedKeys && !stepOf(entry.layer.handle) && runsAppCode(entry.layer, req.app)) {
    exchange.body.forgetStrippedKeys()
  }
  exchange.guard.cover(entry.handlesError)
  // The library's own middleware settles the input, once it has added its settings.
  if (entry.handlesError || exchange.isSettled || stepOf(entry.layer.handle) !== undefined) return run(told)
  exchange.settle(undefined, (error) => (error === undefined ? run(told) : told(error)))
}

/** All that is known of one request and its response. */
export class ExpressExchange implements Exchange {
  readonly context: WireContext
  readonly position: Position
  readonly body: Body
  readonly query: Query
  readonly params = new Params()
  /** The settings for a failure, once one is being answered. */
  pinned: Endpoint | undefined = undefined
  /** What stands in for the app's `json replacer` in this response. */
  serializer: Serializer | undefined = undefined
  readonly guard: WrapperGuard
  /** A request is refused once. */
  private isRefused = false
  private settledUnder: Chain | undefined = undefined
  private hasLoggedBody = false
  private overrides: Layer[] | undefined = undefined
  private lastLogged: unknown = undefined

  private constructor(
    readonly req: Request,
    readonly res: Response,
  ) {
    this.context = { request: req, reply: res }
    this.position = new Position(req, req.app)
    this.body = new Body(req, res, this.context, this.position)
    this.query = new Query(req, this.context, this.position)
    this.guard = new WrapperGuard(this, res)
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

  /** Whether the next layer can run without `settle`. */
  get isSettled(): boolean {
    return this.settledUnder === this.position.chain && this.body.isSettled && this.query.isSettled && !this.owesBodyLog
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

  /** Brings the body and the query under the settings in force, and gives the error with which to refuse the request. */
  settle(contract: RouteContract | undefined, done: (error: unknown) => void): void {
    this.settledUnder = this.position.chain
    this.body.settle(contract, (ofBody) => {
      const error = this.refuse(ofBody ?? this.query.settle(contract !== undefined))
      if (this.owesBodyLog && this.position.isAtLastHandler) this.logBody()
      done(error && this.report(error))
    })
  }

  /** For an answer that is given before the settings or the parser that the input was waiting for. */
  takeError(): unknown {
    return this.isRefused ? undefined : this.refuse(this.body.check() ?? this.query.error)
  }

  /** Gives the error back, unless the request has been refused already. */
  refuse(error: unknown): unknown {
    if (error === undefined || this.isRefused) return undefined
    this.isRefused = true
    return error
  }

  /** Only the last settings know what is secret, and only in a body that is valid. */
  logBody(): void {
    if (!this.owesBodyLog || this.status >= 400) return
    const { body, isRefused } = this
    const log = bodyLoggerOf(this.position.chain.endpoint.scope, this.log)
    const root = body.reader?.root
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
