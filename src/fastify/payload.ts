import type { FastifyReply } from 'fastify'
import { withCharset } from '../http/media-type.js'
import type { Body } from '../http/response.js'
import type { FastifyExchange } from './exchange.js'

/** Written JSON in the form that the `onSend` hooks are to get. */
export function toPayload({ routeContext, endpoint }: FastifyExchange, content: unknown): unknown {
  const wantsText = routeContext.onSend !== null && endpoint.scope.conventions.sendsText
  return wantsText && Buffer.isBuffer(content) ? content.toString() : content
}

/** Sends a body that is finished, past the serializer that the application may have given to the reply. */
export function sendBody(exchange: FastifyExchange, { content, mediaType }: Body): FastifyReply {
  const { reply, routes } = exchange
  routes.internals.setSerializer(reply, undefined)
  reply.type(withCharset(mediaType))
  return exchange.sendAsIs(toPayload(exchange, content))
}
