import { WireError } from '../errors/wire-error.js'
import type { Node } from '../plan/node.js'
import { isObject } from '../support/objects.js'
import { Failure } from '../values/outcomes.js'
import { silenceWithin } from '../values/pending.js'
import { statusText } from './envelope.js'
import { withoutSecrets } from './error-secrets.js'
import { JSON_TYPE } from './media-type.js'

/** What the frameworks and their error handlers take as an order to show an error, or to send another status. */
const ANSWER_MARKS = ['status', 'statusCode', 'expose', 'headers']

const marked = new WeakSet<object>()

/** The answer to an internal error where there is no envelope. */
export const PLAIN_500 = {
  mediaType: JSON_TYPE,
  content: Buffer.from(JSON.stringify({ statusCode: 500, error: statusText(500), message: statusText(500) })),
}

/** Whether the client gets a plain 500 for an error: neither its message, nor its code. */
export function isInternal(error: unknown): boolean {
  return error instanceof WireError ? error.statusCode >= 500 : isObject(error) && marked.has(error)
}

/** Makes an internal error of whatever was thrown. One that could be taken for an answer becomes the cause of another. */
export function asInternal(thrown: unknown): Error {
  if (isInternal(thrown)) return thrown as Error
  const isUsable = thrown instanceof Error && !ANSWER_MARKS.some((mark) => mark in thrown)
  const error = isUsable ? thrown : new Error('The response could not be written', { cause: thrown })
  marked.add(error)
  return error
}

/** What to throw when some values could not be written. Only `fail()` is meant for the client. */
export function failureToWrite(error: unknown, node: Node, values: readonly unknown[]): unknown {
  silenceWithin(values)
  return error instanceof Failure ? error : asInternal(withoutSecrets(error, node, values))
}
