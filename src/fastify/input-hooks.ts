import { FastifyExchange } from './exchange.js'
import { finishInput, forErrorHandlers, readOthersBody, readParsedInput, showPlainForms } from './input.js'
import type { Hook } from './internals.js'
import type { Route, Routes } from './routes.js'
import { deferFormatter } from './validation-errors.js'

function hookFor(routes: Routes, step: (exchange: FastifyExchange) => void): Hook {
  return function wireshape(_request, reply, done) {
    const exchange = FastifyExchange.of(routes, reply)
    try {
      step(exchange)
    } catch (error) {
      done(forErrorHandlers(error))
      return
    }
    done()
  }
}

function readForValidation(exchange: FastifyExchange): void {
  readParsedInput(exchange)
  showPlainForms(exchange)
}

/**
 * Puts the reader around a route's validation, so that the application's hooks see only code-side values. A route gets
 * these hooks only when there is work for them, which a `reply.shape` may be the first to bring.
 */
export function attachInputHooks(routes: Routes, route: Route): void {
  if (route.hasInputHooks) return
  route.hasInputHooks = true
  const { context, endpoint } = route
  const { body, querystring } = endpoint.schemas.declared
  const isValidated = body !== undefined || querystring !== undefined
  const mayHaveBody = context.config.method !== 'GET' && context.config.method !== 'HEAD'
  const { preValidation, preHandler } = context

  // A multipart parser does nothing but leave the body to a hook, and there is no telling to which.
  const mayBeLate = mayHaveBody && context.contentTypeParser.getParser('multipart/form-data') !== undefined
  const watched = (hooks: Hook[] | null): Hook[] =>
    (hooks ?? []).flatMap((hook) => (mayBeLate ? [hook, hookFor(routes, readOthersBody)] : hook))

  if (preValidation === null) {
    route.isValidatedFirst = body !== undefined && !routes.internals.hasOwnValidator(context)
    context.preValidation = [hookFor(routes, readForValidation)]
  } else {
    const last = isValidated ? [hookFor(routes, showPlainForms)] : []
    context.preValidation = [hookFor(routes, readParsedInput), ...watched(preValidation), ...last]
  }
  if (isValidated) deferFormatter(context)
  if (isValidated || mayHaveBody) context.preHandler = [hookFor(routes, finishInput), ...watched(preHandler)]
}
