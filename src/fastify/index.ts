import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { ajvPlugin } from '../http/ajv-plugin.js'
import type { Settings } from '../settings/types.js'
import { frameworkErrors } from './framework-errors.js'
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

// eslint-disable-next-line @typescript-eslint/require-await -- so that a bad setting rejects, and is not uncaught
const plugin: FastifyPluginAsync<Settings> = async (fastify, settings) => {
  register(fastify, settings)
}

/**
 * Shapes every JSON response and request body in the scope where it is registered.
 * @example await app.register(wireshape, { keys: 'camel', dates: 'iso', omit: 'null', envelope: true })
 */
export const wireshape: FastifyPluginAsync<Settings> = fastifyPlugin(plugin, { fastify: '5.x', name: 'wireshape' })

/** What `require` gives: the plugin itself, with the other exports on it. */
const required = Object.assign(wireshape, { default: wireshape, wireshape, ajvPlugin, frameworkErrors })

export default wireshape
export { ajvPlugin, frameworkErrors, required as 'module.exports' }
