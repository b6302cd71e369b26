import {
  dayOfDate,
  FIRST_PLAIN_TIME,
  LAST_PLAIN_TIME,
  MS_PER_DAY,
  MS_PER_MINUTE,
  splitDay,
  timeOfDay,
  wholeNumberOf,
} from './civil.js'
import { formatOffset, type Zone } from './zone.js'

/** Java gives a year outside 0000 to 9999 a sign and no padding. */
const DAY = /(\d{4}|[+-]\d{4,10})-(\d\d)-(\d\d)/
const CLOCK = /[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,12}))?)?/
/** Java, Python and Postgres print the seconds of a local mean time. */
const OFFSET = /([Zz])|([+-])(\d\d)(?::?(\d\d)(?::?(\d\d))?)?/
/** The zone's name says nothing that the offset has not: in brackets, or as Go prints it, with its monotonic clock. */
const ZONE_NAME = /\[!?[\w+:/-]+\]| [A-Za-z+-][A-Za-z\d]{1,5}(?<! (?:BC|[AaPp][Mm]))(?: m=[+-][\d.]+)?/
const CALENDAR = /\[!?u-ca=[a-z\d-]+\]/
const ISO = new RegExp(
  `^${DAY.source}(?:${CLOCK.source} ?(?:(?:${OFFSET.source})(?:${ZONE_NAME.source})?)?)?(?:${CALENDAR.source}|( ?BC))?$`,
)
/** The groups of ISO with which its parts start. */
const [YEAR, HOUR, ZULU, SIGN, BEFORE_CHRIST] = [1, 4, 8, 9, 13]
const FULL_TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,12})?(?:Z|[+-]\d\d:\d\d)$/

export function isFullTimestamp(text: string): boolean {
  return text.length >= 20 && FULL_TIMESTAMP.test(text)
}

/** Two digits as a number. Anything else gives a number so large that every range check fails. */
function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48
  const ones = text.charCodeAt(at + 1) - 48
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? tens * 10 + ones : 10_000
}

/** The spelling of `toISOString`, which most clients send, without a regular expression. Any other gives NaN. */
export function parseCanonicalIso(text: string): number {
  if (
    text.length !== 24 ||
    text.charCodeAt(4) !== 45 || // -
    text.charCodeAt(7) !== 45 ||
    text.charCodeAt(10) !== 84 || // T
    text.charCodeAt(13) !== 58 || // :
    text.charCodeAt(16) !== 58 ||
    text.charCodeAt(19) !== 46 || // .
    text.charCodeAt(23) !== 90 // Z
  ) {
    return NaN
  }
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2)
  const lastDigit = text.charCodeAt(22) - 48
  const millisecond = twoDigits(text, 20) * 10 + lastDigit
  if (year > 9999 || millisecond > 999 || lastDigit >>> 0 > 9) return NaN
  const day = dayOfDate(year, twoDigits(text, 5), twoDigits(text, 8))
  return day * MS_PER_DAY + timeOfDay(twoDigits(text, 11), twoDigits(text, 14), twoDigits(text, 17), millisecond)
}

/** Where text without an offset is read: a time of day in `zone`, and a bare day in `dayZone`. */
export interface IsoZones {
  readonly zone: Zone
  readonly dayZone: Zone
  /** Of text without an offset, only the day counts. */
  readonly dropsClock?: boolean
}

/** A Date ends in the year 275760. */
const MAX_YEAR = 300_000

/** Milliseconds since 1970. NaN for ISO text that names no real instant, undefined for other text. */
export function parseIso(text: string, { zone, dayZone, dropsClock }: IsoZones): number | undefined {
  // The regular expression takes far longer to say no.
  const match = text.length < 10 ? null : ISO.exec(text)
  if (match === null) return undefined
  const numberAt = (group: number): number => wholeNumberOf(match[group] ?? '')
  const digits = match[YEAR] as string
  const givenYear = digits.length === 4 ? numberAt(YEAR) : Number(digits)
  const year = match[BEFORE_CHRIST] === undefined ? givenYear : 1 - givenYear
  const day = Math.abs(year) < MAX_YEAR ? dayOfDate(year, numberAt(YEAR + 1), numberAt(YEAR + 2)) : NaN
  if (Number.isNaN(day)) return NaN
  if (match[HOUR] === undefined) return dayZone.startOfDay(day)

  const millisecond = wholeNumberOf((match[HOUR + 3] ?? '').padEnd(3, '0').slice(0, 3))
  const wallTime = day * MS_PER_DAY + timeOfDay(numberAt(HOUR), numberAt(HOUR + 1), numberAt(HOUR + 2), millisecond)
  const sign = match[SIGN]
  if (match[ZULU] !== undefined || Number.isNaN(wallTime)) return wallTime
  if (sign === undefined) return dropsClock ? dayZone.startOfDay(day) : zone.instantOf(wallTime)
  const offset = timeOfDay(numberAt(SIGN + 1), numberAt(SIGN + 2), numberAt(SIGN + 3), 0)
  return sign === '+' ? wallTime - offset : wallTime + offset
}

const PAIRS = Array.from({ length: 100 }, (_, pair) => String(pair).padStart(2, '0'))

/** The last two digits of a number's whole part. */
const pair = (value: number): string => PAIRS[(value | 0) % 100] as string

/** A day since 1970, as `toISOString` spells it. */
export function formatDay(day: number): string {
  const { year, month, dayOfMonth } = splitDay(day)
  const isPlain = year >= 0 && year <= 9999
  const digits = isPlain
    ? pair(year / 100) + pair(year)
    : (year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0')
  return `${digits}-${pair(month)}-${pair(dayOfMonth)}`
}

/** The hours, minutes and seconds of a wall time. */
export function formatClock(wallTime: number): string {
  const inDay = wallTime - Math.floor(wallTime / MS_PER_DAY) * MS_PER_DAY
  return `${pair(inDay / 3_600_000)}:${pair((inDay / MS_PER_MINUTE) % 60)}:${pair((inDay / 1000) % 60)}`
}

/** What `toISOString` gives, several times as fast. With an offset, that stands in place of the Z. */
export function formatIso(time: number, offset?: number): string {
  const wallTime = time + (offset ?? 0)
  const day = Math.floor(wallTime / MS_PER_DAY)
  const inDay = wallTime - day * MS_PER_DAY
  const zone = offset === undefined ? 'Z' : formatOffset(offset, 'ZZ')
  return `${formatDay(day)}T${formatClock(inDay)}.${pair(inDay / 10)}${inDay % 10}${zone}`
}

const MAX_OFFSET = MS_PER_DAY - MS_PER_MINUTE

export function nearestPlainTime(time: number): number {
  return Math.max(FIRST_PLAIN_TIME, Math.min(time, LAST_PLAIN_TIME))
}

/** A validator knows only years of four digits. An offset keeps an instant just beyond them exact, and others are cut. */
export function formatForValidator(time: number): string {
  const nearest = nearestPlainTime(time)
  const isJustBeyond = time !== nearest && Math.abs(time - nearest) <= MAX_OFFSET
  return isJustBeyond ? formatIso(time, Math.sign(nearest - time) * MAX_OFFSET) : formatIso(nearest)
}
