import { isDeepStrictEqual } from 'node:util'
import { fingerprint } from '../settings/fingerprint.js'
import type { Converter } from '../settings/rule-types.js'
import { ExactNumber, isHeldByDouble } from '../values/exact-number.js'
import { isDate, toNative } from '../values/kinds.js'
import { builtIn, checkArgument } from './built-in.js'

/**
 * Reads an empty string, or one of only white space, as null. Output is left as it is.
 * @example blankAsNull() // "  " → null
 */
export function blankAsNull(): Converter {
  return builtIn(
    {
      id: 'blankAsNull',
      scalar: true,
      selective: true,
      describe: (inner) =>
        inner.type === 'string' && inner.format === undefined
          ? inner
          : { anyOf: [inner, { type: 'string', pattern: '^\\s*$' }] },
    },
    { read: (value) => (typeof value === 'string' && value.trim() === '' ? null : value) },
  )
}

/**
 * Null in code, a stand-in on the wire.
 * @example nullAs('') // null ⇄ ""
 */
export function nullAs(standIn: unknown): Converter {
  checkArgument(standIn !== undefined && standIn !== null, 'nullAs', 'the value that stands for null')
  return builtIn(
    {
      id: `nullAs ${fingerprint(standIn)}`,
      scalar: true,
      selective: true,
      takesNull: true,
      describe: (inner) => ({ anyOf: [inner, { enum: [standIn] }] }),
    },
    {
      write: (value) => value ?? standIn,
      read: (value) => (isDeepStrictEqual(value, standIn) ? null : value),
    },
  )
}

/** Equal for values that mean the same, whichever library or realm made them. */
function identityOf(given: unknown): [kind: string, value: unknown] {
  const value = toNative(given)
  if (isDate(value)) return ['date', value.getTime()]
  const isExact = value instanceof ExactNumber
  return isExact && isHeldByDouble(value.text) ? ['number', value.valueOf()] : [typeof value, value]
}

/**
 * Writes null for a value that only stands for "none", such as a minimum date or NaN. Input is left as it is.
 * @example sentinelAsNull(new Date('0001-01-01T00:00:00Z'))
 */
export function sentinelAsNull(sentinel: unknown): Converter {
  const identity = identityOf(sentinel)
  return builtIn(
    {
      id: `sentinelAsNull ${fingerprint(identity)}`,
      scalar: true,
      selective: true,
      describe: (inner) => ({ anyOf: [inner, { type: 'null' }] }),
    },
    { write: (value) => (value === sentinel || isDeepStrictEqual(identityOf(value), identity) ? null : value) },
  )
}
