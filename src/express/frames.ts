import type { NextFunction, Request } from 'express'
import type { Endpoint } from '../http/endpoint.js'
import { Failure } from '../values/outcomes.js'
import { routeOf, watchProperty, type Route } from './router-internals.js'

/** One middleware's settings, and how far they reach. */
interface Frame {
  readonly endpoint: Endpoint
  /** A router is known by its `next` function. */
  readonly router: NextFunction | undefined
  /** Set for middleware on a route. */
  readonly route: Route | undefined
  readonly isUnderPath: boolean
  readonly routeAtEntry: Route | undefined
}

/** The settings in force as a request moves through routers and routes. None outlives the one it was set on. */
export class Frames {
  private readonly frames: Frame[] = []
  private routers: (NextFunction | undefined)[]
  private lastLeft: { frame: Frame; route: Route | undefined } | undefined
  private wasJustRead = false
  private leftMount: { route: Route | undefined; path: string } | undefined

  constructor(
    private readonly req: Request,
    private readonly onChange: () => void,
  ) {
    this.routers = [req.next]
    watchProperty(
      req,
      'next',
      (router) => {
        this.follow(router)
      },
      () => {
        this.noteRead()
      },
    )
  }

  /** The `next` function of the router that the request is in. */
  get router(): NextFunction | undefined {
    return this.routers.at(-1)
  }

  /** Where the router of the request's route is mounted, also after an error has left that router. */
  get mountPath(): string {
    const { leftMount, req } = this
    return leftMount !== undefined && leftMount.route === routeOf(req) ? leftMount.path : req.baseUrl
  }

  get current(): Endpoint | undefined {
    this.dropFinished()
    return this.frames.at(-1)?.endpoint
  }

  /** The settings of the router that the request's route is in, if the request has left it since. */
  get ofLeftRoute(): Endpoint | undefined {
    const frame = this.leftFrame
    return frame !== undefined && frame.routeAtEntry !== routeOf(this.req) ? frame.endpoint : undefined
  }

  /**
   * The settings where an error arose. It has left its router by the time that the app's error handler sees it, and
   * if no route there took the request, nothing tells whether it arose in the router or after it.
   */
  ofError(error: unknown): Endpoint | undefined {
    const frame = this.leftFrame
    const hasData = error instanceof Failure && error.data !== undefined
    const isLikely = frame?.endpoint.scope.isOn === true && (frame.isUnderPath || hasData)
    return this.ofLeftRoute ?? (isLikely ? frame.endpoint : this.current)
  }

  private get leftFrame(): Frame | undefined {
    this.dropFinished()
    const { lastLeft } = this
    return this.frames.at(-1)?.route === undefined && lastLeft?.route === routeOf(this.req)
      ? lastLeft?.frame
      : undefined
  }

  push(endpoint: Endpoint, route: Route | undefined): void {
    const { req } = this
    this.lastLeft = undefined
    this.frames.push({
      endpoint,
      router: this.router,
      route,
      isUnderPath: req.baseUrl !== '',
      routeAtEntry: routeOf(req),
    })
  }

  leaveRoute(route: Route): void {
    const first = this.frames.findIndex((frame) => frame.route === route)
    if (first === -1) return
    this.frames.length = first
    this.onChange()
  }

  /** A router reads `req.next` just before it sets its own, and puts the old one back, unread, when it is done. */
  private noteRead(): void {
    if (this.wasJustRead) return
    this.wasJustRead = true
    queueMicrotask(() => (this.wasJustRead = false))
  }

  private follow(router: NextFunction | undefined): void {
    const known = this.routers.indexOf(router)
    const isEntering = known === -1 && this.wasJustRead
    this.wasJustRead = false
    if (!isEntering) this.leftMount = { route: routeOf(this.req), path: this.mountPath }
    this.routers = [...(isEntering ? this.routers : this.routers.slice(0, Math.max(known, 0))), router]
    // A route is judged later: after a router that served as its handler, `req.route` is still that router's.
    if (this.frames.at(-1)?.route === undefined && this.dropFinished()) this.onChange()
  }

  private dropFinished(): boolean {
    const { length } = this.frames
    const route = routeOf(this.req)
    for (let top = this.frames.at(-1); top !== undefined && this.isFinished(top); top = this.frames.at(-1)) {
      this.frames.pop()
      const known = this.lastLeft?.route === route ? this.lastLeft?.frame : undefined
      const isTelling = known !== undefined && (known.isUnderPath || known.routeAtEntry !== route)
      if (top.route === undefined && !isTelling) this.lastLeft = { frame: top, route }
    }
    return this.frames.length < length
  }

  /** A route that was not left in the ordinary way has failed, and its settings hold until another route takes over. */
  private isFinished({ router, route }: Frame): boolean {
    const isInRouter = this.routers.includes(router)
    return route === undefined ? !isInRouter : route !== routeOf(this.req) && !(isInRouter && router !== this.router)
  }
}
