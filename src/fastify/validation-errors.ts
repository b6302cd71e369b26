import { isIssue, toWireIssue } from '../http/validation.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isArray, isRecord, type Members } from '../support/objects.js'
import type { FastifyExchange } from './exchange.js'
import type { RouteContext } from './internals.js'

type Formatter = RouteContext['schemaErrorFormatter']

/** Stands for a failed validation until its request is known, which Fastify does not tell a formatter. */
class Unformatted extends Error {
  constructor(readonly format: Formatter) {
    super('Validation failed')
  }
}

const formatted = new WeakSet<object>()

/** Holds a route's formatter back, so that it runs once, and on wire names. */
export function deferFormatter(context: RouteContext): void {
  const format = context.schemaErrorFormatter
  context.schemaErrorFormatter = () => new Unformatted(format)
}

function onWire(exchange: FastifyExchange, { validation, validationContext: part }: Members): unknown {
  const root = (part === 'body' ? exchange.body : part === 'querystring' ? exchange.query : undefined)?.reader.root
  if (root === undefined || !exchange.endpoint.changesInput || !isArray(validation)) return validation
  return validation.slice(0, MAX_LISTED_ERRORS).map((issue) => (isIssue(issue) ? toWireIssue(root, issue) : issue))
}

/** Gives a validation error wire names, before any error handler can show it to a client. Others pass unchanged. */
export function formatValidation<Thrown>(exchange: FastifyExchange, error: Thrown): Thrown | Error {
  if (!isRecord(error) || error.validation === undefined || formatted.has(error)) return error
  const validation = onWire(exchange, error)
  if (!(error instanceof Unformatted)) {
    // A validator that makes its own error keeps its message.
    formatted.add(error)
    Reflect.set(error, 'validation', validation)
    return error
  }
  const { format, statusCode, code, validationContext } = error
  try {
    const own = format(validation, String(validationContext))
    own.statusCode ||= statusCode
    own.code ||= code
    formatted.add(own)
    return Object.assign(own, { validation, validationContext })
  } catch (cause) {
    return cause instanceof Error ? cause : new Error('The schemaErrorFormatter failed', { cause })
  }
}
