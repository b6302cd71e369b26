import type { Output } from './output.js'
import { writeAscii } from './strings.js'

export const ZEROS = 0x30303030
const MINUS = 0x2d
const BILLION = 1_000_000_000

/** The digits of a number below 10,000, one in each byte and the first in the lowest, without a division or a branch. */
export function fourDigits(value: number): number {
  const hundreds = Math.imul(value, 5243) >> 19
  return twoDigitsOfEach(hundreds | ((value - Math.imul(hundreds, 100)) << 16))
}

/** The same for two numbers below 100, which stand in the halves of a word. */
export function twoDigitsOfEach(halves: number): number {
  const tens = (Math.imul(halves, 103) >> 10) & 0x000f000f
  return tens | ((halves - Math.imul(tens, 10)) << 8)
}

/** Stores a number below 10,000 without its leading zeros. */
function storeFirstDigits(view: DataView, position: number, value: number): number {
  const digits = fourDigits(value)
  const marked = digits | 0x01000000
  const zeros = (31 - Math.clz32(marked & -marked)) >> 3
  view.setInt32(position, (digits | ZEROS) >> (zeros << 3), true)
  return position + 4 - zeros
}

function storeLaterDigits(view: DataView, position: number, value: number): number {
  view.setInt32(position, fourDigits(value) | ZEROS, true)
  return position + 4
}

/** Stores an integer from 0 to 2^31, and gives the position after it. */
function storeWhole(view: DataView, position: number, value: number): number {
  if (value < 10_000) return storeFirstDigits(view, position, value)
  const high = (value / 10_000) | 0
  const end = high < 10_000 ? storeFirstDigits(view, position, high) : storeWhole(view, position, high)
  return storeLaterDigits(view, end, value - Math.imul(high, 10_000))
}

/** Stores what `JSON.stringify` would. Integers and short decimals go by digits, without making a string. */
export function storeNumber(view: DataView, position: number, value: number): number {
  return (value | 0) === value && value >= 0 ? storeWhole(view, position, value | 0) : storeOther(view, position, value)
}

function storeOther(view: DataView, start: number, value: number): number {
  const size = Math.abs(value)
  const position = value < 0 ? start + 1 : start
  view.setUint8(start, MINUS)
  // A decimal of at most 15 digits that gives this double back is its shortest spelling.
  const scaled = Math.floor(size * 10_000 + 0.5)
  if (size >= BILLION || scaled / 10_000 !== size) {
    return Number.isSafeInteger(size) ? storeLarge(view, position, size) : storeAsPrinted(view, start, value)
  }
  const whole = size | 0
  const end = storeWhole(view, position, whole)
  const fraction = fourDigits((scaled - whole * 10_000) | 0)
  if (fraction === 0) return end
  view.setUint8(end, 0x2e)
  view.setInt32(end + 1, fraction | ZEROS, true)
  return end + 5 - (Math.clz32(fraction) >> 3)
}

function storeLarge(view: DataView, position: number, size: number): number {
  const high = Math.floor(size / 100_000_000)
  const low = (size - high * 100_000_000) | 0
  const middle = (low / 10_000) | 0
  const end = storeLaterDigits(view, storeWhole(view, position, high | 0), middle)
  return storeLaterDigits(view, end, low - middle * 10_000)
}

function storeAsPrinted(view: DataView, position: number, value: number): number {
  const text = Number.isFinite(value) ? String(value) : 'null'
  for (let index = 0; index < text.length; index++) view.setUint8(position + index, text.charCodeAt(index))
  return position + text.length
}

export function writeNumber(out: Output, value: number): void {
  const position = out.reserve(0)
  out.position = storeNumber(out.view, position, value)
}

export function writeDigits(out: Output, digits: string, quoted: boolean): void {
  writeAscii(out, quoted ? `"${digits}"` : digits)
}
