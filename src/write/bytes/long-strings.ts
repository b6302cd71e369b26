import { ESCAPES, storeEscape } from './escapes.js'
import { QUOTE, type Output } from './output.js'

/** The most characters that are encoded at once. Each takes up to three bytes, or six as an escape. */
const BLOCK_LENGTH = 8192

const staged = Buffer.allocUnsafeSlow(3 * BLOCK_LENGTH + 8)
const stagedWords = new DataView(staged.buffer)

/** Whether one of four bytes is a control character, a quote or a backslash: just those borrow in the subtractions. */
function needsEscape(word: number): boolean {
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)
  return (borrows & ~word & 0x80808080) !== 0
}

function writeBlock(out: Output, block: string): void {
  const length = staged.write(block)
  let position = out.reserve(6 * block.length)
  const { bytes, view } = out
  for (let at = 0; at < length; at += 4) {
    const word = stagedWords.getInt32(at, true)
    if (at + 4 <= length && !needsEscape(word)) {
      view.setInt32(position, word, true)
      position += 4
      continue
    }
    for (let index = at; index < at + 4 && index < length; index++) {
      const byte = staged[index] as number
      const escape = ESCAPES[byte] as number
      if (escape === 0) bytes[position++] = byte
      else position = storeEscape(bytes, position, byte, escape)
    }
  }
  out.position = position
}

/** Lets Node encode a string that has no lone surrogate, and then escapes the bytes, four at a time. */
export function writeLongString(out: Output, text: string): void {
  out.byte(QUOTE)
  for (let start = 0, end; start < text.length; start = end) {
    end = start + BLOCK_LENGTH
    // A surrogate pair stays in one block.
    if (end < text.length && (text.charCodeAt(end) & 0xfc00) === 0xdc00) end++
    writeBlock(out, text.length > BLOCK_LENGTH ? text.slice(start, end) : text)
  }
  out.byte(QUOTE)
}
