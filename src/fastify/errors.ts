import type { FastifyReply } from 'fastify'
import { WireError } from '../errors/wire-error.js'
import { statusText, type Envelope } from '../http/envelope.js'
import { errorAsData, statusOfError } from '../http/failure.js'
import { logFailure, placeOfFailure } from '../http/logging.js'
import { JSON_TYPE, withCharset } from '../http/media-type.js'
import { NO_OPTIONS, renderData, renderError, type Body } from '../http/response.js'
import { issuesOf, toWireIssue } from '../http/validation.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isRecord } from '../support/objects.js'
import type { FastifyExchange } from './exchange.js'
import type { Send } from './internals.js'

const translated = new WeakSet<object>()

/** Rewrites a validation error in wire names, before any error handler can show it to a client. */
export function translateValidation(exchange: FastifyExchange, error: unknown): void {
  const issues = issuesOf(error)
  if (issues === undefined || !isRecord(error) || translated.has(error)) return
  const part = String(error.validationContext)
  const root = (part === 'body' ? exchange.body : part === 'querystring' ? exchange.query : undefined)?.reader.root
  if (root === undefined || issues.length === 0) return
  translated.add(error)
  const onWire = issues.slice(0, MAX_LISTED_ERRORS).map((issue) => toWireIssue(root, issue))
  error.message = exchange.routeContext.schemaErrorFormatter(onWire, part).message
  error.validation = onWire
}

/** Prepares an error for the error handlers, and sees to it that its log line has the route and the path. */
export function noteError(exchange: FastifyExchange, error: unknown): void {
  if (exchange.lastError === error) return
  exchange.lastError = error
  translateValidation(exchange, error)
  const { reply, route } = exchange
  const isOurs = error instanceof WireError || issuesOf(error) !== undefined
  if (!exchange.routes.internals.hasOwnErrorHandler(exchange.routeContext)) {
    reply.log = exchange.request.log.child(placeOfFailure(route, error))
  } else if (isOurs) logFailure(reply.log, route, statusOfError(error, 500), error)
}

/** Sends the body that the default error handler would. It has set the status and logged the error by now. */
export function sendLastError(exchange: FastifyExchange, send: Send, error: unknown): FastifyReply {
  const { reply, endpoint, route } = exchange
  const report = (cause: unknown): void => {
    logFailure(exchange.log, route, 500, cause)
  }
  const { envelope } = endpoint.scope
  let body: Body | undefined
  if (envelope !== undefined) {
    const rendered = renderError(exchange, envelope, error, report)
    reply.code(rendered.status)
    body = rendered
  } else {
    body = renderDeclaredError(exchange, error, report)
  }
  if (body === undefined) return send.call(reply, error)
  exchange.routes.internals.endErrorHandling(reply, envelope && ((cause) => sendPastHooks(exchange, envelope, cause)))
  return send.call(reply.type(withCharset(body.mediaType)), body.content)
}

/** For a hook that fails on the failure too. Fastify would send the message of its error, without the envelope. */
function sendPastHooks(exchange: FastifyExchange, envelope: Envelope, error: unknown): void {
  const { raw } = exchange.reply.code(500)
  logFailure(exchange.log, exchange.route, 500, error)
  if (raw.headersSent) return void raw.destroy()
  const { mediaType, content } = renderError(exchange, envelope, undefined, () => undefined)
  raw.writeHead(500, { 'content-type': withCharset(mediaType) }).end(content)
}

/** Without an envelope an error keeps Fastify's form, unless a response schema gives it fields to shape. */
function renderDeclaredError(
  exchange: FastifyExchange,
  error: unknown,
  report: (cause: unknown) => void,
): Body | undefined {
  const { status, endpoint } = exchange
  const isError = error instanceof Error
  if (!isRecord(error) || (isError && endpoint.responsePlan(status, JSON_TYPE).match === undefined)) return undefined
  try {
    return renderData(exchange, isError ? errorAsData(error, status, error.message) : error, NO_OPTIONS)
  } catch (cause) {
    report(cause)
    exchange.reply.code(500)
    return {
      mediaType: JSON_TYPE,
      content: Buffer.from(JSON.stringify({ statusCode: 500, error: statusText(500), message: statusText(500) })),
    }
  }
}
