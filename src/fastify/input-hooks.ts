import { FastifyExchange } from './exchange.js'
import {
  finishInput,
  forErrorHandlers,
  raiseRefusals,
  readOthersBody,
  readParsedInput,
  showPlainForms,
} from './input.js'
import type { Hook } from './internals.js'
import { mayHaveBody, type Route, type Routes } from './routes.js'
import { deferFormatter } from './validation-errors.js'

/** One of these may give the error that ends the request. */
type Step = (exchange: FastifyExchange) => Error | undefined | void

function hookFor(routes: Routes, ...steps: Step[]): Hook {
  return function wireshape(_request, reply, done) {
    const exchange = FastifyExchange.of(routes, reply)
    let failure: unknown
    try {
      for (const step of steps) failure ??= step(exchange)
    } catch (error) {
      failure = forErrorHandlers(error)
    }
    done(failure)
  }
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
  const isFinished = isValidated || mayHaveBody(context)
  const { preValidation, preHandler } = context

  // A multipart parser does nothing but leave the body to a hook, and there is no telling to which.
  const mayBeLate = mayHaveBody(context) && context.contentTypeParser.getParser('multipart/form-data') !== undefined
  const watched = (hooks: Hook[] | null, ...steps: Step[]): Hook[] =>
    (hooks ?? []).flatMap((hook) => (mayBeLate ? [hook, hookFor(routes, readOthersBody, ...steps)] : hook))

  // Refusals wait for the validator's issues, and are raised by `finishInput`. Where that does not run, or where a body
  // comes after it, they are raised as soon as they are read.
  const read = isFinished ? [readParsedInput] : [readParsedInput, raiseRefusals]
  if (preValidation === null) {
    route.isValidatedFirst = body !== undefined && !routes.internals.hasOwnValidator(context)
    context.preValidation = [hookFor(routes, ...read, showPlainForms)]
  } else {
    const last = isValidated ? [hookFor(routes, showPlainForms)] : []
    context.preValidation = [hookFor(routes, ...read), ...watched(preValidation), ...last]
  }
  if (isValidated) deferFormatter(context)
  if (isFinished) context.preHandler = [hookFor(routes, finishInput), ...watched(preHandler, raiseRefusals)]
}
