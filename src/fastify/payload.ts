import type { FastifyReply } from 'fastify'
import { withCharset } from '../http/media-type.js'
import type { Body } from '../http/response.js'
import type { FastifyExchange } from './exchange.js'

const MAX_BYTES_AS_TEXT = 1024

/** Written JSON in the form that the `onSend` hooks are to get, or that is the fastest where there are none. */
export function toPayload({ routeContext, endpoint }: FastifyExchange, content: unknown): unknown {
  if (!Buffer.isBuffer(content)) return content
  if (routeContext.onSend !== null) return endpoint.scope.conventions.sendsText ? content.toString() : content
  // Node sends a string in one piece with the headers.
  return content.length <= MAX_BYTES_AS_TEXT ? content.toString() : content
}

/** Sends a body that is finished, past the serializer that the application may have given to the reply. */
export function sendBody(exchange: FastifyExchange, { content, mediaType }: Body): FastifyReply {
  const { reply, routes } = exchange
  routes.internals.setSerializer(reply, undefined)
  reply.type(withCharset(mediaType))
  return exchange.sendAsIs(toPayload(exchange, content))
}
