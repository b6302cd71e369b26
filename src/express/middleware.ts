import type { NextFunction, Request, Response } from 'express'
import { Problems } from '../errors/problems.js'
import { BLANK, Endpoint } from '../http/endpoint.js'
import { toError } from '../http/failure.js'
import type { RouteContract } from '../http/schemas/route-contract.js'
import type { Layer } from '../http/scope.js'
import { checkSettings } from '../settings/check-settings.js'
import type { Step } from './chain.js'
import { ExpressExchange } from './exchange.js'
import { noteReadOnly } from './input/edits/read-only-names.js'
import { patchResponse } from './output/methods.js'
import { whenMounted } from './router/mounting.js'
import { contractOf } from './schemas/contract.js'
import type { RouteSchemasOption } from './schemas/schemas-option.js'
import { validateRequest } from './schemas/validation.js'
import { checkAppSoon, checkStepSoon } from './start-up.js'

/**
 * Express middleware. The request and the response are not typed, so that it does not narrow the types that Express
 * infers for the handlers beside it.
 */
export type Middleware = (req: object, res: object, next: (error?: unknown) => void) => void

function createStep(layer: Layer, option: RouteSchemasOption | undefined): Step {
  const problems = new Problems()
  let contract: RouteContract | undefined
  if (layer !== false) problems.collect('', () => checkSettings(layer))
  if (option !== undefined) problems.collect('', () => (contract = contractOf(option)))
  problems.throwIfAny()

  // The layers around this one are known only when a request comes, so what can be checked now is this one alone.
  const alone = new Endpoint(BLANK.scope.under(layer || undefined), contract?.schemas ?? BLANK.schemas)
  const step = { layer, contract, option }
  alone.prepare()
  noteReadOnly(alone)
  checkStepSoon(step, alone)
  return step
}

function validate(exchange: ExpressExchange, step: Step, contract: RouteContract, next: NextFunction): void {
  const refuse = (thrown: unknown): void => {
    const error = toError(thrown, 'The request could not be validated')
    exchange.refuse(error)
    next(exchange.report(error))
  }
  let pending: Promise<void> | undefined
  try {
    pending = validateRequest(exchange, step, contract)
  } catch (error) {
    return refuse(error)
  }
  if (pending === undefined) next()
  else pending.then(() => next(), refuse)
}

export function createMiddleware(layer: Layer, option: RouteSchemasOption | undefined): Middleware {
  const step = createStep(layer, option)
  const { contract } = step

  function wireshape(req: Request, res: Response, given: NextFunction): void {
    const exchange = ExpressExchange.of(req, res)
    if (!exchange.position.isInLayer) exchange.watchLayers()
    const next = exchange.position.add(step, given)
    patchResponse(exchange)
    exchange.guard.cover()
    if (exchange.owesBodyLog) res.once('finish', () => exchange.logBody())
    exchange.settle(contract, (error) => {
      if (error !== undefined) next(error)
      else if (contract === undefined) next()
      else validate(exchange, step, contract, next)
    })
  }
  whenMounted(wireshape, checkAppSoon)
  return Object.assign(wireshape as Middleware, { wireshapeStep: step })
}
