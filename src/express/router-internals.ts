/** All that the adapter uses of Express's router beyond its documented API, which cannot tell when a route is left. */
import type { NextFunction, Request, Response } from 'express'

export type Handle = (...args: unknown[]) => unknown

export interface RouterLayer {
  handle: Handle
  method?: string
  route?: Route
  path?: string
  /** Gives what it matched, or in older routers `true`, and leaves that in `path`. */
  match(path: string): boolean | { path: string }
}

export interface Route {
  path: unknown
  stack: RouterLayer[]
  methods: Record<string, boolean | undefined>
}

export interface RouteWatcher {
  /** An error to raise in place of running a handler. `ahead` are that handler and the later ones of its route. */
  errorBefore(req: Request, route: Route, ahead: readonly unknown[]): unknown
  /** The request goes on past the route, and not because of an error. */
  onLeave(req: Request, route: Route): void
}

const watchedLengths = new WeakMap<Route, number>()

export function isExpress4(req: Request): boolean {
  return '_router' in req.app
}

export function routeOf(req: Request): Route | undefined {
  return req.route as Route | undefined
}

export function layersOfApp(req: Request): readonly RouterLayer[] {
  const app = req.app as unknown as Record<string, { stack: RouterLayer[] } | undefined>
  return app[isExpress4(req) ? '_router' : 'router']?.stack ?? []
}

/** The layers of a router. Undefined for a sub-app, and none for any other handler. */
export function layersInside(handle: Handle): readonly RouterLayer[] | undefined {
  if (handle.name === 'mounted_app' || 'mountpath' in handle) return undefined
  return (handle as { stack?: RouterLayer[] }).stack ?? []
}

/** The start of a path that a layer matches, if it does. */
export function matchedPart(layer: RouterLayer, path: string): string | undefined {
  // Matching may leave its result on the layer, where the router may still look for that of a request under way.
  const probe = Object.create(layer) as RouterLayer
  try {
    const match = probe.match(path)
    return match === false ? undefined : (match === true ? probe : match).path
  } catch {
    // The path has a parameter that cannot be decoded.
    return undefined
  }
}

/** The handlers that a route has for a request, from one of its layers on. Those for errors have four parameters. */
export function handlesOf(route: Route, req: Request, from = 0): Handle[] {
  const method = req.method === 'HEAD' && !route.methods.head ? 'get' : req.method.toLowerCase()
  return route.stack
    .slice(from)
    .filter((layer) => (layer.method ?? method) === method && layer.handle.length <= 3)
    .map(({ handle }) => handle)
}

/** Whether a route was made by `all`, as those are that only guard the routes after them. */
export function takesAnyMethod({ methods }: Route): boolean {
  return Boolean(methods._all ?? methods.trace)
}

/** Calls back whenever a property of the request is assigned or read. */
export function watchProperty<Name extends 'next' | 'route' | 'body' | 'query'>(
  req: Request,
  name: Name,
  onSet: (value: Request[Name]) => void,
  onGet?: () => void,
): void {
  let value = req[name]
  Object.defineProperty(req, name, {
    configurable: true,
    enumerable: true,
    get() {
      onGet?.()
      return value
    },
    set(assigned: Request[Name]) {
      value = assigned
      onSet(assigned)
    },
  })
}

/** Wraps the handlers of a route, once, so that the watcher hears of each request that enters or leaves them. */
export function watchRoute(route: Route, watcher: RouteWatcher): void {
  const watchedLength = watchedLengths.get(route) ?? 0
  if (watchedLength === route.stack.length) return
  watchedLengths.set(route, route.stack.length)
  for (const [index, layer] of route.stack.entries()) {
    if (index < watchedLength) continue
    const { handle } = layer
    const watchNext = (req: Request, next: NextFunction) => (signal?: unknown) => {
      // A router that served as a handler leaves its own route behind.
      if (req.route !== route) req.route = route
      const isLeaving = signal
        ? signal === 'route' || signal === 'router'
        : handlesOf(route, req, index + 1).length === 0
      if (isLeaving) watcher.onLeave(req, route)
      next(signal)
    }
    const watched =
      handle.length > 3
        ? (error: unknown, req: Request, res: Response, next: NextFunction) =>
            handle(error, req, res, watchNext(req, next))
        : (req: Request, res: Response, next: NextFunction) => {
            const error = watcher.errorBefore(req, route, handlesOf(route, req, index))
            return error === undefined ? handle(req, res, watchNext(req, next)) : next(error)
          }
    layer.handle = Object.assign(Object.defineProperty(watched, 'name', { value: handle.name }), handle)
  }
}
