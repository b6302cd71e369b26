import { checkDigitCount } from '../json/exact-parser.js'
import type { Converter } from '../settings/rule-types.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'
import { isArray, isObject, isPlainObject, isRecord, listOf, type Members } from '../support/objects.js'
import { ExactNumber, isNumberText, isUnsafeIntegerText, splitDigits, type Digits } from '../values/exact-number.js'
import { builtIn, checkArgument, isCount, mustBe } from './built-in.js'

export interface DecimalOptions {
  /** The most digits in all, as in SQL's `NUMERIC(precision, scale)`. @default no limit */
  precision?: number
  /** The most digits after the point, not counting zeros at the end. @default no limit */
  scale?: number
}

function splitDecimal(value: unknown): Digits {
  const isPrintable = typeof value !== 'boolean' && !Array.isArray(value) && !isPlainObject(value)
  const text = isPrintable ? String(value) : ''
  checkDigitCount(text)
  const digits = splitDigits(text)
  if (digits !== undefined) return digits
  throw mustBe(isNumberText(text) ? `a decimal number of at most ${MAX_NUMBER_DIGITS} digits` : 'a decimal number')
}

function joinDecimal({ sign, whole, fraction }: Digits): string {
  return `${sign}${whole || '0'}${fraction && '.'}${fraction}`
}

/**
 * Exact digits in a string in code, the same digits as a bare number on the wire. It reads digits or a string.
 * @example decimal({ precision: 10, scale: 2 }) // '19.90' ⇄ 19.90
 */
export function decimal({ precision, scale }: DecimalOptions = {}): Converter {
  const isValid = isCount(precision) && isCount(scale) && precision !== 0 && (scale ?? 0) <= (precision ?? Infinity)
  checkArgument(isValid, 'decimal', 'whole numbers, with a scale that is no larger than the precision')
  return builtIn(
    { id: `decimal ${String(precision)} ${String(scale)}`, scalar: true, takesDigits: true },
    {
      schema: { type: 'number' },
      write: (value) => new ExactNumber(joinDecimal(splitDecimal(value))),
      read(value) {
        const parts = splitDecimal(value)
        if (precision === undefined && scale === undefined) return joinDecimal(parts)
        let places = parts.fraction.length
        while (parts.fraction[places - 1] === '0') places--
        if (scale !== undefined && places > scale) throw mustBe(`a number with at most ${scale} digits after the point`)
        if (precision !== undefined && parts.whole.length + (scale ?? places) > precision) {
          const room = scale === undefined ? `${precision} digits` : `${precision - scale} digits before the point`
          throw mustBe(`a number with at most ${room}`)
        }
        return joinDecimal(parts)
      },
    },
  )
}

function describeAsString(inner: Members): Members {
  if (isArray(inner.anyOf)) return { anyOf: inner.anyOf.filter(isRecord).map(describeAsString) }
  if (inner.type === 'object' || inner.type === 'array' || inner.type === 'null') return inner
  if (isArray(inner.enum)) return { type: 'string', enum: inner.enum.map(String) }
  const types = listOf(inner.type ?? [])
  if (types.length !== 1) return types.length === 0 ? {} : { type: 'string' }
  if (types[0] === 'boolean') return { type: 'string', enum: ['true', 'false'] }
  if (types[0] === 'integer') return { type: 'string', pattern: '^-?[0-9]+$' }
  return types[0] === 'string' ? inner : { type: 'string' }
}

/**
 * A number or a boolean in code, a string on the wire. An integer beyond 2^53 is read as a BigInt.
 * @example asString() // 10 ⇄ "10"
 */
export function asString(): Converter {
  return builtIn(
    { id: 'asString', scalar: true, takesDigits: true, describe: describeAsString },
    {
      schema: { type: 'string' },
      write(value) {
        if (typeof value === 'number' && !Number.isFinite(value)) return null
        // From 1e21 on a number prints with an exponent, which is no integer's text.
        if (typeof value === 'number' && Math.abs(value) >= 1e21) return joinDecimal(splitDecimal(value))
        return isObject(value) && !(value instanceof ExactNumber) ? value : String(value)
      },
      read(value) {
        if (typeof value !== 'string') return value
        if (value === 'true' || value === 'false') return value === 'true'
        if (!isNumberText(value)) throw mustBe('a number, true or false, in a string')
        checkDigitCount(value)
        if (isUnsafeIntegerText(value)) return BigInt(value)
        if (!Number.isFinite(Number(value))) throw mustBe('a finite number')
        return Number(value)
      },
    },
  )
}
