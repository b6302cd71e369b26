import { BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from './codes.js'
import { syntaxFault } from './syntax-fault.js'

const SPACE = 0x20
const STAR = 0x2a
const SLASH = 0x2f

const isLineBreak = (code: number): boolean => code === 0x0a || code === 0x0d
const isClosing = (code: number): boolean => code === CLOSE_ARRAY || code === CLOSE_OBJECT
const expectsValue = (code: number): boolean =>
  code === OPEN_ARRAY || code === OPEN_OBJECT || code === COMMA || code === COLON

function endOfString(text: string, start: number): number {
  let at = start + 1
  while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1
  return at + 1
}

function endOfComment(text: string, start: number): number {
  if (text.charCodeAt(start + 1) === STAR) {
    const close = text.indexOf('*/', start + 2)
    if (close === -1) throw syntaxFault(text, text.length, 'the end of a comment')
    return close + 2
  }
  let at = start
  while (at < text.length && !isLineBreak(text.charCodeAt(at))) at++
  return at
}

/**
 * Turns comments and trailing commas into spaces. What is left is standard JSON with every line and column in place,
 * so neither parser needs to know of them, and the text of a raw field is always valid.
 */
export function blankOutLeniencies(text: string): string {
  let copy: Buffer | undefined
  const blank = (at: number): void => {
    copy ??= Buffer.from(text, 'utf16le')
    copy[2 * at] = SPACE
    copy[2 * at + 1] = 0
  }

  let previous = COMMA
  let openComma = -1
  for (let at = 0; at < text.length;) {
    const code = text.charCodeAt(at)
    if (code === SLASH && (text.charCodeAt(at + 1) === SLASH || text.charCodeAt(at + 1) === STAR)) {
      for (const end = endOfComment(text, at); at < end; at++) if (!isLineBreak(text.charCodeAt(at))) blank(at)
    } else if (code <= SPACE) {
      at++
    } else {
      if (openComma !== -1 && isClosing(code)) blank(openComma)
      openComma = code === COMMA && !expectsValue(previous) ? at : -1
      previous = code
      at = code === QUOTE ? endOfString(text, at) : at + 1
    }
  }
  return copy?.toString('utf16le') ?? text
}
