import type { Application, Request } from 'express'
import { isArray, listOf } from '../../support/objects.js'
import { Chain, stepOf, type Step } from '../chain.js'
import { appsAround, handlersOf, matchOf, stackInside, stackOfApp, takesAnyMethod } from './layers.js'
import type { Layer, Match, Route } from './layers.js'

/** A layer that matches a request. */
interface Stop {
  readonly layer: Layer
  readonly route: Route | undefined
  /** Where it is mounted, with the names of the parameters in place of what the client sent. */
  readonly mount: string
}

export interface Ahead {
  /** The settings that the request will be under, if further ones lie ahead. */
  readonly chain: Chain | undefined
  /** The first route for the request's own method. */
  readonly route: Route | undefined
  /** No handler of the app's runs before the next settings. */
  readonly isNext: boolean
}

function declaredForm({ path, params }: Match): string {
  const entries = Object.entries(params).flatMap(([name, values]) => listOf(values).map((value) => [name, value]))
  const nameOf = (segment: string): unknown =>
    entries.find(([, value]) =>
      String(value)
        .split('/')
        .some((piece) => piece && segment.includes(piece)),
    )?.[0]
  return path.replace(/\/$/, '').replace(/[^/]+/g, (segment) => {
    const name = segment.includes('%') ? entries[0]?.[0] : nameOf(segment)
    return typeof name === 'string' ? `:${name}` : segment
  })
}

function* stopsAlong(stack: readonly Layer[], req: Request, path: string, outerMount: string): Generator<Stop> {
  for (const outer of stack) {
    const { route } = outer
    const match = matchOf(outer, path)
    if (match === undefined) continue
    const mount = route ? outerMount : outerMount + declaredForm(match)
    const rest = route ? path : path.slice(match.path.replace(/\/$/, '').length) || '/'
    if (route) yield { layer: outer, route: undefined, mount }
    for (const layer of route ? handlersOf(route, req) : [outer]) {
      yield { layer, route, mount }
      yield* stopsAlong(stackInside(layer) ?? [], req, rest, mount)
    }
  }
}

/** The path as the router sees it, which a fragment or a host in the request's target cannot change. */
export function routedPath(req: Request): string {
  return req.baseUrl + req.path
}

/** The layers of an app that match a request, in the order in which they would run. */
function stopsIn(app: Application, req: Request): Iterable<Stop> {
  const mount = app.path().replace(/\/+/g, '/').replace(/\/$/, '')
  const inner = routedPath(req).split('/').slice(mount.split('/').length)
  return stopsAlong(stackOfApp(app), req, `/${inner.join('/')}`, mount)
}

/** Applies `exclude`. Only what the app has declared switches guards off, and not what a client has sent. */
function excludeAt(chain: Chain, req: Request, mount: string, route: Route | undefined): Chain {
  const given = route?.path
  const path = isArray(given) ? given.find((each) => routedPath(req) === mount + String(each)) : given
  if (typeof path === 'string') return chain.at(mount + path)
  const declared = chain.at(mount)
  return declared === chain ? chain.atRequested(routedPath(req)) : declared
}

export function afterExclusions(chain: Chain, req: Request, app: Application, route?: Route, layer?: Layer): Chain {
  const { baseUrl } = req
  const asSent = excludeAt(chain, req, baseUrl, route)
  // Finding the declared mount costs as much as routing, and matters only where it may change the answer.
  if (baseUrl === '' || (asSent === chain && !chain.exclusions?.join().includes(':'))) return asSent
  const stop = [...stopsIn(app, req)].find((each) => (route ? each.route === route : each.layer === layer))
  return stop === undefined ? chain.atRequested(routedPath(req)) : excludeAt(chain, req, stop.mount, route)
}

function tryWith(chain: Chain, step: Step): Chain {
  try {
    return chain.with(step)
  } catch {
    // Layers that conflict are reported by the middleware, where Express catches what is thrown.
    return chain
  }
}

/** Follows the request from where it is to the end of the first route for its method, which is the one to answer. */
export function lookAhead(
  req: Request,
  app: Application,
  { chain: from = Chain.EMPTY, inForce: now }: { chain?: Chain | undefined; inForce?: Chain },
  isHere: (layer: Layer) => boolean,
  hasRun: boolean,
): Ahead {
  const stops = [...stopsIn(app, req)]
  const here = stops.findIndex(({ layer }) => isHere(layer))
  let chain = from
  let last: Stop | undefined
  let isNext = true
  for (const [index, stop] of stops.entries()) {
    if (index < here) continue
    if (last !== undefined && stop.route !== last.route) break
    if (stop.route !== undefined && !takesAnyMethod(stop.route)) last = stop
    const step = stepOf(stop.layer.handle)
    if (step === undefined) isNext &&= chain !== from || stackInside(stop.layer) !== undefined
    else if (index !== here || !hasRun) chain = tryWith(chain, step)
  }
  const { route, mount = '' } = last ?? {}
  const inForce = excludeAt(chain, req, mount, route)
  return { chain: inForce === now ? undefined : inForce, route, isNext: isNext && chain !== from }
}

/** Whether no middleware, and so no body parser, lies between here and the handler that answers, or the app's end. */
export function isLastMiddleware(req: Request, app: Application, isHere: (layer: Layer) => boolean): boolean {
  let isPast = false
  for (const { layer, route } of stopsIn(app, req)) {
    if (!isPast) isPast = isHere(layer)
    else if (layer.handle.length <= 3 && stackInside(layer) === undefined) {
      return route !== undefined && !takesAnyMethod(route) && isLastHandler(layer, route, req)
    }
  }
  return isPast && appsAround(app).length === 1
}

/** Whether a layer is the last that its route runs, and is a plain handler of the app's. */
export function isLastHandler(layer: Layer, route: Route, req: Request): boolean {
  return handlersOf(route, req).at(-1) === layer && stepOf(layer.handle) === undefined && !stackInside(layer)
}
