import type { Body, Exchange } from '../../http/response.js'
import type { Layer } from '../../http/scope.js'
import type { Settings } from '../../settings/types.js'

/** What differs between Nest on Express and Nest on Fastify. */
export interface Platform {
  /** Has Nest add its default parsers, if it is to have them, and reads JSON in their place. */
  attach(settings: Settings, addDefaultParsers?: () => void): void
  /** What to declare in the place of a handler, so that these settings and this schema hold for it. */
  handlersFor(handler: object, layers: readonly Layer[], querystring: object | undefined, verb: string): object[]
  /** Sends a value that Nest would send past the adapter. False leaves it to Nest. */
  send(response: object, value: unknown): boolean
  /** Undefined for Node's own response, which middleware gets on Fastify. */
  exchangeOf(response: object): Exchange | undefined
  /** An error of the platform's body parsers, in the form that the envelope has for it. */
  fromParserError(error: unknown): unknown
  /** Ends a response that has its status. */
  finish(response: object, body: Body): void
}
