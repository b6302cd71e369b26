import type { Response } from 'express'
import { statusText } from '../../http/envelope.js'
import { errorAsData, partsOfError, statusOfError } from '../../http/failure.js'
import { isInternal, PLAIN_500 } from '../../http/internal-error.js'
import { JSON_TYPE } from '../../http/media-type.js'
import { NO_OPTIONS, renderData, renderError, type Body } from '../../http/response.js'
import { isRecord } from '../../support/objects.js'
import { withStatusInForce } from '../../values/outcomes.js'
import type { ExpressExchange } from '../exchange.js'
import { hasErrorHandler } from '../router/layers.js'
import { finishJson } from './finish.js'

/** These describe some other body: the handler's, or in an API client's error the upstream's. */
const BODY_HEADERS = ['content-type', 'content-length', 'content-encoding', 'transfer-encoding']

/** For a failure that is sent in the place of what was being prepared. */
export function removeBodyHeaders(res: Response): void {
  for (const header of ['Content-Disposition', 'Content-Range', 'ETag', ...BODY_HEADERS]) res.removeHeader(header)
}

/** Express's own last handler shows the client an error's stack, and so its message. */
function forFinalHandler(cause: unknown): Error {
  return Object.assign(new Error(statusText(500), { cause }), { stack: statusText(500) })
}

/**
 * Hands an error to the error handlers, for throwing it would crash an async handler in Express 4. The handler goes
 * on as if it had answered, so they get their turn after it, and until then it cannot end the response.
 */
export function raise(exchange: ExpressExchange, error: unknown): void {
  const { req, res, position } = exchange
  const next = position.next ?? req.next
  if (next === undefined) throw error
  const end = Reflect.get(res, 'end')
  const passed = isInternal(error) && !hasErrorHandler(req) ? forFinalHandler(exchange.report(error)) : error
  res.end = (): Response => res
  setImmediate(() => {
    res.end = end
    next(passed)
  })
}

/** Without an envelope, an error has the form that Fastify gives it. */
function renderBareError(exchange: ExpressExchange, error: unknown): Body {
  const { status, endpoint } = exchange
  if (isInternal(error)) return PLAIN_500
  const { message, code } = partsOfError(error, status)
  if (isRecord(error) && endpoint.responsePlan(status, JSON_TYPE).match !== undefined) {
    return renderData(exchange, errorAsData(error, status, message), NO_OPTIONS)
  }
  const content = JSON.stringify({ statusCode: status, code: code?.toString(), error: statusText(status), message })
  return { mediaType: JSON_TYPE, content: Buffer.from(content) }
}

export function sendError(exchange: ExpressExchange, thrown: unknown, finish = finishJson): void {
  const { res } = exchange
  const error = withStatusInForce(thrown, res.statusCode)
  const { envelope } = exchange.endpoint.scope
  const fallBack = (cause: unknown): Body => {
    res.status(500)
    exchange.report(cause)
    return PLAIN_500
  }
  res.status(isInternal(error) ? 500 : statusOfError(error, res.statusCode))
  exchange.report(error)
  removeBodyHeaders(res)
  let body: Body
  try {
    const headers = isRecord(error) && isRecord(error.headers) ? Object.entries(error.headers) : []
    res.set(Object.fromEntries(headers.filter(([name]) => !BODY_HEADERS.includes(name.toLowerCase()))))
    body = envelope ? renderError(exchange, envelope, error, fallBack) : renderBareError(exchange, error)
  } catch (cause) {
    body = fallBack(cause)
  }
  finish(exchange, body)
}
