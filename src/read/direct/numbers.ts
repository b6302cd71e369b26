import { GIVE_UP, type Input } from './input.js'

const ZERO = 0x30
const MINUS = 0x2d
const POINT = 0x2e

/** So many digits are exact in a double, and so is a power of ten to divide them by, which rounds only once. */
const MAX_EXACT_DIGITS = 15
const POWERS_OF_TEN = Float64Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`))

function endOfDigits(bytes: Uint8Array, start: number): number {
  let at = start
  while (((bytes[at] as number) - ZERO) >>> 0 < 10) at++
  if (at === start) throw GIVE_UP
  return at
}

/** Takes the number that is next. NaN stands for one that has an exponent or is too long for arithmetic. */
export function readShortNumber(input: Input): number {
  const { bytes, at: start } = input
  let at = start
  let value = 0
  let point = 0
  // Up to nine digits without a sign need no more than integer arithmetic, which is several times as fast.
  for (let byte = bytes[at] as number; ; byte = bytes[++at] as number) {
    if ((byte - ZERO) >>> 0 < 10) value = (Math.imul(value, 10) + byte - ZERO) | 0
    else if (byte === POINT && point === 0 && at > start) point = at
    else if (at - start > 9 || at === start || point === at - 1 || (byte | 0x20) === 0x65) return readAnyNumber(input)
    else break
  }
  if (bytes[start] === ZERO && (point === 0 ? at : point) > start + 1) throw GIVE_UP
  input.at = at
  return point === 0 ? value : value / (POWERS_OF_TEN[at - point - 1] as number)
}

function readAnyNumber(input: Input): number {
  const { bytes } = input
  const isNegative = bytes[input.at] === MINUS
  const start = isNegative ? input.at + 1 : input.at
  let at = start
  let value = 0
  let digit = (bytes[at] as number) - ZERO
  for (; digit >>> 0 < 10; digit = (bytes[++at] as number) - ZERO) value = value * 10 + digit
  let count = at - start
  if (count === 0 || (count > 1 && bytes[start] === ZERO)) throw GIVE_UP

  if (bytes[at] === POINT) {
    const point = ++at
    digit = (bytes[at] as number) - ZERO
    for (; digit >>> 0 < 10; digit = (bytes[++at] as number) - ZERO) value = value * 10 + digit
    if (at === point) throw GIVE_UP
    count += at - point
    if (count <= MAX_EXACT_DIGITS) value /= POWERS_OF_TEN[at - point] as number
  }
  if (((bytes[at] as number) | 0x20) === 0x65) {
    const sign = bytes[at + 1]
    input.at = endOfDigits(bytes, sign === MINUS || sign === 0x2b ? at + 2 : at + 1)
    return NaN
  }
  input.at = at
  return count > MAX_EXACT_DIGITS ? NaN : isNegative ? -value : value
}
