import { dayOfDate, MS_PER_DAY } from '../../dates/civil.js'
import { QUOTE } from '../../json/codes.js'
import type { Input } from './input.js'

/** The bytes of `"2027-01-31T14:30:00.000Z"`. */
export const TIMESTAMP_LENGTH = 26

/** Whether four bytes are digits where `template` has a zero digit, and are the template's own elsewhere. */
function fits(word: number, template: number, digits: number): boolean {
  const difference = word ^ template
  return ((difference & ~digits) | ((difference + (digits & 0x06060606)) & 0x10101010)) === 0
}

const pairAt = (word: number, shift: number): number => ((word >> shift) & 0xf) * 10 + ((word >> (shift + 8)) & 0xf)

/** The instant in the string that is next, if it is spelled as `toISOString` spells it. NaN otherwise. */
export function peekTimestamp({ view, bytes, at }: Input): number {
  if (bytes[at + TIMESTAMP_LENGTH - 1] !== QUOTE) return NaN
  const year = view.getInt32(at + 1, true) // 2027
  const month = view.getInt32(at + 5, true) // -01-
  const day = view.getInt32(at + 9, true) // 31T1
  const clock = view.getInt32(at + 12, true) // 14:3
  const minute = view.getInt32(at + 15, true) // 30:0
  const second = view.getInt32(at + 18, true) // 00.0
  const fraction = view.getInt32(at + 21, true) // 000Z
  const isCanonical =
    fits(year, 0x30303030, 0x0f0f0f0f) &&
    fits(month, 0x2d30302d, 0x000f0f00) &&
    fits(day, 0x30543030, 0x0f000f0f) &&
    fits(clock, 0x303a3030, 0x0f000f0f) &&
    fits(minute, 0x303a3030, 0x0f000f0f) &&
    fits(second, 0x302e3030, 0x0f000f0f) &&
    fits(fraction, 0x5a303030, 0x000f0f0f)
  const hours = pairAt(clock, 0)
  const minutes = pairAt(minute, 0)
  const seconds = pairAt(second, 0)
  if (!isCanonical || hours > 23 || minutes > 59 || seconds > 59) return NaN
  const days = dayOfDate(pairAt(year, 0) * 100 + pairAt(year, 16), pairAt(month, 8), pairAt(day, 0))
  const milliseconds = pairAt(fraction, 0) * 10 + ((fraction >> 16) & 0xf)
  return days * MS_PER_DAY + ((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds
}
