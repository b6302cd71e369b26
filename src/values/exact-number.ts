import { brand } from '../support/copies.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/
const INTEGER = /^-?\d+$/

/** A JSON number kept as its text, because a JavaScript number would not give the same digits back. */
export class ExactNumber {
  static {
    brand(this, 'ExactNumber')
  }

  constructor(readonly text: string) {}

  valueOf(): number {
    return Number(this.text)
  }

  toString(): string {
    return this.text
  }

  toJSON(): number {
    return this.valueOf()
  }
}

export function isNumberText(text: string): boolean {
  return JSON_NUMBER.test(text)
}

export function isIntegerText(text: string): boolean {
  return INTEGER.test(text)
}

export function isUnsafeIntegerText(text: string): boolean {
  return isIntegerText(text) && !Number.isSafeInteger(Number(text))
}

export function countDigits(text: string): number {
  return text.replace(/\D/g, '').length
}

/** The digits of a decimal number before and after its point, without an exponent or leading zeros. */
export interface Digits {
  readonly sign: '' | '-'
  readonly whole: string
  readonly fraction: string
}

/** Numbers share these, or each `1e999` of a body would take a kilobyte. */
const ZEROS = '0'.repeat(MAX_NUMBER_DIGITS)

/** Undefined for text that is no decimal number, or whose exponent would make it too long. */
export function splitDigits(text: string): Digits | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? []
  const point = whole.length + Number(exponent)
  if (whole + fraction === '' || (exponent !== '0' && Math.abs(point) > MAX_NUMBER_DIGITS)) return undefined
  const digits = whole + fraction
  const cut = Math.max(point, 0)
  const leading = digits.slice(0, cut).replace(/^0+/, '')
  return {
    sign: sign === '-' ? sign : '',
    whole: leading && leading + ZEROS.slice(0, Math.max(point - digits.length, 0)),
    fraction: ZEROS.slice(0, cut - point) + digits.slice(cut),
  }
}

/** A double keeps any 15 digits. */
const SAFE_LENGTH = 15

/** Whether the text of a number still has its value after it has been a JavaScript number. */
export function isHeldByDouble(text: string): boolean {
  if (text.length <= SAFE_LENGTH && !/e/i.test(text)) return true
  if (isIntegerText(text)) return Number.isSafeInteger(Number(text))
  const [given, kept] = [splitDigits(text), splitDigits(String(Number(text)))]
  if (given === undefined || given.whole !== kept?.whole) return false
  return given.fraction.startsWith(kept.fraction) && !/[1-9]/.test(given.fraction.slice(kept.fraction.length))
}
