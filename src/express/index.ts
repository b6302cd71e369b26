import type { Settings } from '../settings/types.js'
import { shared } from '../support/copies.js'
import * as handlers from './handlers.js'
import { createMiddleware, type Middleware } from './middleware.js'
import { createDocument } from './openapi/document.js'
import type { OpenApi, OpenApiOptions } from './openapi/options.js'
import type { RouteSchemasOption } from './schemas/schemas-option.js'
import type { TypedMiddleware } from './schemas/typed-middleware.js'
import { checkWasCalled, warnIfMounted } from './uncalled.js'

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- this is how Express's types are extended
  namespace Express {
    interface Response {
      /** Settings for this one response, over those of its route. */
      shape(settings: Settings | false): this
    }

    interface Request {
      /** The bytes of a JSON body, when the `rawBody` setting is on. */
      rawBody?: Buffer
    }
  }
}

/** The copy of the library that was loaded first serves all, so that middleware from several works in one app. */
const adapter = shared('express adapter', () => ({ createMiddleware, createDocument, ...handlers }))

/**
 * Shapes a route, and validates its input. The handlers after it get the types that its Standard Schemas give.
 * @param settings These lie over the settings around them. `false` gives Express's stock behaviour.
 * @param schemas They validate the route's input and filter its responses.
 * @example app.post('/users', wireshape({}, { body: z.object({ bornAt: z.date() }) }), (req, res) => …)
 */
export function wireshape<Body = undefined, Query = undefined, Params = undefined>(
  settings: Settings | false | undefined,
  schemas: RouteSchemasOption & { body?: Body; querystring?: Query; params?: Params },
): TypedMiddleware<Body, Query, Params>
/**
 * Shapes JSON responses, request bodies and queries on an app, a router or a route.
 * @param settings These lie over the settings around them. `false` gives Express's stock behaviour.
 * @example app.use(wireshape({ keys: 'camel', dates: 'iso', omit: 'null', envelope: true }))
 */
export function wireshape(settings?: Settings | false, schemas?: RouteSchemasOption): Middleware
export function wireshape(
  settings: Settings | false = {},
  schemas?: RouteSchemasOption,
  ...rest: unknown[]
): Middleware {
  checkWasCalled('wireshape', rest[0])
  return adapter.createMiddleware(settings, schemas)
}

/**
 * Answers a request that no route took with a 404, in the envelope. Mount it after the routes.
 * @example app.use(notFound())
 */
export function notFound(): Middleware
export function notFound(...args: unknown[]): Middleware {
  checkWasCalled('notFound', args[2])
  return adapter.notFound()
}

/**
 * Answers every error with the failure that Fastify's plugin would send, and logs it. Mount it last.
 * @example app.use(errorHandler())
 */
export function errorHandler(): handlers.ErrorMiddleware
export function errorHandler(...args: unknown[]): handlers.ErrorMiddleware {
  checkWasCalled('errorHandler', args[2])
  return adapter.errorHandler()
}

/**
 * The OpenAPI document of an app's routes, as they are on the wire. Call it once they are all declared.
 * @example app.use('/docs', swaggerUi.serve, swaggerUi.setup(openapi(app, { info: { title: 'Orders', version: '1' } })))
 */
export function openapi(app: object, options: OpenApiOptions): OpenApi {
  return adapter.createDocument(app, options)
}

warnIfMounted({ wireshape, notFound, errorHandler })

/** What `require` gives: the function itself, with the other exports on it. */
const required = Object.assign(wireshape, { default: wireshape, wireshape, notFound, errorHandler, openapi })

export default wireshape
export { required as 'module.exports' }
export type { OpenApi, OpenApiOptions, RouteSchemasOption as RouteSchemas }
