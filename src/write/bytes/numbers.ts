import { writeNull } from './literals.js'
import type { Output } from './output.js'
import { writeAscii } from './strings.js'

const ZERO = 0x30
const MINUS = 0x2d
const BILLION = 1_000_000_000

/** The two ASCII digits of each number below 100, for one little-endian store. */
export const DIGIT_PAIRS = Uint16Array.from(
  { length: 100 },
  (_, n) => ZERO + Math.floor(n / 10) + ((ZERO + (n % 10)) << 8),
)

function digitCount(value: number): number {
  if (value < 100_000) return value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : value < 10_000 ? 4 : 5
  return value < 10_000_000 ? (value < 1_000_000 ? 6 : 7) : value < 100_000_000 ? 8 : 9
}

/** Stores a number below a billion in exactly `count` digits, and gives the position after them. */
function storeDigits(view: DataView, position: number, value: number, count: number): number {
  let rest = value | 0
  let at = position + count
  while (at - position >= 2) {
    const higher = (rest / 100) | 0
    view.setUint16((at -= 2), DIGIT_PAIRS[rest - higher * 100] as number, true)
    rest = higher
  }
  if (at > position) view.setUint8(position, ZERO + rest)
  return position + count
}

/** Writes what `JSON.stringify` would. Integers and short decimals go by digits, without making a string. */
export function writeNumber(out: Output, value: number): void {
  let position = out.reserve(24)
  const { view } = out
  const size = Math.abs(value)
  if (value < 0) view.setUint8(position++, MINUS)

  if (size < BILLION) {
    const whole = size | 0
    if (whole === size) {
      out.position = storeDigits(view, position, whole, digitCount(whole))
      return
    }
    // A decimal of at most 15 digits that gives this double back is its shortest spelling.
    const scaled = Math.floor(size * 10_000 + 0.5)
    if (scaled / 10_000 === size) {
      position = storeDigits(view, position, whole, digitCount(whole))
      view.setUint8(position, 0x2e)
      position = storeDigits(view, position + 1, scaled - whole * 10_000, 4)
      while (view.getUint8(position - 1) === ZERO) position--
      out.position = position
      return
    }
  } else if (Number.isSafeInteger(size)) {
    const high = Math.floor(size / BILLION)
    out.position = storeDigits(view, storeDigits(view, position, high, digitCount(high)), size - high * BILLION, 9)
    return
  }
  if (Number.isFinite(value)) writeAscii(out, String(value))
  else writeNull(out)
}

export function writeDigits(out: Output, digits: string, quoted: boolean): void {
  writeAscii(out, quoted ? `"${digits}"` : digits)
}
