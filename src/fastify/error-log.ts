import type { FastifyBaseLogger } from 'fastify'
import { WireError } from '../errors/wire-error.js'
import { statusOfError } from '../http/failure.js'
import { logFailure, placeOfFailure } from '../http/logging.js'
import { issuesOf } from '../http/validation.js'
import type { FastifyExchange } from './exchange.js'

/** Logs as the default error handler does: through the reply's logger, unless the application has said not to. */
export function report({ routes, request, reply, route }: FastifyExchange, status: number, error: unknown): void {
  if (!routes.internals.isLoggingDisabled(request)) logFailure(reply.log, route, status, error)
}

/** The default error handler logs before it sends, and would send the error of a logger that fails. */
function forDefaultHandler(log: FastifyBaseLogger, bindings: object | undefined): FastifyBaseLogger {
  const at = (level: 'info' | 'error'): PropertyDescriptor => ({
    value(fields: object, message?: string) {
      try {
        log[level](bindings === undefined ? fields : { ...bindings, ...fields }, message)
      } catch {
        // There is nowhere left to report this.
      }
    },
  })
  return Object.create(log, { info: at('info'), error: at('error') }) as FastifyBaseLogger
}

/** Sees to it that an error on its way to the error handlers is logged once, with its route and its path. */
export function prepareLog(exchange: FastifyExchange, error: unknown): void {
  const { reply, route, routes, endpoint } = exchange
  const isOurs = error instanceof WireError || error === exchange.concealed?.error
  const keepsStockLines = !isOurs && endpoint.scope.conventions.keepsParserErrors
  if (!routes.internals.hasOwnErrorHandler(exchange.routeContext)) {
    exchange.replyLog ??= reply.log
    reply.log = forDefaultHandler(exchange.replyLog, keepsStockLines ? undefined : placeOfFailure(route, error))
  } else if (isOurs || (!keepsStockLines && issuesOf(error) !== undefined)) {
    report(exchange, statusOfError(error, 500), error)
  }
}

/** Gives the reply its own logger back. */
export function restoreLog(exchange: FastifyExchange): void {
  exchange.reply.log = exchange.replyLog ?? exchange.reply.log
  exchange.replyLog = undefined
}
