import type { FastifyBaseLogger } from 'fastify'
import { WireError } from '../errors/wire-error.js'
import { statusOfError } from '../http/failure.js'
import { isInternal } from '../http/internal-error.js'
import { errorForLog, logFailure, placeOfFailure } from '../http/logging.js'
import type { Scope } from '../http/scope.js'
import { issuesOf } from '../http/validation.js'
import { isRecord } from '../support/objects.js'
import { silence } from '../support/promises.js'
import type { FastifyExchange } from './exchange.js'

type Level = 'info' | 'error'

/** Logs as the default error handler does: through the reply's logger, unless the application has said not to. */
export function report(exchange: FastifyExchange, status: number, error: unknown): void {
  const { routes, request, reply, route, endpoint } = exchange
  if (!routes.internals.isLoggingDisabled(request)) logFailure(reply.log, route, status, error, endpoint.scope)
}

/**
 * The default error handler logs an error as it is, secrets and all, and would send the error of a logger that fails.
 * It gets this logger in place of the reply's own.
 */
function forDefaultHandler(log: FastifyBaseLogger, scope: Scope, place: object | undefined): FastifyBaseLogger {
  const write = (level: Level, fields: unknown, rest: [string?]): unknown => {
    if (!isRecord(fields) || !('err' in fields)) return log[level](fields, ...rest)
    const err = errorForLog(scope, fields.err)
    return log[level]({ ...place, ...fields, err }, err !== fields.err && err instanceof Error ? err.message : rest[0])
  }
  const at = (level: Level): PropertyDescriptor => ({
    value(fields: unknown, ...rest: [string?]) {
      try {
        silence(write(level, fields, rest))
      } catch {
        // There is nowhere left to report this.
      }
    },
  })
  return Object.create(log, { info: at('info'), error: at('error') }) as FastifyBaseLogger
}

/** For an error that the default handler may be the next to get. */
export function lendLog(exchange: FastifyExchange, place?: object): void {
  exchange.replyLog ??= exchange.reply.log
  exchange.reply.log = forDefaultHandler(exchange.replyLog, exchange.endpoint.scope, place)
}

/** Sees to it that an error on its way to the error handlers is logged once, with its route and its path. */
export function prepareLog(exchange: FastifyExchange, error: unknown): void {
  const { route, routes, endpoint } = exchange
  const isOurs = error instanceof WireError || isInternal(error)
  const keepsStockLines = !isOurs && endpoint.scope.conventions.keepsParserErrors
  if (!routes.internals.hasOwnErrorHandler(exchange.routeContext)) {
    lendLog(exchange, keepsStockLines ? undefined : placeOfFailure(route, error))
  } else if (isOurs || (!keepsStockLines && issuesOf(error) !== undefined)) {
    report(exchange, statusOfError(error, 500), error)
  }
}

/** Gives the reply its own logger back. */
export function restoreLog(exchange: FastifyExchange): void {
  exchange.reply.log = exchange.replyLog ?? exchange.reply.log
  exchange.replyLog = undefined
}
