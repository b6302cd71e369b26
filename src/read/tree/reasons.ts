import type { Node } from '../../plan/node.js'
import { isObject } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'

const MAX_REASON_LENGTH = 200
const NEEDS_ESCAPE = /["\\\p{Cc}\p{Cs}]/u

/** The strings and numbers in a value that are short enough to be part of a reason. */
function textsIn(value: unknown, found = new Set<string>()): Set<string> {
  if (isObject(value) && !(value instanceof ExactNumber)) {
    for (const inner of Object.values(value)) textsIn(inner, found)
    return found
  }
  const text = String(value).trim()
  if (text !== '' && text.length <= MAX_REASON_LENGTH && !found.has(text)) {
    if (NEEDS_ESCAPE.test(String(value))) found.add(JSON.stringify(String(value)).slice(1, -1).trim())
    found.add(text)
  }
  return found
}

/** What the error of an application's converter says, without the input, which may be a secret. */
export function reasonOf(error: unknown, node: Node, value: unknown): string {
  // The engine's own errors quote parts of the input, and tell a client nothing.
  const isNative = error instanceof SyntaxError || error instanceof ReferenceError || error instanceof URIError
  if (!(error instanceof Error) || isNative || node.style.secret || error.message.length > MAX_REASON_LENGTH) {
    return 'is not valid'
  }
  let reason = error.message
  const lowered = reason.toLowerCase()
  for (const text of textsIn(value)) {
    if (!lowered.includes(text.toLowerCase())) continue
    const literal = text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
    reason = reason.replace(new RegExp(text.length > 3 ? literal : `(?<!\\w)${literal}(?!\\w)`, 'gi'), '…')
  }
  return `is not valid: ${reason}`
}
