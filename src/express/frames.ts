import type { NextFunction, Request } from 'express'
import type { Endpoint } from '../http/endpoint.js'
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
  private lastLeft: { endpoint: Endpoint; route: Route | undefined } | undefined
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

  /** The settings where an error arose. It has left its router by the time that the app's error handler sees it. */
  get ofError(): Endpoint | undefined {
    const { current, lastLeft } = this
    const isInRoute = this.frames.at(-1)?.route !== undefined
    return !isInRoute && lastLeft !== undefined && lastLeft.route === routeOf(this.req) ? lastLeft.endpoint : current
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
    if (this.dropFinished()) this.onChange()
  }

  private dropFinished(): boolean {
    const { length } = this.frames
    for (let top = this.frames.at(-1); top !== undefined && this.isFinished(top); top = this.frames.at(-1)) {
      this.frames.pop()
      const route = routeOf(this.req)
      const mayHaveFailed = top.route === undefined && (top.isUnderPath || top.routeAtEntry !== route)
      if (mayHaveFailed && (this.lastLeft === undefined || this.lastLeft.route !== route))
        this.lastLeft = { endpoint: top.endpoint, route }
    }
    return this.frames.length < length
  }

  /** A route that was not left in the ordinary way has failed, and its settings hold until another route takes over. */
  private isFinished({ router, route }: Frame): boolean {
    const isInRouter = this.routers.includes(router)
    return route === undefined ? !isInRouter : route !== routeOf(this.req) && !(isInRouter && router !== this.router)
  }
}
