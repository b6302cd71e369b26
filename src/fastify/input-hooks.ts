import { toError } from '../http/failure.js'
import type { RouteContract } from '../http/schemas/route-contract.js'
import { isRecord } from '../support/objects.js'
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
import { validateRequest } from './standard-schemas.js'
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

/** Validates by a route's Standard Schemas, right after Fastify has by the others. */
function validationHook(routes: Routes, contract: RouteContract): Hook {
  return function wireshape(request, reply, done) {
    const exchange = FastifyExchange.of(routes, reply)
    const fail = (error: unknown): void => {
      const isInvalid = isRecord(error) && error.validationContext !== undefined
      if (!isInvalid || !exchange.routeContext.attachValidation) {
        return done(toError(error, 'The request could not be validated'))
      }
      Object.assign(request, { validationError: error })
      done()
    }
    let pending: Promise<void> | undefined
    try {
      if (!request.validationError) pending = validateRequest(exchange, contract)
    } catch (error) {
      return fail(error)
    }
    if (pending === undefined) done()
    else pending.then(() => done(), fail)
  }
}

/**
 * Puts the reader around a route's validation, so that the application's hooks see only code-side values. A route gets
 * these hooks only when there is work for them, which a `reply.shape` may be the first to bring.
 */
export function attachInputHooks(routes: Routes, route: Route): void {
  if (route.hasInputHooks) return
  route.hasInputHooks = true
  const { context, endpoint, contract } = route
  const { body, querystring } = endpoint.schemas.declared
  const isValidated = body !== undefined || querystring !== undefined || contract?.validatesRequest === true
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
    route.isValidatedFirst = body !== undefined
    context.preValidation = [hookFor(routes, ...read, showPlainForms)]
  } else {
    const last = isValidated ? [hookFor(routes, showPlainForms)] : []
    context.preValidation = [hookFor(routes, ...read), ...watched(preValidation), ...last]
  }
  if (isValidated) deferFormatter(context)
  const validation = contract?.validatesRequest ? [validationHook(routes, contract)] : []
  if (isFinished) {
    context.preHandler = [...validation, hookFor(routes, finishInput), ...watched(preHandler, raiseRefusals)]
  }
}
