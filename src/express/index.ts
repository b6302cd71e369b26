import type { Settings } from '../settings/types.js'
import { errorHandler, notFound } from './handlers.js'
import { createMiddleware, type Middleware } from './middleware.js'
import type { RouteSchemasOption } from './schemas/schemas-option.js'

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

/**
 * Shapes JSON responses, request bodies and queries on an app, a router or a route.
 * @param settings These lie over the settings around them. `false` gives Express's stock behaviour.
 * @param schemas For a route: they validate its input and filter its responses.
 * @example app.use(wireshape({ keys: 'camel', dates: 'iso', omit: 'null', envelope: true }))
 */
export function wireshape(settings: Settings | false = {}, schemas?: RouteSchemasOption): Middleware {
  return createMiddleware(settings, schemas)
}

/** What `require` gives: the function itself, with the other exports on it. */
const required = Object.assign(wireshape, { default: wireshape, wireshape, notFound, errorHandler })

export default wireshape
export { errorHandler, notFound, required as 'module.exports' }
export type { RouteSchemasOption as RouteSchemas }
