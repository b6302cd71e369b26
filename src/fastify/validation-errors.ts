import { WireError } from '../errors/wire-error.js'
import { mergeIssues, takeRefusals } from '../http/refusals.js'
import { PARTS, type PartName } from '../http/schemas/check.js'
import { isIssue, toDetails, toWireIssue, type Issue } from '../http/validation.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isArray, isEmpty, isRecord, prototypeOf, type Members } from '../support/objects.js'
import { isStatus } from '../values/outcomes.js'
import type { FastifyExchange, Input } from './exchange.js'
import type { RouteContext } from './internals.js'

type Formatter = RouteContext['schemaErrorFormatter']

/** Stands for a failed validation until its request is known, which Fastify does not tell a formatter. */
class Unformatted extends Error {
  constructor(readonly format: Formatter) {
    super('Validation failed')
  }
}

const NO_FAILURE: Members = {}

const formatted = new WeakSet<object>()

/** Holds a route's formatter back, so that it runs once, and on wire names. */
export function deferFormatter(context: RouteContext): void {
  const format = context.schemaErrorFormatter
  context.schemaErrorFormatter = () => new Unformatted(format)
}

/** An `$async` schema rejects with an error of Ajv's own, whose `validation` is only `true`. */
function listKeyOf({ validation }: Members): 'validation' | 'errors' {
  return validation === true ? 'errors' : 'validation'
}

function onWire(exchange: FastifyExchange, part: unknown, issues: unknown): unknown {
  const root = (part === 'body' ? exchange.body : part === 'querystring' ? exchange.query : undefined)?.reader.root
  if (root === undefined || !exchange.endpoint.changesInput || !isArray(issues)) return issues
  return issues.slice(0, MAX_LISTED_ERRORS).map((issue) => (isIssue(issue) ? toWireIssue(root, issue) : issue))
}

function withDefaults(own: ReturnType<Formatter>, statusCode: unknown, code: unknown): Error {
  own.statusCode ||= statusCode
  own.code ||= code
  return own
}

function runFormatter(
  format: Formatter,
  validation: unknown,
  part: string,
  finish: (own: ReturnType<Formatter>) => Error,
): Error {
  try {
    const made = format(validation, part)
    const error = finish(made instanceof Unformatted ? made.format(validation, part) : made)
    formatted.add(error)
    return Object.assign(error, { validation, validationContext: part })
  } catch (cause) {
    return cause instanceof Error ? cause : new Error('The schemaErrorFormatter failed', { cause })
  }
}

function hasRefusals(input: Input | undefined): input is Input {
  return input !== undefined && input.result.reading.refusals.length > 0
}

/** The error for what the reader has refused in one part, with what the validator has `found` in it. */
function errorOfRefusals(
  exchange: FastifyExchange,
  part: 'body' | 'querystring',
  found: readonly Issue[],
): Error | undefined {
  const input = part === 'body' ? exchange.body : exchange.query
  if (!hasRefusals(input)) return undefined
  const value = exchange.request[part === 'body' ? part : 'query']
  const refusals = takeRefusals(input.result.reading, value)
  if (refusals[0] === undefined) return undefined

  const { code } = refusals[0].fault
  const issues = mergeIssues(refusals, found, (issue) => toWireIssue(input.reader.root, issue))
  return runFormatter(exchange.routeContext.schemaErrorFormatter, issues, part, (own) => {
    // An error that is no more than its message, as Fastify's own formatter makes it, loses nothing as a WireError.
    if (prototypeOf(own) !== Error.prototype || !isEmpty(own)) {
      return withDefaults(own, 400, code)
    }
    const errors = toDetails(issues)
    return new WireError(code, own.message, { path: errors[0]?.path, errors })
  })
}

/** The validation error for the first part in which the reader has refused something, unless `failure` comes first. It is given once. */
export function takeRefusalError(exchange: FastifyExchange, failure = NO_FAILURE): Error | undefined {
  if (!hasRefusals(exchange.body) && !hasRefusals(exchange.query)) return undefined
  const last = PARTS.indexOf((failure.validationContext ?? 'headers') as PartName)
  const listed = failure[listKeyOf(failure)]
  const of = (part: 'body' | 'querystring'): Error | undefined => {
    const found = failure.validationContext === part && isArray(listed) ? listed.filter(isIssue) : []
    return PARTS.indexOf(part) <= last ? errorOfRefusals(exchange, part, found) : undefined
  }
  return of('body') ?? of('querystring')
}

/** Gives a validation error wire names, before any error handler can show it to a client. Others pass unchanged. */
export function formatValidation<Thrown>(exchange: FastifyExchange, error: Thrown): Thrown | Error {
  if (!isRecord(error) || formatted.has(error)) return error
  // A `preValidation` hook that trips over a refused value has only found the error that was waiting.
  const hasTripped =
    error.validationContext === undefined &&
    ![error.statusCode, error.status, exchange.status].some((status) => isStatus(status, 400)) &&
    !exchange.request.validationError
  const refusal = hasTripped || error.validationContext !== undefined ? takeRefusalError(exchange, error) : undefined
  if (refusal !== undefined && hasTripped) {
    Reflect.defineProperty(refusal, 'cause', { value: error, writable: true, configurable: true })
  }
  if (refusal !== undefined || error.validation === undefined) return refusal ?? error
  const validation = onWire(exchange, error.validationContext, error[listKeyOf(error)])
  if (!(error instanceof Unformatted)) {
    // A validator that makes its own error keeps its message.
    formatted.add(error)
    Reflect.set(error, listKeyOf(error), validation)
    return error
  }
  const { format, statusCode, code, validationContext } = error
  return runFormatter(format, validation, String(validationContext), (own) => withDefaults(own, statusCode, code))
}
