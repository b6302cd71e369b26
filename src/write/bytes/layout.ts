import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/codes.js'

/** How finished JSON is laid out. Both are passes of their own, so that output without them pays nothing. */
export interface Layout {
  readonly indent: string
  /** `'markup'` leaves the line separators alone, as Express's `json escape` does. */
  readonly escapeHtml: boolean | 'markup'
}

export const COMPACT: Layout = { indent: '', escapeHtml: false }

const COLON = 0x3a
const BACKSLASH = 0x5c

function endOfString(json: Buffer, start: number): number {
  let at = start + 1
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1
  return at + 1
}

function skipSpace(json: Buffer, start: number): number {
  let at = start
  while ((json[at] ?? 0xff) <= 0x20) at++
  return at
}

/** Lays JSON out as `JSON.stringify` does. `rawRanges` holds the start and the end of each part to leave as it is. */
export function indentJson(json: Buffer, indent: string, rawRanges: readonly number[]): Buffer {
  // Latin-1 maps bytes to characters one to one, so the pieces can be cut anywhere.
  const text = json.toString('latin1')
  const unit = Buffer.from(indent).toString('latin1')
  let result = ''
  let depth = 0
  let nextRaw = 0
  for (let at = 0; at < json.length;) {
    const byte = json[at] ?? 0
    let end = at + 1
    if (at === rawRanges[nextRaw]) {
      end = rawRanges[nextRaw + 1] ?? end
      nextRaw += 2
      result += text.slice(at, end)
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      const inner = skipSpace(json, end)
      const isEmpty = json[inner] === CLOSE_ARRAY || json[inner] === CLOSE_OBJECT
      result += text.charAt(at) + (isEmpty ? text.charAt(inner) : `\n${unit.repeat(++depth)}`)
      if (isEmpty) end = inner + 1
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      result += `\n${unit.repeat(Math.max(--depth, 0))}${text.charAt(at)}`
    } else if (byte === COMMA) {
      result += `,\n${unit.repeat(Math.max(depth, 0))}`
    } else if (byte === COLON) {
      result += ': '
    } else if (byte > 0x20) {
      if (byte === QUOTE) end = endOfString(json, at)
      result += text.slice(at, end)
    }
    at = end
  }
  return Buffer.from(result, 'latin1')
}

/** These characters can stand only inside JSON strings, where an escape means the same. */
export function escapeHtml(json: Buffer, mode: true | 'markup'): Buffer {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return Buffer.from(json.toString().replace(mode === 'markup' ? /[<>&]/g : /[<>&\u2028\u2029]/g, escape))
}
