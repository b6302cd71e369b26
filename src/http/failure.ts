import { WireError, type WireErrorCode } from '../errors/wire-error.js'
import type { EnvelopeParts } from '../settings/types.js'
import { isRecord, mapValues, type Members } from '../support/objects.js'
import { Failure, isStatus } from '../values/outcomes.js'
import { statusText } from './envelope.js'
import { issuesOf, toDetails } from './validation.js'

/** A client gets the same code for the same mistake, whichever framework noticed it. */
const FRAMEWORK_CODES = new Map<unknown, WireErrorCode>([
  ['FST_ERR_VALIDATION', 'VALIDATION_FAILED'],
  ['FST_ERR_CTP_BODY_TOO_LARGE', 'BODY_TOO_LARGE'],
  ['FST_ERR_CTP_INVALID_MEDIA_TYPE', 'UNSUPPORTED_MEDIA_TYPE'],
  ['FST_ERR_CTP_INVALID_JSON_BODY', 'INVALID_JSON'],
  ['FST_ERR_CTP_EMPTY_JSON_BODY', 'INVALID_JSON'],
])

export function bodyTooLarge(): WireError {
  return new WireError('BODY_TOO_LARGE', 'Request body is too large', { statusCode: 413 })
}

export function unsupportedMediaType(message = 'Unsupported Media Type'): WireError {
  return new WireError('UNSUPPORTED_MEDIA_TYPE', message, { statusCode: 415 })
}

export function notFoundMessage(method: string, url: string): string {
  return `Route ${method}:${url} not found`
}

/** The error's own status, else a failing one that the handler has set, else 500. */
export function statusOfError(error: unknown, current: number): number {
  const { statusCode, status }: Members = isRecord(error) ? error : {}
  return [statusCode, status, current].find((each) => isStatus(each, 400)) ?? 500
}

/** Makes an Error of whatever was thrown, with its status. */
export function toError(thrown: unknown, message: string): Error {
  if (thrown instanceof Error) return thrown
  const statusCode = statusOfError(thrown, 500)
  return Object.assign(new Error(statusCode < 500 ? statusText(statusCode) : message, { cause: thrown }), {
    statusCode,
  })
}

export function bareFailure(status: number, message = statusText(status)): EnvelopeParts {
  return { status, message, data: null }
}

/** What a client may learn of an error. Of an unexpected 5xx that is only the status text. */
export function partsOfError(error: unknown, status: number): EnvelopeParts {
  if (error instanceof Failure) {
    return { status, message: error.message, data: error.data ?? null, code: error.code, errors: error.errors }
  }
  if (!isRecord(error) || !(typeof error.expose === 'boolean' ? error.expose : status < 500)) return bareFailure(status)
  const { message, code } = error
  const issues = issuesOf(error)
  return {
    ...bareFailure(status, typeof message === 'string' && message !== '' ? message : undefined),
    code: FRAMEWORK_CODES.get(code) ?? (typeof code === 'string' ? code : undefined),
    errors: error instanceof WireError ? error.errors : issues && toDetails(issues),
  }
}

/** What a response schema sees of an error when there is no envelope. As in Fastify, an open one sees nothing. */
export function errorAsData(error: object, status: number, message: unknown): object {
  const { data } = error as Members
  const named = { error: statusText(status), message, statusCode: status, data }
  return Object.create(
    error,
    mapValues(named, (value) => ({ value })),
  ) as object
}
