import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { ajvPlugin } from '../http/ajv-plugin.js'
import type { Settings } from '../settings/types.js'
import { shared } from '../support/copies.js'
import { sendFrameworkError } from './framework-errors.js'
import { register } from './plugin.js'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** This route's settings, over those of its scope. `false` gives Fastify's stock behaviour. */
    wireshape?: Settings | false
  }

  interface FastifyReply {
    /** Settings for this one reply, over those of its route. */
    shape(settings: Settings | false): this
  }

  interface FastifyRequest {
    /** The bytes of a JSON body, when the `rawBody` setting is on. */
    rawBody?: Buffer
  }
}

// Where two copies of the library are loaded, one adapter serves both, so that their registrations nest.
const adapter = shared('fastify adapter', () => ({ register, sendFrameworkError }))

/**
 * Puts the envelope on the errors that come before routing, such as a malformed URL, which no plugin can see.
 * @example Fastify({ frameworkErrors })
 */
export function frameworkErrors(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  adapter.sendFrameworkError(error, request, reply)
}

// eslint-disable-next-line @typescript-eslint/require-await -- so that a bad setting rejects, and is not uncaught
const plugin: FastifyPluginAsync<Settings> = async (fastify, settings) => {
  if (typeof (fastify as Partial<typeof fastify> | undefined)?.addHook !== 'function') {
    throw new TypeError('wireshape/fastify is a plugin, for Fastify to call. Write app.register(wireshape, settings).')
  }
  adapter.register(fastify, settings)
}

/**
 * Shapes every JSON response and request body in the scope where it is registered.
 * @example await app.register(wireshape, { keys: 'camel', dates: 'iso', omit: 'null', envelope: true })
 */
export const wireshape: FastifyPluginAsync<Settings> = fp(plugin, { fastify: '5.x', name: 'wireshape' })

/** What `require` gives: the plugin itself, with the other exports on it. */
const required = Object.assign(wireshape, { default: wireshape, wireshape, ajvPlugin, frameworkErrors })

export default wireshape
export { ajvPlugin, required as 'module.exports' }
export type { WireTypeProvider } from './type-provider.js'
