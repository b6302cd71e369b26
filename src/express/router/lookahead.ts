import type { Application, Request } from 'express'
import { isArray } from '../../support/objects.js'
import { Chain, stepOf } from '../chain.js'
import { appsAround, handlersOf, matchOf, stackInside, stackOfApp, takesAnyMethod } from './layers.js'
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
}

/** The path as the router sees it, which a fragment or a host in the request's target cannot change. */
export function routedPath(req: Request): string {
  return req.baseUrl + req.path
}

/** Applies `exclude`. Only what the app has declared switches guards off, and not what a client has sent. */
function excludeAt(chain: Chain, req: Request, mount: string, route: Route | undefined): Chain {
  const given = route?.path
  const path = isArray(given) ? given.find((each) => routedPath(req) === mount + String(each)) : given
  const declared = chain.at(typeof path === 'string' ? mount + path : mount)
  const isKnown = typeof path === 'string' && !mount.includes(UNKNOWN_MOUNT)
  return isKnown || declared !== chain ? declared : chain.atRequested(routedPath(req))
}

/** A layer that matches the request, inside the routers around it. */
interface Stop {
  readonly layer: Layer
  readonly route: Route | undefined
  readonly outer: Stop | undefined
  /** What a mount has taken of the path. */
  readonly taken: string
}

/** Visits the layers that match a request in the order in which they would run, until `visit` says to end. */
function walk(app: Application, req: Request, visit: (stop: Stop) => boolean): void {
  const along = (stack: readonly Layer[], path: string, outer: Stop | undefined): boolean =>
    stack.some((layer) => {
      const { route } = layer
      const handlers = route && handlersOf(route, req)
      const taken = handlers?.length === 0 ? undefined : matchOf(layer, path)?.path.replace(/\/$/, '')
      if (taken === undefined) return false
      const stop = { layer, route: undefined, outer, taken: route ? '' : taken }
      if (visit(stop)) return true
      if (handlers === undefined) return along(stackInside(layer) ?? [], path.slice(taken.length) || '/', stop)
      return handlers.some((handler) => {
        const inner = { layer: handler, route, outer: stop, taken: '' }
        return visit(inner) || along(stackInside(handler) ?? [], path, inner)
      })
    })
  const mount = mountOfApp(app)
  const path = routedPath(req)
  along(
    stackOfApp(app),
    mount === '' ? path : `/${path.split('/').slice(mount.split('/').length).join('/')}`,
    undefined,
  )
}

function mountOfApp(app: Application): string {
  return 'parent' in app ? app.path().replace(/\/+/g, '/').replace(/\/$/, '') : ''
}

function mountOf(app: Application, stop: Stop | undefined): string {
  return stop === undefined ? mountOfApp(app) : mountOf(app, stop.outer) + declaredMount(stop.layer, stop.taken)
}

export function afterExclusions(chain: Chain, req: Request, app: Application, route?: Route, layer?: Layer): Chain {
  const { baseUrl } = req
  const asSent = excludeAt(chain, req, baseUrl, route)
  // Finding the declared mount costs as much as routing, and matters only where it may change the answer.
  if (baseUrl === '' || (asSent === chain && !chain.exclusions?.join().includes(':'))) return asSent
  let found: Stop | undefined
  walk(app, req, (stop) => (route ? stop.route === route : stop.layer === layer) && Boolean((found = stop)))
  return excludeAt(chain, req, found === undefined ? UNKNOWN_MOUNT : mountOf(app, found), route)
}

/** Where a request is. */
export interface Start {
  readonly chain: Chain
  readonly inForce: Chain
  isHere(layer: Layer): boolean
  /** The layer there has added its settings. */
  readonly hasRun: boolean
}

export function lookAhead(req: Request, app: Application, start: Start, isLost = false): Ahead {
  /** The settings inside each router and route, as far as the walk has come. */
  const chains = new Map<Stop | undefined, Chain>([[undefined, start.chain]])
  const chainIn = (stop: Stop | undefined): Chain => chains.get(stop) ?? chainIn(stop?.outer)
  const made: Chain[] = []
  let isPast = isLost
  let isNext = true
  let first: Stop | undefined
  let last: Stop | undefined
  walk(app, req, (stop) => {
    const { layer, route, outer } = stop
    const isHere = !isPast && start.isHere(layer)
    if (!(isPast ||= isHere)) return false
    if (last !== undefined && route !== last.route) return true
    if (route !== undefined && !takesAnyMethod(route)) last = stop
    const step = stepOf(layer.handle)
    const isHandler = layer.handle.length <= 3 && stackInside(layer) === undefined
    if (isHandler && !isHere) first ??= stop
    if (step === undefined) isNext &&= made.length > 0 || !isHandler
    else if (!(isHere && start.hasRun)) chains.set(outer, made[made.push(chainIn(outer).tryWith(step)) - 1] as Chain)
    // Nothing comes after the last handler of the route.
    return stop === last && isHandler && handlersOf(route as Route, req).at(-1) === layer
  })
  // The first middleware may be behind a function of the app's, and so not be found.
  if (!isPast) return { ...lookAhead(req, app, start, true), isClear: false }

  const route = last?.route
  const ofRoute = last === undefined ? undefined : chainIn(last.outer)
  const isChainOfRoute = ofRoute === undefined || made.includes(ofRoute)
  const further = (isChainOfRoute ? ofRoute : undefined) ?? made.at(-1) ?? start.chain
  const inForce = further.exclusions === undefined ? further : excludeAt(further, req, mountOf(app, last), route)
  const chain = inForce === start.inForce ? undefined : inForce
  const isWaitedFor = chain !== undefined && (route !== undefined || (isNext && made.length > 0))
  const isClear =
    first === undefined
      ? appsAround(app).length === 1
      : first === last && isLastHandler(first.layer, route as Route, req)
  return { chain, isChainOfRoute, isWaitedFor, route, isClear }
}

/** Whether a layer is the last that its route runs, and is a plain handler of the app's. */
export function isLastHandler(layer: Layer, route: Route, req: Request): boolean {
  return handlersOf(route, req).at(-1) === layer && stepOf(layer.handle) === undefined && !stackInside(layer)
}
