import { brand } from '../support/copies.js'
import { quoteKey, toPointer } from './pointer.js'
import { WireError, type ErrorDetail, type WireErrorCode } from './wire-error.js'

/** An Error without a stack trace, whose capture would be most of the cost of a branch that is tried and fails. */
const TracelessError = function () {} as unknown as new () => Error
TracelessError.prototype = Error.prototype

/**
 * An error on its way out of a nested value. Each level adds its key as the error passes, so the reader and the
 * writer keep no path while all goes well.
 */
export class Fault extends TracelessError {
  static {
    brand(this, 'Fault')
  }

  /** Other keys, beside the last segment, of which the same is true. */
  siblings: readonly string[] = []

  constructor(
    readonly code: WireErrorCode,
    reason: string,
    public segments: string[] = [],
    cause?: unknown,
  ) {
    super()
    this.message = reason
    if (cause !== undefined) this.cause = cause
  }
}

/** Adds leading path segments to a fault. Any other error passes unchanged. */
export function within(error: unknown, ...segments: (string | number)[]): unknown {
  if (error instanceof Fault) error.segments.unshift(...segments.map(String))
  return error
}

export function tooDeep(maxDepth: number): Fault {
  return new Fault('TOO_DEEP', `is nested more than ${maxDepth} levels deep (maxDepth)`)
}

export function keyCollision(first: string, second: string, name: string): Fault {
  return new Fault(
    'KEY_COLLISION',
    `has the keys ${quoteKey(first)} and ${quoteKey(second)}, which both become ${quoteKey(name)}`,
  )
}

/** One entry for each place that a fault is about. */
export function detailsOf({ segments, siblings, message }: Fault): ErrorDetail[] {
  const others = siblings.map((key) => [...segments.slice(0, -1), key])
  return [segments, ...others].map((place) => ({ path: toPointer(place), message }))
}

/** The public form of a fault. `subject` names the whole value in the message. Any other error passes unchanged. */
export function toWireError(error: unknown, subject: string, statusCode: 400 | 500): unknown {
  const overflowed = error instanceof RangeError && error.message.includes('call stack')
  const fault = overflowed ? new Fault('TOO_DEEP', 'is nested too deeply for the call stack') : error
  if (!(fault instanceof Fault)) return error

  const path = toPointer(fault.segments)
  const errors = statusCode === 400 ? detailsOf(fault) : undefined
  return new WireError(fault.code, `${subject}${path} ${fault.message}`, {
    statusCode,
    path,
    errors,
    cause: fault.cause,
  })
}
