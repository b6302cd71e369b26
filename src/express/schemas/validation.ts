import { WireError } from '../../errors/wire-error.js'
import type { PartName } from '../../http/schemas/check.js'
import type { InputPart, Refuse } from '../../http/schemas/part-validator.js'
import type { RouteContract } from '../../http/schemas/route-contract.js'
import { summarize, toDetails, toWireIssue } from '../../http/validation.js'
import type { Step } from '../chain.js'
import type { ExpressExchange } from '../exchange.js'

const refuse: Refuse = (part, found, root) => {
  const issues = root === undefined ? found : found.map((issue) => toWireIssue(root, issue))
  const errors = toDetails(issues)
  const error = new WireError('VALIDATION_FAILED', summarize(part, issues.slice(0, errors.length)), {
    path: errors[0]?.path,
    errors,
  })
  return Object.assign(error, { validation: issues, validationContext: part })
}

/** Validates a request by the schemas of one `wireshape()`. It gives a promise only if a validator did. */
export function validateRequest(
  exchange: ExpressExchange,
  step: Step,
  contract: RouteContract,
): Promise<void> | undefined {
  const { req, position, context, body, query, params } = exchange
  const part = (name: PartName): InputPart =>
    name === 'params' ? params.forValidator(req, step, position) : (name === 'body' ? body : query).forValidator()
  return contract.validate({ scope: position.chain.endpoint.scope, context, mediaType: body.mediaType, part, refuse })
}
