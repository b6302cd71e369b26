import type { FastifyReply, FastifyRequest } from 'fastify'
import { statusOfError } from '../http/failure.js'
import { renderError } from '../http/response.js'
import { report } from './error-log.js'
import { FastifyExchange } from './exchange.js'
import { sendBody } from './payload.js'
import { routesOf } from './plugin.js'

export function sendFrameworkError(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  const routes = routesOf(request.server)
  const exchange = routes && FastifyExchange.of(routes, reply)
  const envelope = exchange?.endpoint.scope.envelope
  if (exchange === undefined || envelope === undefined) {
    void reply.send(error)
    return
  }
  const log = (cause: unknown): void => {
    report(exchange, statusOfError(cause, 500), cause)
  }
  log(error)
  reply.code(statusOfError(error, 500))
  const body = renderError(exchange, envelope, error, log)
  reply.code(body.status)
  sendBody(exchange, body)
}
