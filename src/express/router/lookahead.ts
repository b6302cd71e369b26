import type { Application, Request } from 'express'
import { isArray } from '../../support/objects.js'
import { stepOf, type Chain, type Step } from '../chain.js'
import { handlersOf, isAtRoot, matchOf, stackInside, stackOfApp, takesAnyMethod } from './layers.js'
import type { Layer, Route } from './layers.js'
import { declaredMount, UNKNOWN_MOUNT } from './mount-paths.js'

/** What a request will meet, from where it is to the end of the first route for its method. */
export interface Ahead {
  /** The settings that it will be under, if further ones come. */
  readonly chain: Chain | undefined
  /** Those are not the settings of a router that it only passes through. */
  readonly isChainOfRoute: boolean
  /** They come next, or with a route, whose middleware has its turn before the request is refused. */
  readonly isWaitedFor: boolean
  readonly route: Route | undefined
  /** No middleware, and so no body parser, comes before the handler that answers, or the end of the app. */
  readonly isClear: boolean
  /** It may go on to settings that are not counted here: no route was found, or its last handler may call `next`. */
  isUnsure(): boolean
}

/** The path as the router sees it, which a fragment or a host in the request's target cannot change. */
export function routedPath(req: Request): string {
  return req.baseUrl + req.path
}

/** Applies `exclude`. Only what the app has declared switches guards off, and not what a client has sent. */
function excludeAt(chain: Chain, req: Request, mount: string, route: Route | undefined): Chain {
  const given = route?.path
  const path = isArray(given) ? given.find((each) => routedPath(req) === mount + String(each)) : given
  const url = typeof path === 'string' ? mount + path : mount
  const declared = chain.at(url)
  const isKnown = typeof path === 'string' && !mount.includes(UNKNOWN_MOUNT)
  if (declared !== chain || (isKnown && mount === '')) return declared
  // Where Express has not kept a mount's path, the case of its letters is the client's.
  return chain.atRequested(isKnown ? url : routedPath(req), req.app)
}

/** A layer that matches the request, inside the routers around it. */
interface Stop {
  readonly layer: Layer
  readonly route: Route | undefined
  readonly outer: Stop | undefined
  /** What a mount has taken of the path. */
  readonly taken: string
  /** The settings inside it, as far as a search has come. */
  chain?: Chain
}

interface Visitor {
  /** True ends the walk. */
  visit(stop: Stop): boolean
}

/** Visits the layers that match a request, in the order in which they would run. `route` is given with its handlers. */
function walk(
  stack: readonly Layer[],
  method: string,
  path: string,
  visitor: Visitor,
  outer?: Stop,
  route?: Route,
): boolean {
  for (const layer of stack) {
    const handlers = layer.route && handlersOf(layer.route, method)
    const match = handlers?.length === 0 ? undefined : route || isAtRoot(layer) ? '' : matchOf(layer, path)?.path
    if (match === undefined) continue
    const taken = handlers ? '' : match.endsWith('/') ? match.slice(0, -1) : match
    const stop = { layer, route, outer, taken }
    const inside = handlers ?? stackInside(layer)
    if (visitor.visit(stop)) return true
    if (inside && walk(inside, method, path.slice(taken.length) || '/', visitor, stop, layer.route)) return true
  }
  return false
}

function walkApp(app: Application, req: Request, visitor: Visitor): boolean {
  const mount = mountOf(app, undefined)
  const path = routedPath(req)
  const inner = mount === '' ? path : `/${path.split('/').slice(mount.split('/').length).join('/')}`
  return walk(stackOfApp(app), req.method, inner, visitor)
}

function mountOf(app: Application, stop: Stop | undefined): string {
  if (stop !== undefined) return mountOf(app, stop.outer) + declaredMount(stop.layer, stop.taken)
  return 'parent' in app ? app.path().replace(/\/+/g, '/').replace(/\/$/, '') : ''
}

export function afterExclusions(chain: Chain, req: Request, app: Application, route?: Route, layer?: Layer): Chain {
  const { baseUrl } = req
  const asSent = excludeAt(chain, req, baseUrl, route)
  // Finding the declared mount costs as much as routing, and matters only where it may change the answer.
  const mayDiffer = asSent !== chain || /[A-Z]/.test(baseUrl) || chain.exclusions?.join().includes(':')
  if (baseUrl === '' || !mayDiffer) return asSent
  let mount = UNKNOWN_MOUNT
  const visit = (stop: Stop): boolean => {
    const isFound = route ? stop.route === route : stop.layer === layer
    if (isFound) mount = mountOf(app, stop)
    return isFound
  }
  walkApp(app, req, { visit })
  return excludeAt(chain, req, mount, route)
}

/** Where a request is. */
export interface Start {
  readonly chain: Chain
  readonly inForce: Chain
  /** Undefined for the first middleware of a request, which runs before any layer has reported. */
  readonly layer: Layer | undefined
  readonly route: Route | undefined
  /** The settings that the layer has added. */
  readonly step: Step | undefined
}

/** Follows a request from its start, and notes the settings and the handlers on its way. */
class Search implements Visitor {
  readonly chains: Chain[] = []
  /** The first handler or middleware after the start. */
  first: Stop | undefined = undefined
  /** The last handler so far of the route that is to answer. */
  last: Stop | undefined = undefined
  /** No handler of the app's comes before the next settings. */
  isNext = true
  private readonly root: Pick<Stop, 'chain'> = {}

  constructor(
    private readonly method: string,
    private readonly start: Start,
    public hasStarted = false,
  ) {}

  chainIn(stop: Stop | undefined): Chain {
    return stop === undefined ? (this.root.chain ?? this.start.chain) : (stop.chain ?? this.chainIn(stop.outer))
  }

  visit(stop: Stop): boolean {
    const { layer, route, outer } = stop
    const { start, chains } = this
    const step = stepOf(layer.handle)
    const isStart = !this.hasStarted && (start.layer === undefined ? step === start.step : layer === start.layer)
    if (!(this.hasStarted ||= isStart)) return false
    if (this.last !== undefined && route !== this.last.route) return true
    if (route !== undefined && !takesAnyMethod(route)) this.last = stop
    const isHandler = layer.handle.length <= 3 && stackInside(layer) === undefined
    if (isHandler && !isStart) this.first ??= stop
    if (step === undefined) {
      this.isNext &&= chains.length > 0 || !isHandler
    } else if (!isStart || start.step === undefined) {
      const chain = this.chainIn(outer).tryWith(step)
      chains.push(chain)
      ;(outer ?? this.root).chain = chain
    }
    return this.last === stop && isLastHandler(layer, route as Route, this.method)
  }
}

function hasSettingsAfter(req: Request, app: Application, start: Layer): boolean {
  let isPast = false
  const visit = ({ layer }: Stop): boolean => (isPast ||= layer === start) && stepOf(layer.handle) !== undefined
  return walkApp(app, req, { visit })
}

export function lookAhead(req: Request, app: Application, start: Start): Ahead {
  const { method } = req
  let search = new Search(method, start)
  // In the route that is to answer, nothing is left to match.
  const isInRoute = start.route !== undefined && !takesAnyMethod(start.route) && start.chain.exclusions === undefined
  if (isInRoute) walk(handlersOf(start.route, method), method, req.path, search, undefined, start.route)
  if (!search.hasStarted || search.chains.at(-1)?.exclusions) walkApp(app, req, (search = new Search(method, start)))
  // Middleware that is behind a function of the app's is out of sight. If it is the first, all lies ahead.
  const isInSight = search.hasStarted && (start.layer === undefined || stepOf(start.layer.handle) === start.step)
  if (!search.hasStarted) walkApp(app, req, (search = new Search(method, start, true)))

  const { chains, first, last, isNext } = search
  const route = last?.route
  const ofRoute = last && search.chainIn(last.outer)
  const isChainOfRoute = ofRoute === undefined || chains.includes(ofRoute)
  const further = (isChainOfRoute ? ofRoute : undefined) ?? chains.at(-1) ?? start.chain
  const inForce = further.exclusions === undefined ? further : excludeAt(further, req, mountOf(app, last), route)
  const chain = inForce === start.inForce ? undefined : inForce
  const isWaitedFor = chain !== undefined && (route !== undefined || (isNext && chains.length > 0))
  const isUnsure = (): boolean => !last || (last.layer.handle.length !== 2 && hasSettingsAfter(req, app, last.layer))
  const isClear =
    first === undefined ? !('parent' in app) : first === last && isLastHandler(first.layer, route as Route, method)
  return { chain, isChainOfRoute, isWaitedFor, route, isClear: isClear && isInSight, isUnsure }
}

/** Whether a layer is the last that its route runs, and is a plain handler of the app's. */
export function isLastHandler(layer: Layer, route: Route, method: string): boolean {
  return handlersOf(route, method).at(-1) === layer && stepOf(layer.handle) === undefined && !stackInside(layer)
}
