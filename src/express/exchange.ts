import type { Request, Response } from 'express'
import { Endpoint } from '../http/endpoint.js'
import { pathOf } from '../http/exclude.js'
import { statusOfError } from '../http/failure.js'
import { logFailure } from '../http/logging.js'
import { mediaTypeOf } from '../http/media-type.js'
import type { Exchange, Serializer } from '../http/response.js'
import { RouteSchemas } from '../http/route-schemas.js'
import { Scope, type Layer } from '../http/scope.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import type { Layout } from '../write/bytes/layout.js'
import { layoutOfApp, replacerOfApp } from './app-settings.js'
import { Frames } from './frames.js'
import { Input } from './input.js'
import { routeOf } from './router-internals.js'
import type { Step } from './steps.js'

const EXCHANGE = Symbol('wireshape.exchange')

/** No settings and no schemas: what every first middleware builds on. */
export const BLANK = new Endpoint(new Scope(), new RouteSchemas())
const OUTSIDE = BLANK.in(BLANK.scope.under(false))

const STANDARD_ERROR = {
  info: (): void => undefined,
  error(fields: object, message: string): void {
    console.error(message, fields)
  },
}

/** All that is known of one request and its response. */
export class ExpressExchange implements Exchange {
  readonly context: WireContext
  readonly frames: Frames
  readonly input: Input
  /** The middleware that the request has passed. */
  readonly steps: Step[] = []
  /** The settings for a failure, once one is being answered. */
  pinned: Endpoint | undefined
  isPatched = false
  isWatchingRoutes = false
  hasLoggedBody = false
  private overrides: Layer[] | undefined
  private lastLogged: unknown

  private constructor(
    readonly req: Request,
    readonly res: Response,
  ) {
    this.context = { request: req, reply: res }
    this.input = new Input(req, this.context)
    this.frames = new Frames(req, () => {
      this.input.apply(this.endpoint)
    })
  }

  static of(req: Request, res: Response): ExpressExchange {
    return ((req as { [EXCHANGE]?: ExpressExchange })[EXCHANGE] ??= new ExpressExchange(req, res))
  }

  static find(req: Request): ExpressExchange | undefined {
    return (req as { [EXCHANGE]?: ExpressExchange })[EXCHANGE]
  }

  get endpoint(): Endpoint {
    const endpoint = (this.pinned ?? this.frames.current ?? OUTSIDE).overriddenBy(this.overrides)
    // Response schemas filter even where the settings are off, as they do in stock Fastify.
    return endpoint.scope.isOn || endpoint.schemas.responses.size === 0 ? endpoint : endpoint.in(BLANK.scope)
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
    const { req } = this
    const declared = routeOf(req)?.path
    return `${req.method} ${typeof declared === 'string' ? this.frames.mountPath + declared : pathOf(req.originalUrl)}`
  }

  get log(): Logger | undefined {
    return (this.req as { log?: Logger }).log ?? this.endpoint.scope.settings.response.logger
  }

  get layout(): Layout {
    return layoutOfApp(this.req.app)
  }

  serializerFor(): Serializer | undefined {
    return replacerOfApp(this.req.app)
  }

  override(layer: Layer): void {
    // A mistake in the settings is thrown here, where it was made.
    this.endpoint.overriddenBy([layer])
    ;(this.overrides ??= []).push(layer)
  }

  report(error: unknown): void {
    if (error === this.lastLogged) return
    this.lastLogged = error
    logFailure(this.log ?? STANDARD_ERROR, this.route, statusOfError(error, this.status), error)
  }
}
