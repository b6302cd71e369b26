import { BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/codes.js'
import { GIVE_UP } from './input.js'
import type { Input } from './input.js'
import { findStop } from './strings.js'

/**
 * Takes the value that is next, and gives its text. It only finds the end, so the text must still be parsed.
 * @param room How many levels of nesting the value may have.
 */
export function takeValueText(input: Input, room: number): string {
  const { bytes, at: start } = input
  let depth = 0
  let at = start
  for (let byte = bytes[at] as number; byte !== 0; byte = bytes[++at] as number) {
    if (byte === QUOTE) {
      at = findStop(input, at + 1)
      while (bytes[at] === BACKSLASH) at = findStop(input, at + 2)
      if (bytes[at] !== QUOTE) throw GIVE_UP
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      if (++depth > room) throw GIVE_UP
    } else if (depth === 0) {
      if (byte <= 0x20 || byte === COMMA || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) break
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      depth--
    }
  }
  input.at = at
  return bytes.utf8Slice(start, at)
}
