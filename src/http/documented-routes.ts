import { cached } from '../support/cache.js'
import { shared } from '../support/copies.js'
import type { Endpoint } from './endpoint.js'

/** A route's options, as a documentation plugin gets them. */
export interface RouteOptions {
  readonly url?: string
  readonly method?: string | readonly string[]
  readonly schema?: unknown
}

/** Leads from a route's options to its endpoint, since a Swagger transform is told neither its app nor its scope. */
const endpointsByOptions = shared('endpoints by options', () => new WeakMap<object, () => Endpoint>())
/** For a route that was declared before the plugin had loaded, and is known only by its schema. */
const endpointsBySchema = shared('endpoints by schema', () => new WeakMap<object, Map<string, Endpoint>>())

const keyOf = ({ method, url }: RouteOptions): string => `${String(method)} ${String(url).replace(/\/$/, '')}`

export function rememberOptions(options: object, endpoint: () => Endpoint): void {
  endpointsByOptions.set(options, endpoint)
}

export function rememberSchema(route: RouteOptions, schema: object, endpoint: Endpoint): void {
  cached(endpointsBySchema, schema, () => new Map<string, Endpoint>()).set(keyOf(route), endpoint)
}

export function findEndpoint(route: RouteOptions): Endpoint | undefined {
  return endpointsByOptions.get(route)?.() ?? endpointsBySchema.get(route.schema ?? {})?.get(keyOf(route))
}
