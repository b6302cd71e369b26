import { allocateScratch } from '../../support/buffer-natives.js'
import { BLOCK_LENGTH, ESCAPES, storeEscape } from './escapes.js'
import { QUOTE } from '../../json/codes.js'
import type { Output } from './output.js'

const staged = allocateScratch(3 * BLOCK_LENGTH + 8)
const stagedWords = new DataView(staged.buffer)

/** Whether one of four bytes is a control character, a quote or a backslash: just those borrow in the subtractions. */
function needsEscape(word: number): boolean {
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)
  return (borrows & ~word & 0x80808080) !== 0
}

/** Does what the vector escaper does, four bytes at a time. */
function escapeByWords({ bytes, view }: Output, length: number, to: number): number {
  let position = to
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
  bytes[position] = QUOTE
  return position
}

/**
 * Lets Node encode some text, and stores it escaped from `to` on, followed by a quote. Gives the place of that quote,
 * or -1 for text with a lone surrogate, which the encoder would lose.
 */
function storeBlock(out: Output, block: string, to: number): number {
  const { escaper } = out
  const length = (escaper === undefined ? staged : escaper.stage).utf8Write(block, 0, 3 * block.length)
  if (length !== block.length && !block.isWellFormed()) return -1
  return escaper === undefined ? escapeByWords(out, length, to) : escaper.escape(length, to)
}

/** Stores a string of any length, and gives the position after it, or -1 for one with a lone surrogate. */
export function storeEncoded(out: Output, start: number, text: string): number {
  out.position = start
  if (text.length > BLOCK_LENGTH) return text.isWellFormed() ? storeInBlocks(out, text) : -1
  out.reserve(6 * text.length)
  out.bytes[start] = QUOTE
  const end = storeBlock(out, text, start + 1)
  return end === -1 ? end : end + 1
}

function storeInBlocks(out: Output, text: string): number {
  out.byte(QUOTE)
  for (let start = 0, end; start < text.length; start = end) {
    end = start + BLOCK_LENGTH
    // A surrogate pair stays in one block.
    if (end < text.length && (text.charCodeAt(end) & 0xfc00) === 0xdc00) end++
    out.position = storeBlock(out, text.slice(start, end), out.reserve(6 * BLOCK_LENGTH))
  }
  return out.position + 1
}
