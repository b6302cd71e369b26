import { BY_CODE, ESCAPES, storeEscape } from './escapes.js'
import { storeEncoded } from './long-strings.js'
import { QUOTE } from '../../json/codes.js'
import type { Output } from './output.js'

/** From this length a native call, whose cost is mostly fixed, beats a loop. Older engines pay more for the call. */
const NATIVE_LENGTH = Number.parseInt(process.versions.node) >= 24 ? 20 : 48
/** Up to this length, making room for the worst case is cheaper than counting the bytes. */
const UNCOUNTED_LENGTH = 256 * 1024
const SEARCHED_LENGTH = 1024
const REPLACEMENT = Buffer.from('\ufffd')
const LONE_SURROGATE = /\p{Surrogate}/gu

export function writeString(out: Output, text: string): void {
  out.position = storeString(out, out.reserve(0), text)
}

/** A long string makes room for itself, so the output's buffer may be new afterwards. */
export function storeString(out: Output, start: number, text: string): number {
  const { length } = text
  if (length >= NATIVE_LENGTH) return storeLongString(out, start, text)
  const { bytes } = out
  let position = start
  bytes[position++] = QUOTE
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f || ESCAPES[code] !== 0) {
      position = storeRest(bytes, position, text, index)
      break
    }
    bytes[position++] = code
  }
  bytes[position] = QUOTE
  return position + 1
}

function storeLongString(out: Output, start: number, text: string): number {
  const end = storeEncoded(out, start, text)
  if (end !== -1) return end
  out.position = start
  writeJsonText(out, JSON.stringify(text))
  return out.position
}

/** Escapes and encodes the rest of a short string, and gives the position after it. */
function storeRest(bytes: Uint8Array, position: number, text: string, index: number): number {
  const { length } = text
  while (index < length) {
    const code = text.charCodeAt(index++)
    if (code < 0x80) {
      const escape = ESCAPES[code] as number
      if (escape === 0) bytes[position++] = code
      else position = storeEscape(bytes, position, code, escape)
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
      position = storeEscape(bytes, position, code, BY_CODE)
    }
  }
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
  const start = out.reserve(json.length > UNCOUNTED_LENGTH ? Buffer.byteLength(json) : 3 * json.length)
  const end = start + out.bytes.write(json, start)
  // The encoder leaves U+FFFD for one, and in a long text that is found much sooner than the surrogate itself.
  const isSuspect = json.length < SEARCHED_LENGTH || out.bytes.subarray(start, end).includes(REPLACEMENT)
  if (!isSuspect || json.isWellFormed()) out.position = end
  else {
    writeJsonText(
      out,
      json.replace(LONE_SURROGATE, (lone) => JSON.stringify(lone).slice(1, -1)),
    )
  }
}
