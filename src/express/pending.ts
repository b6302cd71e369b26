import type { Endpoint } from '../http/endpoint.js'
import { JSON_TYPE } from '../http/media-type.js'
import type { ReadOptions } from '../read/reading.js'
import { dropReadOnly } from '../read/tree/read-only.js'
import type { Logger } from '../settings/types.js'
import { deepCopy } from '../support/objects.js'
import type { Reading } from './input/part.js'

export function readParsedBody(
  endpoint: Endpoint,
  type: string | undefined,
  body: unknown,
  options: ReadOptions,
): Reading {
  const reader = endpoint.bodyReader(type)
  const result = endpoint.scope.readsAsJson(type) ? reader.readParsed(body, options) : undefined
  if (result !== undefined) return { value: result.value, reader, result }
  const value = deepCopy(body)
  dropReadOnly(reader.root, value)
  return { value }
}
export const isLogger = (log: unknown): log is Logger => typeof (log as Logger | undefined)?.info === 'function'
export const isInternal = (error: unknown): boolean =>
  (error as Error | undefined)?.name === 'WireError' && (error as { statusCode: number }).statusCode === 500
export const PLAIN_500 = {
  mediaType: JSON_TYPE,
  content: Buffer.from('{"statusCode":500,"error":"Internal Server Error","message":"Internal Server Error"}'),
}
