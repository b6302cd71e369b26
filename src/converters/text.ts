import { isUtf8 } from 'node:buffer'
import type { Converter } from '../settings/rule-types.js'
import { isArray } from '../support/objects.js'
import { toBase64 } from '../values/collections.js'
import { isBytes } from '../values/kinds.js'
import { builtIn, checkArgument, isCount, isText, mustBe } from './built-in.js'

/**
 * A delimited string in code, a list of strings on the wire. An empty string is an empty list.
 * @example delimited(',') // 'a,b' ⇄ ["a","b"]
 */
export function delimited(separator = ','): Converter {
  checkArgument(isText(separator), 'delimited', 'a separator that is not empty')
  const split = (text: string): string[] => (text === '' ? [] : text.split(separator))
  return builtIn(
    { id: `delimited ${separator}` },
    {
      schema: { type: 'array', items: { type: 'string' } },
      write(value) {
        if (typeof value !== 'string') throw mustBe('a string')
        return split(value)
      },
      read(value) {
        // A query string gives a list of one as a single value.
        const items = typeof value === 'string' ? split(value) : value
        if (!isArray(items) || !items.every((item) => typeof item === 'string')) throw mustBe('a list of strings')
        const text = items.join(separator)
        const comesBack = split(text).length === items.length
        if (!comesBack) {
          throw mustBe(`a list of strings without ${JSON.stringify(separator)}, and not just an empty one`)
        }
        return text
      },
    },
  )
}

/**
 * Text in code, its UTF-8 bytes as base64 on the wire. It also reads the URL-safe alphabet and missing padding.
 * @example base64() // 'hi' ⇄ "aGk="
 */
export function base64(): Converter {
  return builtIn(
    { id: 'base64', scalar: true },
    {
      schema: { type: 'string', contentEncoding: 'base64' },
      write(value) {
        if (isBytes(value)) return toBase64(value)
        if (typeof value !== 'string' || !value.isWellFormed()) throw mustBe('well-formed text')
        return Buffer.from(value).toString('base64')
      },
      read(value) {
        const digits =
          typeof value === 'string' ? /^([\w+/-]*)={0,2}$/.exec(value.replace(/\r?\n/g, ''))?.[1] : undefined
        if (digits === undefined || digits.length % 4 === 1) throw mustBe('base64')
        const bytes = Buffer.from(digits, 'base64')
        if (!isUtf8(bytes)) throw mustBe('the base64 of UTF-8 text')
        return bytes.toString()
      },
    },
  )
}

export interface MaskOptions {
  /** How many characters at the end stay readable. A value that is no longer than that is masked whole. @default 0 */
  keepLast?: number
}

/**
 * Writes asterisks in place of a value's characters. Input is left as it is.
 * @example mask({ keepLast: 4 }) // '4111111111111111' → "************1111"
 */
export function mask({ keepLast = 0 }: MaskOptions = {}): Converter {
  checkArgument(isCount(keepLast), 'mask', 'a keepLast that is a whole number')
  return builtIn(
    { id: `mask ${keepLast}`, scalar: true, conceals: true },
    {
      schema: { type: 'string' },
      write(value) {
        if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') {
          throw mustBe('a string')
        }
        const characters = Array.from(String(value))
        const hidden = characters.length > keepLast ? characters.length - keepLast : characters.length
        return '*'.repeat(hidden) + characters.slice(hidden).join('')
      },
    },
  )
}
