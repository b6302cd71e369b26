import { dayOfDate, MS_PER_DAY, splitDay, startOfWeekYear, weekdayOf } from './civil.js'

/** The places in a list of the numbers that a pattern can show. The clock's come last, from HOUR on. */
export const FIELD = {
  year: 0,
  shortYear: 1,
  month: 2,
  day: 3,
  ordinal: 4,
  quarter: 5,
  weekYear: 6,
  week: 7,
  weekday: 8,
  hour: 9,
  hour12: 10,
  meridiem: 11,
  minute: 12,
  second: 13,
  millisecond: 14,
  hundredth: 15,
  offset: 16,
  zone: 17,
} as const

export type FieldName = keyof typeof FIELD
export const FIELD_COUNT = Object.keys(FIELD).length

export interface Token {
  readonly text: string
  readonly field: FieldName
  /** The regular expression for its input, without groups. */
  readonly source: string
  /** The fewest digits that it writes. */
  readonly width?: number
  /** The words for the numbers from 1 on. */
  readonly names?: readonly string[]
}

const MONTHS = 'January February March April May June July August September October November December'.split(' ')
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ')

const digits = (text: string, field: FieldName, width: number, most = width): Token => ({
  text,
  field,
  width,
  source: `\\d{${width},${most}}`,
})
const words = (text: string, field: FieldName, names: string[]): Token => ({
  text,
  field,
  names,
  source: names.join('|'),
})
const bothWidths = (letter: string, field: FieldName): Token[] => [
  digits(letter, field, 1, 2),
  digits(letter.repeat(2), field, 2),
]
const bothLengths = (letter: string, field: FieldName, names: string[]): Token[] => [
  words(
    letter.repeat(3),
    field,
    names.map((name) => name.slice(0, 3)),
  ),
  words(letter.repeat(4), field, names),
]

/** Luxon's tokens, with English names. */
const TOKENS = new Map(
  [
    digits('y', 'year', 1, 6),
    digits('yy', 'shortYear', 2, 4),
    digits('yyyy', 'year', 4),
    digits('yyyyyy', 'year', 6),
    ...['M', 'L'].flatMap((letter) => [...bothWidths(letter, 'month'), ...bothLengths(letter, 'month', MONTHS)]),
    ...bothWidths('d', 'day'),
    digits('o', 'ordinal', 1, 3),
    digits('ooo', 'ordinal', 3),
    digits('q', 'quarter', 1, 2),
    digits('kkkk', 'weekYear', 4),
    ...bothWidths('W', 'week'),
    digits('E', 'weekday', 1),
    ...['E', 'c'].flatMap((letter) => bothLengths(letter, 'weekday', WEEKDAYS)),
    ...bothWidths('H', 'hour'),
    ...bothWidths('h', 'hour12'),
    words('a', 'meridiem', ['AM', 'PM']),
    ...bothWidths('m', 'minute'),
    ...bothWidths('s', 'second'),
    digits('S', 'millisecond', 1, 3),
    digits('SSS', 'millisecond', 3),
    { text: 'u', field: 'millisecond', width: 3, source: '\\d{1,9}' },
    { text: 'uu', field: 'hundredth', width: 2, source: '\\d{1,2}' },
    { text: 'Z', field: 'offset', source: '[+-]\\d{1,2}(?::\\d\\d)?' },
    { text: 'ZZ', field: 'offset', source: '[+-]\\d{1,2}(?::\\d\\d)?' },
    { text: 'ZZZ', field: 'offset', source: '[+-]\\d{1,2}(?:\\d\\d)?' },
    { text: 'z', field: 'zone', source: '[a-z_+,./-]{1,256}?' },
  ].map((token) => [token.text, token as Token]),
)

/** Says why a text is no date pattern. An unknown token that was printed as it stands would hide the mistake. */
export function findPatternProblem(pattern: string): string | undefined {
  const tokens = pattern.replace(/'[^']*'/g, ' ').match(/([A-Za-z])\1*/g) ?? []
  const unknown = tokens.find((token) => !TOKENS.has(token))
  if (unknown !== undefined) {
    return `'${unknown}' is no pattern token (use yyyy MM dd HH mm ss SSS ZZ, and quote other letters)`
  }
  return tokens.length === 0 ? 'it has no pattern token' : undefined
}

/** The tokens of a pattern, and the text between them. Two quotes with nothing between stand for one. */
export function splitPattern(pattern: string): (Token | string)[] {
  return Array.from(pattern.matchAll(/'([^']*)('?)|([A-Za-z])\3*|[^'A-Za-z]+/g), ([whole, quoted, closing]) =>
    quoted === undefined ? (TOKENS.get(whole) ?? whole) : quoted || (closing as string),
  )
}

/** Fills in the fields of a wall time that most patterns make do with. */
export function fillCommonFields(fields: Int32Array, wallTime: number): void {
  const day = Math.floor(wallTime / MS_PER_DAY)
  const { year, month, dayOfMonth } = splitDay(day)
  const inDay = (wallTime - day * MS_PER_DAY) | 0
  const seconds = (inDay / 1000) | 0
  const minutes = (seconds / 60) | 0
  const hours = (minutes / 60) | 0
  fields[FIELD.year] = year
  fields[FIELD.month] = month
  fields[FIELD.day] = dayOfMonth
  fields[FIELD.hour] = hours
  fields[FIELD.minute] = minutes - hours * 60
  fields[FIELD.second] = seconds - minutes * 60
  fields[FIELD.millisecond] = inDay - seconds * 1000
}

export const COMMON_FIELDS: readonly FieldName[] = ['year', 'month', 'day', 'hour', 'minute', 'second', 'millisecond']

export function fillAllFields(fields: Int32Array, wallTime: number): void {
  fillCommonFields(fields, wallTime)
  const day = Math.floor(wallTime / MS_PER_DAY)
  const year = fields[FIELD.year] as number
  const hour = fields[FIELD.hour] as number
  const weekday = weekdayOf(day)
  // A week belongs to the year of its Thursday.
  const weekYear = splitDay(day - weekday + 4).year
  fields[FIELD.shortYear] = year > -10 ? year % 100 : -year % 100
  fields[FIELD.ordinal] = day - dayOfDate(year, 1, 1) + 1
  fields[FIELD.quarter] = ((fields[FIELD.month] as number) + 2) / 3
  fields[FIELD.weekYear] = weekYear
  fields[FIELD.week] = (day - startOfWeekYear(weekYear)) / 7 + 1
  fields[FIELD.weekday] = weekday
  fields[FIELD.hour12] = hour % 12 || 12
  fields[FIELD.meridiem] = hour < 12 ? 1 : 2
  fields[FIELD.hundredth] = (fields[FIELD.millisecond] as number) / 10
}

/** Whether a pattern shows no more than a day. */
export function showsOnlyDay(parts: readonly (Token | string)[]): boolean {
  return parts.every((part) => typeof part === 'string' || FIELD[part.field] < FIELD.hour)
}
