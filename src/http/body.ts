import type { Reader, ReadResult } from '../read/reader.js'
import type { ReadOptions } from '../read/reading.js'
import { unsupportedMediaType } from './failure.js'
import { charsetOf } from './media-type.js'

/** Reads the bytes of a JSON request. An empty body is no body, and gives undefined. */
export function readBody(
  reader: Reader,
  bytes: Buffer,
  contentType: string | undefined,
  options: ReadOptions,
): ReadResult | undefined {
  if (bytes.length === 0) return undefined
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) {
    throw unsupportedMediaType('body is compressed with gzip, and was not inflated')
  }
  return reader.readText(bytes, options, charsetOf(contentType))
}
