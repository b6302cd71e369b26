import { dayOfDate, MS_PER_DAY, startOfWeekYear, timeOfDay, weekdayOf } from './civil.js'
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

function numberOf({ text: token, names }: Token, text: string): number {
  if (names !== undefined) return names.findIndex((name) => name.toLowerCase() === text.toLowerCase()) + 1
  switch (token) {
    case 'yy':
      return Number(text) + (Number(text) > 99 ? 0 : Number(text) > LAST_SHORT_YEAR ? 1900 : 2000)
    case 'q':
      return Number(text) * 3 - 2
    case 'u':
    case 'uu':
      return Number(text.padEnd(3, '0').slice(0, 3))
    case 'Z':
    case 'ZZ':
      return offsetOf(...(text.split(':') as [string, string?]))
    case 'ZZZ':
      return text.length > 3 ? offsetOf(text.slice(0, -2), text.slice(-2)) : offsetOf(text)
    default:
      return Number(text)
  }
}

/** Reads dates by a pattern. Units above the largest that it has are today's, and those below it start over. */
export class PatternReader {
  private readonly expression: RegExp
  private readonly tokens: readonly Token[]
  private readonly places: readonly number[]
  private readonly given: ReadonlySet<FieldName>
  private readonly calendar: Calendar | undefined
  private readonly startsToday: boolean
  private readonly missing: readonly (readonly [place: number, value: number])[]
  private readonly showsOnlyDay: boolean

  constructor(
    pattern: string,
    private readonly zone: Zone,
    private readonly dayZone: Zone,
  ) {
    const parts = splitPattern(pattern)
    const sourceOf = (part: Token | string): string =>
      typeof part === 'string' ? part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') : `(${part.source})`
    this.expression = new RegExp(`^${parts.map(sourceOf).join('')}$`, 'i')
    this.tokens = parts.filter((part) => typeof part !== 'string')
    this.showsOnlyDay = showsOnlyDay(parts)

    const names = this.tokens.map((token) => READ_AS[token.field] ?? token.field)
    const given = (this.given = new Set(names))
    const clashes = given.has('meridiem') && (given.size === 1 || this.tokens.some((token) => token.field === 'hour'))
    this.places = names.map((name) => FIELD[name])
    this.calendar = clashes || given.size === 0 ? undefined : calendarOf(given)

    const units = [...(this.calendar?.units ?? []), ...CLOCK]
    const largest = units.findIndex((unit) => given.has(unit))
    this.startsToday = largest !== 0
    this.missing = (largest === -1 ? [] : units.slice(largest))
      .filter((unit) => !given.has(unit))
      .map((unit) => [FIELD[unit], CLOCK.includes(unit) ? 0 : 1])
  }

  /** Milliseconds since 1970. NaN for text that fits but names no real date, undefined for other text. */
  parse(text: string): number | undefined {
    const { tokens, places, given, calendar } = this
    const match = this.expression.exec(text)
    if (match === null || calendar === undefined) return undefined
    const zoneAt = places.lastIndexOf(FIELD.zone)
    const zone = zoneAt !== -1 ? findZone(match[zoneAt + 1] as string) : this.showsOnlyDay ? this.dayZone : this.zone
    if (zone === undefined) return NaN

    const readTokens = (): void => {
      for (let index = 0; index < tokens.length; index++) {
        fields[places[index] as number] = numberOf(tokens[index] as Token, match[index + 1] as string)
      }
    }
    readTokens()
    if (this.startsToday) {
      const now = Date.now()
      fillAllFields(fields, now + (given.has('offset') ? field(FIELD.offset) : zone.offsetAt(now)))
      readTokens()
    }
    for (const [place, value] of this.missing) fields[place] = value

    const day = calendar.day()
    const wallTime = day * MS_PER_DAY + this.clock()
    if (Number.isNaN(wallTime) || (given.has('weekday') && weekdayOf(day) !== field(FIELD.weekday))) return NaN
    if (given.has('offset')) return wallTime - field(FIELD.offset)
    return given.has('hour') || wallTime !== day * MS_PER_DAY ? zone.instantOf(wallTime) : zone.startOfDay(day)
  }

  private clock(): number {
    let hour = field(FIELD.hour)
    if (this.given.has('meridiem') && this.given.has('hour') && hour <= 12) {
      hour = (hour % 12) + (field(FIELD.meridiem) - 1) * 12
    }
    const inHour = timeOfDay(0, field(FIELD.minute), field(FIELD.second), field(FIELD.millisecond))
    return hour === 24 && inHour === 0 ? MS_PER_DAY : timeOfDay(hour, 0, 0, 0) + inHour
  }
}
