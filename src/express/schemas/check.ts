import { WireError } from '../../errors/wire-error.js'
import { summarize, toDetails, type Issue } from '../../http/validation.js'
import type { Node } from '../../plan/node.js'

export type PartName = 'params' | 'body' | 'querystring'

/** The value as the validator left it, or what is wrong with it, in wire names. */
export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Validates one part of a request. `root` is the plan that read it, if any did. */
export type Check = (value: unknown, root: Node | undefined) => Verdict | Promise<Verdict>

export function validationFailure(part: PartName, issues: readonly Issue[]): WireError {
  const errors = toDetails(issues)
  const error = new WireError('VALIDATION_FAILED', summarize(part, issues.slice(0, errors.length)), {
    path: errors[0]?.path,
    errors,
  })
  return Object.assign(error, { validation: issues, validationContext: part })
}
