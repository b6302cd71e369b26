import { toWireError } from '../../errors/fault.js'
import { WireError } from '../../errors/wire-error.js'
import { bodyTooLarge, unsupportedMediaType } from '../../http/failure.js'
import { parseExact } from '../../json/exact-parser.js'
import { DEFAULT_MAX_DEPTH } from '../../support/limits.js'
import { isRecord, type Members } from '../../support/objects.js'

/** Error handlers test for a SyntaxError. A WireError is known by its mark, and so can be both. */
const SYNTAX_ERROR = Object.create(
  SyntaxError.prototype,
  Object.getOwnPropertyDescriptors(WireError.prototype),
) as object

function explainSyntax({ body }: Members): WireError {
  try {
    if (typeof body === 'string') parseExact(body, { maxDepth: DEFAULT_MAX_DEPTH })
  } catch (fault) {
    return toWireError(fault, 'body', 400) as WireError
  }
  return new WireError('INVALID_JSON', 'body is not a JSON object or array')
}

/** The library's error for each `type` of body-parser's. */
const ERRORS = {
  'entity.too.large': bodyTooLarge,
  'entity.parse.failed': explainSyntax,
  'encoding.unsupported': () => unsupportedMediaType('The Content-Encoding is not supported'),
  'charset.unsupported': () =>
    new WireError('UNSUPPORTED_CHARSET', 'The charset is not supported: send UTF-8', { statusCode: 415 }),
}

/** An error of the library's, with the marks by which error handlers know the same one of body-parser's. */
export function parserError(type: keyof typeof ERRORS, { body, ...marks }: Members): WireError {
  return Object.assign(ERRORS[type]({ body }), { type, expose: true }, marks)
}

export function abortError(): Error {
  const marks = { code: 'ECONNABORTED', type: 'request.aborted', expose: true, status: 400, statusCode: 400 }
  return Object.assign(new Error('request aborted'), marks)
}

export function corruptError(): WireError {
  return Object.assign(new WireError('INVALID_ENCODING', 'body is not valid in its Content-Encoding'), { expose: true })
}

/** Gives those marks to an error in reading the bytes of a body. */
export function markAsParserError(error: unknown, bytes: Buffer, charset: string | undefined): unknown {
  if (!(error instanceof WireError) || error.statusCode >= 500) return error
  if (error.code === 'UNSUPPORTED_CHARSET') {
    return Object.assign(error, { type: 'charset.unsupported', expose: true, charset })
  }
  if (error.code === 'INVALID_JSON') Object.setPrototypeOf(error, SYNTAX_ERROR)
  // Loggers print what is enumerable, and a body may hold secrets.
  Object.defineProperty(error, 'body', { value: bytes.toString(), writable: true, configurable: true })
  return Object.assign(error, { type: 'entity.parse.failed', expose: true })
}

function isFromParser(error: unknown): error is Members & { type: string } {
  return isRecord(error) && !(error instanceof WireError) && typeof error.type === 'string'
}

/** Turns an error of Express's body parsers into the library's own. Theirs quote the body, and carry all of it. */
export function fromParserError(error: unknown): unknown {
  if (!isFromParser(error)) return error
  if (Object.hasOwn(ERRORS, error.type)) return ERRORS[error.type as keyof typeof ERRORS](error)
  // Loggers print what is enumerable.
  if (error.type === 'entity.verify.failed' && 'body' in error) {
    Object.defineProperty(error, 'body', { enumerable: false })
  }
  return error
}
