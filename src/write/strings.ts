import { QUOTE, type Output } from './output.js'

/** From this length a native call, whose cost is mostly fixed, beats a loop over the characters. */
const NATIVE_LENGTH = 64
/** The most characters that room is made for at once, since each may need six bytes. */
const BLOCK_LENGTH = 2048
const NOT_PLAIN_ASCII = /[^\x20\x21\x23-\x5b\x5d-\x7f]/
const LONE_SURROGATE = /\p{Surrogate}/gu

const HEX_DIGITS = Buffer.from('0123456789abcdef')
/** For each ASCII character: 0 if it needs no escape, else the letter after the backslash. */
const ESCAPES = Uint8Array.from({ length: 128 }, (_, code) => {
  const quoted = JSON.stringify(String.fromCharCode(code))
  return quoted.length === 3 ? 0 : quoted.charCodeAt(2)
})

export function writeString(out: Output, text: string): void {
  const { length } = text
  if (length >= NATIVE_LENGTH) {
    writeLongString(out, text)
    return
  }
  let position = out.reserve(length + 2)
  const { bytes } = out
  bytes[position++] = QUOTE
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f || ESCAPES[code] !== 0) {
      out.position = position
      finishString(out, text, index)
      return
    }
    bytes[position++] = code
  }
  bytes[position] = QUOTE
  out.position = position + 1
}

function writeLongString(out: Output, text: string): void {
  out.byte(QUOTE)
  if (NOT_PLAIN_ASCII.test(text)) {
    finishString(out, text, 0)
    return
  }
  const position = out.reserve(text.length)
  out.position = position + out.bytes.write(text, position, 'latin1')
  out.byte(QUOTE)
}

/** Escapes and encodes the rest of a string, and closes it. */
function finishString(out: Output, text: string, start: number): void {
  const { length } = text
  for (let index = start; index < length;) {
    const end = Math.min(length, index + BLOCK_LENGTH)
    let position = out.reserve(6 * (end - index))
    const { bytes } = out
    while (index < end) {
      const code = text.charCodeAt(index++)
      if (code < 0x80) {
        const escape = ESCAPES[code] as number
        if (escape === 0) bytes[position++] = code
        else position = writeEscape(bytes, position, code, escape)
      } else if (code < 0x800) {
        bytes[position++] = 0xc0 | (code >> 6)
        bytes[position++] = 0x80 | (code & 0x3f)
      } else if ((code & 0xf800) !== 0xd800) {
        bytes[position++] = 0xe0 | (code >> 12)
        bytes[position++] = 0x80 | ((code >> 6) & 0x3f)
        bytes[position++] = 0x80 | (code & 0x3f)
      } else if (code < 0xdc00 && index < length && (text.charCodeAt(index) & 0xfc00) === 0xdc00) {
        const point = 0x10000 + ((code & 0x3ff) << 10) + (text.charCodeAt(index++) & 0x3ff)
        bytes[position++] = 0xf0 | (point >> 18)
        bytes[position++] = 0x80 | ((point >> 12) & 0x3f)
        bytes[position++] = 0x80 | ((point >> 6) & 0x3f)
        bytes[position++] = 0x80 | (point & 0x3f)
      } else {
        position = writeEscape(bytes, position, code, 0x75)
      }
    }
    out.position = position
  }
  out.byte(QUOTE)
}

function writeEscape(bytes: Uint8Array, position: number, code: number, letter: number): number {
  bytes[position++] = 0x5c
  bytes[position++] = letter
  if (letter !== 0x75) return position
  for (let shift = 12; shift >= 0; shift -= 4) bytes[position++] = HEX_DIGITS[(code >> shift) & 0xf] as number
  return position
}

/** Writes text that is known to be ASCII and to need no escape. */
export function writeAscii(out: Output, text: string): void {
  const { length } = text
  const position = out.reserve(length)
  const { bytes } = out
  if (length >= NATIVE_LENGTH) bytes.write(text, position, 'latin1')
  else for (let index = 0; index < length; index++) bytes[position + index] = text.charCodeAt(index)
  out.position = position + length
}

/** Writes text that is JSON already. UTF-8 cannot hold a lone surrogate, so one becomes its escape. */
export function writeJsonText(out: Output, json: string): void {
  const text = json.isWellFormed() ? json : json.replace(LONE_SURROGATE, (lone) => JSON.stringify(lone).slice(1, -1))
  const position = out.reserve(text.length > BLOCK_LENGTH ? Buffer.byteLength(text) : 3 * text.length)
  out.position = position + out.bytes.write(text, position)
}
