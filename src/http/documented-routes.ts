import { cached } from '../support/cache.js'
import { shared } from '../support/copies.js'
import type { Endpoint } from './endpoint.js'
import type { RouteContract } from './schemas/route-contract.js'

export interface DocumentedRoute {
  readonly endpoint: Endpoint
  /** The schemas that wireshape applies itself, which a documentation plugin cannot read. */
  readonly contract?: RouteContract | undefined
}

/** A route's options, as a documentation plugin gets them. */
export interface RouteOptions {
  readonly url?: string
  readonly method?: string | readonly string[]
  readonly schema?: unknown
}

/** Leads from a route's options to its endpoint, since a Swagger transform is told neither its app nor its scope. */
const routesByOptions = shared('routes by options', () => new WeakMap<object, () => DocumentedRoute>())
/** For a route that was declared before the plugin had loaded, and is known only by its schema. */
const routesBySchema = shared('routes by schema', () => new WeakMap<object, Map<string, DocumentedRoute>>())

const keyOf = ({ method, url }: RouteOptions): string => `${String(method)} ${String(url).replace(/\/$/, '')}`

export function rememberOptions(options: object, find: () => DocumentedRoute): void {
  routesByOptions.set(options, find)
}

export function rememberSchema(route: RouteOptions, schema: object, found: DocumentedRoute): void {
  cached(routesBySchema, schema, () => new Map<string, DocumentedRoute>()).set(keyOf(route), found)
}

export function findRoute(route: RouteOptions): DocumentedRoute | undefined {
  return routesByOptions.get(route)?.() ?? routesBySchema.get(route.schema ?? {})?.get(keyOf(route))
}
