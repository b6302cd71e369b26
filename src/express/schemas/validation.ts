import { WireError } from '../../errors/wire-error.js'
import type { PartName } from '../../http/schemas/check.js'
import type { InputPart, Refuse } from '../../http/schemas/part-validator.js'
import type { RouteContract } from '../../http/schemas/route-contract.js'
import { summarize, toDetails, toWireIssue } from '../../http/validation.js'
import type { Node } from '../../plan/node.js'
import type { Step } from '../chain.js'
import type { ExpressExchange } from '../exchange.js'
import { keepingDeclared } from './outer-schemas.js'

const refuse: Refuse = (part, found, root) => {
  const issues = root === undefined ? found : found.map((issue) => toWireIssue(root, issue))
  const errors = toDetails(issues)
  const error = new WireError('VALIDATION_FAILED', summarize(part, issues.slice(0, errors.length)), {
    path: errors[0]?.path,
    errors,
  })
  return Object.assign(error, { validation: issues, validationContext: part })
}

/** The plan by which a schema further in, such as a route's under its router's, will read a part again. */
function innerPlanOf({ position, body }: ExpressExchange, name: PartName): Node | undefined {
  const endpoint = position.ahead.chain?.endpoint
  if (endpoint === undefined || !endpoint.scope.isOn) return undefined
  return (name === 'body' ? endpoint.bodyReader(body.mediaType) : endpoint.queryReader)?.root
}

/** Validates a request by the schemas of one `wireshape()`. It gives a promise only if a validator did. */
export function validateRequest(
  exchange: ExpressExchange,
  step: Step,
  contract: RouteContract,
): Promise<void> | undefined {
  const { req, position, context, body, query, params } = exchange
  const part = (name: PartName): InputPart => {
    if (name === 'params') return params.forValidator(req, step)
    const given = name === 'body' ? body.forValidator() : query.forValidator()
    const root = given.reader?.root
    const isStandard = (name === 'body' ? contract.bodyValidator(body.mediaType) : contract.query)?.isStandard
    if (root === undefined || isStandard !== true || position.isLastStepOfRoute) return given
    return {
      ...given,
      set: (value) => given.set(keepingDeclared(given.value, value, root, innerPlanOf(exchange, name))),
    }
  }
  return contract.validate({ scope: position.chain.endpoint.scope, context, mediaType: body.mediaType, part, refuse })
}
