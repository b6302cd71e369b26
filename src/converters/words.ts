import { fingerprint } from '../settings/fingerprint.js'
import type { Converter } from '../settings/rule-types.js'
import { isRecord } from '../support/objects.js'
import { isBytes } from '../values/kinds.js'
import { builtIn, checkArgument, isText, mustBe } from './built-in.js'

function namesFor(entries: readonly (readonly [string, unknown])[], toValue: (value: unknown) => unknown): Converter {
  const names = entries.map(([name]) => name)
  const list = names.map((name) => JSON.stringify(name)).join(', ')
  const exact = new Map(entries)
  // In reverse, so that the first of several names is the one that a map keeps.
  const folded = new Map(entries.toReversed().map(([name, value]) => [name.toLowerCase(), value]))
  const byValue = new Map(entries.toReversed().map(([name, value]) => [value, name]))
  const find = (name: unknown): unknown =>
    typeof name === 'string' ? (exact.get(name) ?? folded.get(name.toLowerCase())) : undefined
  return builtIn(
    { id: `names ${fingerprint(entries)}`, scalar: true, words: byValue, refuses: (name) => find(name) === undefined },
    {
      schema: { type: 'string', enum: names },
      write(value) {
        const name = byValue.get(value) ?? byValue.get(toValue(value))
        if (name === undefined) throw mustBe(`the value of one of ${list}`)
        return name
      },
      read(name) {
        const value = find(name)
        if (value === undefined) throw mustBe(`one of ${list}`)
        return value
      },
    },
  )
}

/** A database driver may give a small integer as text, as a BigInt, or as the one byte of a BIT. */
function toInteger(value: unknown): unknown {
  if (isBytes(value) && value.length === 1) return value[0]
  return typeof value === 'bigint' || (typeof value === 'string' && /^-?\d+$/.test(value)) ? Number(value) : value
}

/**
 * The value of an enum in code, its name on the wire. It reads a name in any letter case.
 * @example enumNames({ Pending: 0, Active: 1 }) // 1 ⇄ "Active"
 */
export function enumNames(enumeration: Readonly<Record<string, string | number>>): Converter {
  checkArgument(
    isRecord(enumeration) && Object.keys(enumeration).length > 0,
    'enumNames',
    'an enum, or an object of names and values',
  )
  // A numeric TypeScript enum also maps each value back to its name.
  const isReverse = ([key, value]: [string, string | number]): boolean =>
    typeof value === 'string' && typeof enumeration[value] === 'number' && String(enumeration[value]) === key
  return namesFor(
    Object.entries(enumeration).filter((entry) => !isReverse(entry)),
    toInteger,
  )
}

/**
 * A boolean in code, one of two words on the wire. It reads a word in any letter case.
 * @example booleanWords('On', 'Off') // true ⇄ "On"
 */
export function booleanWords(whenTrue: string, whenFalse: string): Converter {
  const areValid = isText(whenTrue) && isText(whenFalse) && whenTrue.toLowerCase() !== whenFalse.toLowerCase()
  checkArgument(areValid, 'booleanWords', 'two different words')
  const toBoolean = (value: unknown): unknown =>
    toInteger(value) === 1 ? true : toInteger(value) === 0 ? false : value
  return namesFor(
    [
      [whenTrue, true],
      [whenFalse, false],
    ],
    toBoolean,
  )
}
