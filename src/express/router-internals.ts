/** All that the adapter uses of Express's router beyond its documented API, which cannot tell when a route is left. */
import type { NextFunction, Request, Response } from 'express'

type Handle = (...args: unknown[]) => unknown

export interface RouterLayer {
  handle: Handle
  method?: string
  route?: Route
  match(path: string): unknown
}

export interface Route {
  path: unknown
  stack: RouterLayer[]
  methods: Record<string, boolean | undefined>
}

export interface RouteWatcher {
  /** An error to raise in place of running a handler. `ahead` are that handler and the later ones of its route. */
  errorBefore(req: Request, ahead: readonly unknown[]): unknown
  /** The request goes on past the route, and not because of an error. */
  onLeave(req: Request, route: Route): void
}

const originals = new WeakMap<Handle, Handle>()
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

/** Calls back whenever the router assigns a property of the request. */
export function watchProperty<Name extends 'next' | 'route'>(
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
  if (watchedLengths.get(route) === route.stack.length) return
  watchedLengths.set(route, route.stack.length)
  for (const layer of route.stack) {
    const { handle } = layer
    // Express knows an error handler by its four parameters.
    if (originals.has(handle) || handle.length > 3) continue
    const watched = (req: Request, res: Response, next: NextFunction): unknown => {
      const method = req.method === 'HEAD' && !route.methods.head ? 'get' : req.method.toLowerCase()
      const ahead = route.stack
        .slice(route.stack.indexOf(layer))
        .filter((each) => (each.method ?? method) === method && each.handle.length <= 3)
      const error = watcher.errorBefore(
        req,
        ahead.map((each) => originals.get(each.handle) ?? each.handle),
      )
      if (error !== undefined) return next(error)
      return handle(req, res, (signal?: unknown) => {
        // A router that served as a handler leaves its own route behind.
        if (req.route !== route) req.route = route
        if (signal === 'route' || signal === 'router' || (!signal && ahead.length === 1)) watcher.onLeave(req, route)
        next(signal)
      })
    }
    layer.handle = Object.defineProperty(watched, 'name', { value: handle.name }) as Handle
    originals.set(layer.handle, handle)
  }
}
