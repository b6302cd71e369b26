import type { FastifyReply, FastifyRequest } from 'fastify'
import { statusOfError } from '../http/failure.js'
import { withCharset } from '../http/media-type.js'
import { renderError } from '../http/response.js'
import { logFailure } from '../http/logging.js'
import { FastifyExchange } from './exchange.js'
import { routesOf } from './plugin.js'

/**
 * Puts the envelope on the errors that come before routing, such as a malformed URL, which no plugin can see.
 * @example Fastify({ frameworkErrors })
 */
export function frameworkErrors(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const routes = routesOf(request.server)
  const exchange = routes && FastifyExchange.of(routes, reply)
  const envelope = exchange?.endpoint.scope.envelope
  if (exchange === undefined || envelope === undefined) {
    void reply.send(error)
    return
  }
  const report = (cause: unknown): void => {
    logFailure(request.log, exchange.route, statusOfError(cause, 500), cause)
  }
  report(error)
  reply.code(statusOfError(error, 500))
  const { status, mediaType, content } = renderError(exchange, envelope, error, report)
  void reply.code(status).type(withCharset(mediaType)).send(content)
}
