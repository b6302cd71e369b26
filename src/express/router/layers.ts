/** What the adapter knows of Express's router beyond its documented API. */
import type { Application, NextFunction, Request } from 'express'
import { isEmpty } from '../../support/objects.js'

export interface Layer {
  handle: ((...args: never[]) => unknown) & { stack?: unknown; settings?: unknown }
  method?: string
  route?: Route
  /** Express 5: it is mounted at the root. */
  slash?: boolean
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean }
  /** Gives the match, or in older routers `true`, and leaves the match on the layer. */
  match(path: string): boolean | Match
}

export interface Match {
  path: string
  params: Record<string, unknown>
}

export interface Route {
  path: unknown
  stack: Layer[]
  methods: Record<string, boolean | undefined>
}

interface Router {
  stack: Layer[]
  use(path: unknown, handle: unknown): void
}

/** Is told of a layer that is about to run, and starts it by `run`, with the `next` that it is to get. */
export type OnEnter = (req: Request, entry: Entry, next: NextFunction, run: (next: NextFunction) => void) => void

export interface Entry {
  readonly layer: Layer
  /** The route of which the layer is a handler. */
  readonly route: Route | undefined
  readonly handlesError: boolean
}

const knownHandlers = new WeakMap<Route, { method: string; count: number; layers: readonly Layer[] }>()
const subApps = new WeakMap<Layer, Application>()
const watched = new WeakSet<Layer | Route>()
const watchedLengths = new WeakMap<readonly Layer[], number>()

export function isExpress4(app: Application): boolean {
  return 'lazyrouter' in app
}

export function routerOf(app: Application): Router | undefined {
  return (app as unknown as Record<string, Router | undefined>)[isExpress4(app) ? '_router' : 'router']
}

export function stackOfApp(app: Application): readonly Layer[] {
  return routerOf(app)?.stack ?? []
}

/** An app, and those that it is mounted in. */
export function appsAround(app: Application): Application[] {
  const { parent } = app as { parent?: Application }
  return parent === undefined ? [app] : [app, ...appsAround(parent)]
}

/** A router holds a sub-app as its handler. An app holds it in a closure, and so has to be seen mounting it. */
export function subAppOf(layer: Layer): Application | undefined {
  const { handle } = layer
  return handle.settings !== undefined && 'listen' in handle ? (handle as Application) : subApps.get(layer)
}

export function noteSubApp(layer: Layer, app: Application): void {
  subApps.set(layer, app)
}

/** The layers of a route, a router or a sub-app. */
export function stackInside(layer: Layer): readonly Layer[] | undefined {
  const stack = layer.route?.stack ?? layer.handle.stack
  if (Array.isArray(stack)) return stack as Layer[]
  const app = subAppOf(layer)
  return app && stackOfApp(app)
}

/** False for a router or a route, whose layers report by themselves, unless an `app.param()` callback may come first. */
export function runsAppCode(layer: Layer, app: Application): boolean {
  const hasCallbacks = (router: unknown): boolean => !isEmpty((router as { params?: object } | undefined)?.params ?? {})
  return stackInside(layer) === undefined || hasCallbacks(layer.handle) || hasCallbacks(routerOf(app))
}

/** Whether the request's app, or one around it, has an error handler anywhere. */
export function hasErrorHandler({ app }: Request): boolean {
  // A set, since a router may be mounted in itself.
  const layers = new Set(appsAround(app).flatMap(stackOfApp))
  for (const layer of layers) for (const inner of stackInside(layer) ?? []) layers.add(inner)
  return [...layers].some(({ handle }) => handle.length === 4)
}

export function matchOf(layer: Layer, path: string): Match | undefined {
  // A match that is left on the layer would replace that of a request under way.
  const probe = Object.create(layer) as Layer & Match
  try {
    const match = probe.match(path)
    return match === true ? probe : match || undefined
  } catch {
    // The path has a parameter that cannot be decoded.
    return undefined
  }
}

export function isAtRoot({ slash, regexp }: Layer): boolean {
  return (slash ?? regexp?.fast_slash) === true
}

/** The layers that a route runs for a method while there is no error. */
export function handlersOf(route: Route, given: string): readonly Layer[] {
  const { stack, methods } = route
  const known = knownHandlers.get(route)
  if (known?.method === given && known.count === stack.length) return known.layers
  const method = given === 'HEAD' && !methods.head ? 'get' : given.toLowerCase()
  const layers = stack.filter((layer) => (layer.method ?? method) === method && layer.handle.length <= 3)
  knownHandlers.set(route, { method: given, count: stack.length, layers })
  return layers
}

export function takesAnyMethod({ methods }: Route): boolean {
  return Boolean(methods._all ?? methods.trace)
}

export function isInWatchedRouter(route: Route): boolean {
  return watched.has(route)
}

/**
 * Has each layer of a stack, and of those inside it, report when it runs. This is done on the method by which the
 * router calls a layer, so it is all one what the handler is, and what has wrapped it.
 */
export function watchStack(stack: readonly Layer[], route: Route | undefined, onEnter: OnEnter): void {
  if (watchedLengths.get(stack) === stack.length) return
  watchedLengths.set(stack, stack.length)
  for (const layer of stack) if (!watched.has(layer)) watchLayer(layer, route, onEnter)
}

function watchLayer(layer: Layer, route: Route | undefined, onEnter: OnEnter): void {
  type Method = (this: Layer, ...args: unknown[]) => void
  const wrap = (names: string[], wrapper: (stock: Method) => (...args: never[]) => void): void => {
    const name = names.find((each) => each in layer) ?? ''
    const value = wrapper(Reflect.get(layer, name) as Method)
    Object.defineProperty(layer, name, { value, writable: true, configurable: true })
  }
  const watchInside = (): void => {
    const inside = stackInside(layer)
    if (inside !== undefined) watchStack(inside, layer.route, onEnter)
  }
  const handlesError = layer.handle.length === 4
  const entry = { layer, route, handlesError }

  watched.add(layer).add(layer.route ?? layer)
  watchInside()
  if (handlesError) {
    wrap(
      ['handleError', 'handle_error'],
      (stock) => (error: unknown, req: Request, res: unknown, next: NextFunction) => {
        onEnter(req, entry, next, (told) => stock.call(layer, error, req, res, told))
      },
    )
  } else {
    wrap(['handleRequest', 'handle_request'], (stock) => (req: Request, res: unknown, next: NextFunction) => {
      // Routes may be added while the app is serving.
      watchInside()
      onEnter(req, entry, next, (told) => stock.call(layer, req, res, told))
    })
  }
}
