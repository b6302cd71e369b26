import { toWireError } from '../errors/fault.js'
import { WireError } from '../errors/wire-error.js'
import { bodyTooLarge, unsupportedMediaType } from '../http/failure.js'
import { parseExact } from '../json/exact-parser.js'
import { DEFAULT_MAX_DEPTH } from '../support/limits.js'
import { isRecord } from '../support/objects.js'

function explainSyntax(text: unknown): unknown {
  try {
    if (typeof text === 'string') parseExact(text, { maxDepth: DEFAULT_MAX_DEPTH })
  } catch (fault) {
    return toWireError(fault, 'body', 400)
  }
  return new WireError('INVALID_JSON', 'body is not a JSON object or array')
}

/** Turns an error of Express's body parsers into the library's own. Theirs quote the body, and carry all of it. */
export function fromParserError(error: unknown): unknown {
  if (!isRecord(error)) return error
  switch (error.type) {
    case 'entity.too.large':
      return bodyTooLarge()
    case 'entity.parse.failed':
      return explainSyntax(error.body)
    case 'encoding.unsupported':
      return unsupportedMediaType('The Content-Encoding is not supported')
    case 'charset.unsupported':
      return new WireError('UNSUPPORTED_CHARSET', 'The charset is not supported: send UTF-8', { statusCode: 415 })
    case 'entity.verify.failed':
      return Object.assign(error, { body: undefined })
    default:
      return error
  }
}

/** For an error in reading a body's bytes, where one from zlib can only be about the body. */
export function fromReadError(error: unknown): unknown {
  const isCorrupt = isRecord(error) && /^(?:Z_|ERR__ERROR_)/.test(String(error.code))
  return isCorrupt
    ? new WireError('INVALID_ENCODING', 'body is not valid in its Content-Encoding')
    : fromParserError(error)
}
