import { mapValues } from '../support/objects.js'
import { dayOfDate, MS_PER_DAY, startOfWeekYear, timeOfDay, weekdayOf, wholeNumberOf } from './civil.js'
import { FIELD, FIELD_COUNT, fillAllFields, showsOnlyDay, splitPattern, type FieldName, type Token } from './tokens.js'
import { findZone, offsetOf, type Zone } from './zone.js'

/** Two digits above this are a year of the 1900s. */
const LAST_SHORT_YEAR = 60

const CLOCK: readonly FieldName[] = ['hour', 'minute', 'second', 'millisecond']

/** The field that a token's input decides, where that is not the one that it writes. */
const READ_AS: Partial<Record<FieldName, FieldName>> = {
  shortYear: 'year',
  quarter: 'month',
  hour12: 'hour',
  hundredth: 'millisecond',
}

/** The value at which each field starts over. */
const STARTS = Int32Array.from({ length: FIELD_COUNT }, (_, place) => (place < FIELD.hour ? 1 : 0))

const today = new Int32Array(FIELD_COUNT)
const fields = new Int32Array(FIELD_COUNT)
const field = (place: number): number => fields[place] as number

/** The three ways to name a day: their fields from the largest, and the day since 1970 or NaN. */
interface Calendar {
  readonly units: readonly FieldName[]
  day(): number
}

const inYear = (start: number, end: number, offset: number): number =>
  offset >= 0 && start + offset < end ? start + offset : NaN

const BY_MONTH: Calendar = {
  units: ['year', 'month', 'day'],
  day: () => dayOfDate(field(FIELD.year), field(FIELD.month), field(FIELD.day)),
}
const BY_ORDINAL: Calendar = {
  units: ['year', 'ordinal'],
  day: () =>
    inYear(dayOfDate(field(FIELD.year), 1, 1), dayOfDate(field(FIELD.year) + 1, 1, 1), field(FIELD.ordinal) - 1),
}
const BY_WEEK: Calendar = {
  units: ['weekYear', 'week', 'weekday'],
  day() {
    const [year, weekday] = [field(FIELD.weekYear), field(FIELD.weekday)]
    const monday = inYear(startOfWeekYear(year), startOfWeekYear(year + 1), (field(FIELD.week) - 1) * 7)
    return weekday >= 1 && weekday <= 7 ? monday + weekday - 1 : NaN
  },
}

/** Undefined for a pattern that says the same thing in two ways, and so can only be written. */
function calendarOf(given: ReadonlySet<FieldName>): Calendar | undefined {
  const hasMonthOrDay = given.has('month') || given.has('day')
  const hasDate = hasMonthOrDay || given.has('year')
  if (given.has('weekYear') || given.has('week')) return hasDate || given.has('ordinal') ? undefined : BY_WEEK
  if (given.has('ordinal') && hasMonthOrDay) return undefined
  if (given.has('weekday') && !hasDate) return BY_WEEK
  return given.has('ordinal') ? BY_ORDINAL : BY_MONTH
}

/** What a token's text is worth in its field. */
function valueReaderOf({ text: token, names }: Token): (text: string) => number {
  if (names !== undefined) {
    const numbers = new Map(names.flatMap((name, index) => [name, name.toLowerCase()].map((key) => [key, index + 1])))
    return (text) => numbers.get(text) ?? (numbers.get(text.toLowerCase()) as number)
  }
  switch (token) {
    case 'yy':
      return (text) => Number(text) + (Number(text) > 99 ? 0 : Number(text) > LAST_SHORT_YEAR ? 1900 : 2000)
    case 'q':
      return (text) => Number(text) * 3 - 2
    case 'u':
    case 'uu':
      return (text) => Number(text.padEnd(3, '0').slice(0, 3))
    case 'Z':
    case 'ZZ':
      return (text) => offsetOf(...(text.split(':') as [string, string?]))
    case 'ZZZ':
      return (text) => (text.length > 3 ? offsetOf(text.slice(0, -2), text.slice(-2)) : offsetOf(text))
    default:
      return wholeNumberOf
  }
}

/** A step of reading: a token's text goes into a field. */
interface Step {
  readonly place: number
  readonly read: (text: string) => number
}

/** Reads dates by a pattern. Units above the largest that it has are today's, and those below it start over. */
export class PatternReader {
  private readonly expression: RegExp
  private readonly steps: readonly Step[]
  private readonly has: Readonly<Partial<Record<FieldName, boolean>>>
  private readonly calendar: Calendar | undefined
  private readonly zone: Zone
  /** The units above the largest that the pattern has. */
  private readonly ofToday: readonly number[]

  constructor(pattern: string, zone: Zone, dayZone: Zone) {
    const parts = splitPattern(pattern)
    const tokens = parts.filter((part) => typeof part !== 'string')
    const sourceOf = (part: Token | string): string =>
      typeof part === 'string' ? part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') : `(${part.source})`
    this.expression = new RegExp(`^${parts.map(sourceOf).join('')}$`, 'i')
    this.zone = showsOnlyDay(parts) ? dayZone : zone

    const fieldOf = (token: Token): FieldName => READ_AS[token.field] ?? token.field
    const given = new Set(tokens.map(fieldOf))
    const clashes = given.has('meridiem') && (given.size === 1 || tokens.some((token) => token.field === 'hour'))
    this.steps = tokens.map((token) => ({ place: FIELD[fieldOf(token)], read: valueReaderOf(token) }))
    this.has = mapValues(FIELD, (_, name) => given.has(name as FieldName))
    this.calendar = clashes || given.size === 0 ? undefined : calendarOf(given)

    const units = [...(this.calendar?.units ?? []), ...CLOCK]
    const largest = units.findIndex((unit) => given.has(unit))
    this.ofToday = (largest === -1 ? units : units.slice(0, largest)).map((unit) => FIELD[unit])
  }

  /** Milliseconds since 1970. NaN for text that fits but names no real date, undefined for other text. */
  parse(text: string): number | undefined {
    const { steps, has, calendar } = this
    const match = this.expression.exec(text)
    if (match === null || calendar === undefined) return undefined
    let zone: Zone | undefined = this.zone
    fields.set(STARTS)
    for (let index = 0; index < steps.length; index++) {
      const { place, read } = steps[index] as Step
      const piece = match[index + 1] as string
      if (place === FIELD.zone) zone = findZone(piece)
      else fields[place] = read(piece)
    }
    if (zone === undefined) return NaN
    if (this.ofToday.length > 0) this.addToday(zone)

    const day = calendar.day()
    const clock = this.clock()
    if (Number.isNaN(day + clock) || (has.weekday && weekdayOf(day) !== field(FIELD.weekday))) return NaN
    const wallTime = day * MS_PER_DAY + clock
    if (has.offset) return wallTime - field(FIELD.offset)
    return has.hour || clock !== 0 ? zone.instantOf(wallTime) : zone.startOfDay(day)
  }

  private addToday(zone: Zone): void {
    const now = Date.now()
    fillAllFields(today, now + (this.has.offset ? field(FIELD.offset) : zone.offsetAt(now)))
    for (const place of this.ofToday) fields[place] = today[place] as number
  }

  private clock(): number {
    let hour = field(FIELD.hour)
    if (this.has.meridiem && this.has.hour && hour <= 12) hour = (hour % 12) + (field(FIELD.meridiem) - 1) * 12
    const inHour = timeOfDay(0, field(FIELD.minute), field(FIELD.second), field(FIELD.millisecond))
    return hour === 24 && inHour === 0 ? MS_PER_DAY : timeOfDay(hour, 0, 0, 0) + inHour
  }
}
