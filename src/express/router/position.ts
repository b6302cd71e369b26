import type { Application, NextFunction, Request } from 'express'
import { pathOf } from '../../http/exclude.js'
import { withStatusInForce } from '../../values/outcomes.js'
import { Chain, stepOf, type Step } from '../chain.js'
import { appsAround, isInWatchedRouter, takesAnyMethod } from './layers.js'
import type { Entry, Layer, Route } from './layers.js'
import { afterExclusions, isLastHandler, lookAhead, type Ahead } from './lookahead.js'

/** One run of a request through the layers of a router or a route. */
class Place {
  /** The `next` that Express has made for its layers. Undefined while none of them has reported. */
  run: NextFunction | undefined = undefined
  /** What they get in its place, by which it learns that a layer has passed the request on. */
  next: NextFunction | undefined = undefined
  /** One of its layers is running, and has not passed the request on. */
  isBusy = false
  chain: Chain | undefined
  /** `req.next`, by which Express tells the router that a request is in. */
  router: unknown
  readonly baseUrl: string
  readonly app: Application
  /** The chain, less what `exclude` takes away. */
  inForce = Chain.OUTSIDE

  constructor(
    readonly outer: Place | undefined,
    public route: Route | undefined,
    req: Request,
  ) {
    this.router = req.next
    this.baseUrl = req.baseUrl
    this.app = req.app
    this.chain = outer?.chain
  }

  /** Whether a layer that reports is one of its own. */
  has(run: NextFunction, router: unknown, route: Route | undefined): boolean {
    if (this.run !== undefined) return this.run === run
    if (this.router !== router) return false
    // Middleware behind a wrapper cannot tell that it is in a route. It is, if that route's start went unreported.
    return this.route === route || (this.route === undefined && route !== undefined && isInWatchedRouter(route))
  }
}

/** Where a request is in its app, and so which settings hold. They end with the router or route that has them. */
export class Position {
  /** The layer that reported last. */
  layer: Layer | undefined = undefined
  /** Hands an error to the nearest error handlers. */
  next: NextFunction | undefined = undefined
  private place: Place | undefined = undefined
  /** Where the error arose that is being handled. */
  private failedIn: Place | undefined = undefined
  private lastStep: Step | undefined = undefined
  private found: Ahead | undefined = undefined

  constructor(
    private readonly req: Request,
    /** The app in which the request met its first settings. */
    private readonly app: Application,
  ) {}

  get chain(): Chain {
    const { failedIn } = this
    // A route that is off answers its errors in the stock way. A router that is off has no say once it is left.
    const isKept = failedIn !== undefined && (failedIn.route !== undefined || !failedIn.inForce.isOff)
    return (isKept ? failedIn : this.current)?.inForce ?? Chain.OUTSIDE
  }

  /** Whether the layer that is about to run is the last of the route that is to answer, and so no body parser. */
  get isAtLastHandler(): boolean {
    const { route, layer } = this
    if (route === undefined || layer === undefined || this.lastStep !== undefined) return false
    if (!isLastHandler(layer, route, this.req.method)) return false
    return !takesAnyMethod(route) || (this.ahead.route ?? this.ahead.chain) === undefined
  }

  /** Whether no parser of the app's can come any more. One that the library's middleware `leaves` it to would run. */
  isPastParsers(leaves: boolean): boolean {
    const { lastStep, chain } = this
    const isLasting = lastStep !== undefined && !chain.isOff && chain.exclusions === undefined
    return this.isAtLastHandler || (leaves && isLasting && this.ahead.isClear)
  }

  /** Whether the layer that is running has reported. */
  get isInLayer(): boolean {
    const { current } = this
    return current?.isBusy === true && current.router === this.req.next
  }

  get hasMetSettings(): boolean {
    return (this.failedIn ?? this.current)?.chain !== undefined
  }

  get route(): Route | undefined {
    return this.current?.route
  }

  /** The URL as declared, for logs. */
  get url(): string {
    const { req } = this
    const place = this.failedIn ?? this.current
    const declared = (place?.route ?? (req.route as Route | undefined))?.path
    return typeof declared === 'string' ? (place?.route ? place : req).baseUrl + declared : pathOf(req.originalUrl)
  }

  get ahead(): Ahead {
    if (this.found !== undefined) return this.found
    const { current, layer, lastStep: step } = this
    const { chain = Chain.EMPTY, inForce = Chain.OUTSIDE, route } = current ?? {}
    return (this.found = lookAhead(this.req, this.app, { chain, inForce, layer, route, step }))
  }

  private get current(): Place | undefined {
    let { place } = this
    while (place !== undefined && !place.isBusy && !this.isStillIn(place)) place = place.outer
    return place
  }

  /** Notes a layer that is about to run, and gives the `next` for it. */
  enter({ layer, route, handlesError }: Entry, run: NextFunction): NextFunction {
    const { req } = this
    const router = req.next
    this.failedIn = handlesError ? (this.failedIn ?? this.place) : undefined
    let { place } = this
    while (place !== undefined && !place.has(run, router, route)) place = place.outer
    place ??= new Place(this.outerOfNewRun(route), route, req)
    if (place.run === undefined) this.wrapNext(place, run)
    // Express's own middleware expects `next` to be `req.next`, which the router puts back as the request leaves it.
    if (router === run) req.next = place.next
    place.run = run
    place.route = route
    place.router = req.next
    place.isBusy = true
    this.layer = layer
    this.lastStep = undefined
    this.moveTo(place)
    return (this.next = place.next as NextFunction)
  }

  /** Adds the settings of middleware that is running, and gives the `next` for it. */
  add(step: Step, next: NextFunction): NextFunction {
    const { req, current } = this
    const router = req.next
    let place = current
    if (place === undefined || !this.isInLayer) {
      // `req.route` may be left over from a route that passed the request on.
      const last = next === router ? undefined : (req.route as Route | undefined)
      const route = last?.stack.some(({ handle }) => stepOf(handle) === step) ? last : undefined
      if (place === undefined || place.router !== router || place.route !== route) {
        place = new Place(current, route, req)
      }
      this.next = route === undefined ? router : (next = this.wrapNext(place, next))
    }
    place.chain = (place.chain ?? Chain.EMPTY).with(step)
    this.failedIn = undefined
    this.lastStep = step
    this.moveTo(place)
    return next
  }

  /** Has the error that is raised next answered under settings that the request has not reached. */
  failUnder(chain: Chain): void {
    this.failedIn = Object.assign(new Place(undefined, undefined, this.req), { chain, inForce: chain })
  }

  private moveTo(place: Place): void {
    const { chain = Chain.OUTSIDE, route } = place
    this.place = place
    this.found = undefined
    place.inForce =
      chain.exclusions === undefined ? chain : afterExclusions(chain, this.req, this.app, route, this.layer)
  }

  private wrapNext(place: Place, run: NextFunction): NextFunction {
    place.isBusy = true
    // Not assigned straight to the property, or V8 would make it in its old space.
    const next = (signal?: unknown): void => {
      if (signal && signal !== 'route' && signal !== 'router') this.failedIn ??= this.place
      this.place = place
      this.next = this.req.next
      place.isBusy = false
      run(signal && withStatusInForce(signal, this.req.res?.statusCode ?? 200))
    }
    return (place.next = next)
  }

  /**
   * A router that a function of the app's calls has no layers that report. Nothing tells whether the request has gone
   * from it to an inner router or to a neighbour, so its settings hold under its path, unless they are off.
   */
  private isStillIn({ route, router, run, baseUrl, inForce }: Place): boolean {
    if (route !== undefined) return false
    return router === this.req.next || (run === undefined && !inForce.isOff && this.req.baseUrl.startsWith(baseUrl))
  }

  /** Layers that report are not inside a router that does not, unless they belong to an app further in. */
  private outerOfNewRun(route: Route | undefined): Place | undefined {
    let place = this.current
    if (route !== undefined && !isInWatchedRouter(route)) return place
    while (place?.isBusy === false && appsAround(place.app).includes(this.req.app)) place = place.outer
    return place
  }
}
