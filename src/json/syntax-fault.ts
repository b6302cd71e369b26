import { Fault } from '../errors/fault.js'

/** The place of an offset as people count it. CRLF is one line break. */
function describePosition(text: string, offset: number): string {
  let line = 1
  let lineStart = 0
  for (let at = 0; at < offset; at++) {
    const code = text.charCodeAt(at)
    if (code === 10 || (code === 13 && text.charCodeAt(at + 1) !== 10)) {
      line++
      lineStart = at + 1
    }
  }
  return `line ${line}, column ${offset - lineStart + 1}`
}

/** Names the cause and the place, and never repeats the text, which may hold a secret. */
export function syntaxFault(text: string, offset: number, expected: string): Fault {
  return new Fault(
    'INVALID_JSON',
    `is not valid JSON: ${cause(text, offset, expected)} at ${describePosition(text, offset)}`,
  )
}

function cause(text: string, offset: number, expected: string): string {
  if (offset >= text.length) {
    return text.trim() === '' ? 'it is empty, expected a value' : `it ends early, expected ${expected}`
  }
  if (text.startsWith('//', offset) || text.startsWith('/*', offset)) return 'a comment (allowed only with `lenient`)'
  if (text[offset] === "'") return `a single quote, expected ${expected}`
  if (offset < 2 && text[offset] === '\0') return 'a zero byte (UTF-16 needs a byte order mark or a charset)'
  return `expected ${expected}`
}

export function trailingCommaFault(text: string, offset: number): Fault {
  const place = describePosition(text, offset)
  return new Fault('INVALID_JSON', `is not valid JSON: a trailing comma (allowed only with \`lenient\`) at ${place}`)
}
