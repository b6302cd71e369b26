import {
  dayOfDate,
  FIRST_PLAIN_TIME,
  LAST_PLAIN_TIME,
  MS_PER_DAY,
  MS_PER_MINUTE,
  splitDay,
  timeOfDay,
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
  const [, digits, month, date, hour, minute, second = 0, fraction = '', utc, sign, ...rest] = match
  const [offsetHours, offsetMinutes = 0, offsetSeconds = 0, beforeChrist] = rest
  const year = beforeChrist === undefined ? Number(digits) : 1 - Number(digits)
  const day = Math.abs(year) < MAX_YEAR ? dayOfDate(year, Number(month), Number(date)) : NaN
  if (Number.isNaN(day)) return NaN
  if (hour === undefined) return dayZone.startOfDay(day)

  const millisecond = Number(fraction.padEnd(3, '0').slice(0, 3))
  const wallTime = day * MS_PER_DAY + timeOfDay(Number(hour), Number(minute), Number(second), millisecond)
  if (utc !== undefined || Number.isNaN(wallTime)) return wallTime
  if (sign === undefined) return dropsClock ? dayZone.startOfDay(day) : zone.instantOf(wallTime)
  const offset = timeOfDay(Number(offsetHours), Number(offsetMinutes), Number(offsetSeconds), 0)
  return sign === '+' ? wallTime - offset : wallTime + offset
}

const PAIRS = Array.from({ length: 100 }, (_, pair) => String(pair).padStart(2, '0'))

/** The last two digits of a number's whole part. */
const pair = (value: number): string => PAIRS[(value | 0) % 100] as string

/** A day since 1970, as `toISOString` spells it. */
export function formatDay(day: number): string {
  const { year, date } = splitDay(day)
  const isPlain = year >= 0 && year <= 9999
  const digits = isPlain
    ? pair(year / 100) + pair(year)
    : (year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0')
  return `${digits}-${pair(date / 100)}-${pair(date)}`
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

export const formatUtc = (time: number): string => formatIso(time)

const MAX_OFFSET = MS_PER_DAY - MS_PER_MINUTE

/** A validator knows only years of four digits. An offset keeps an instant just beyond them exact, and others are cut. */
export function formatForValidator(time: number, form: 'iso' | 'date' = 'iso'): string {
  const nearest = Math.max(FIRST_PLAIN_TIME, Math.min(time, LAST_PLAIN_TIME))
  if (form === 'date') return formatDay(Math.floor(nearest / MS_PER_DAY))
  const isJustBeyond = time !== nearest && Math.abs(time - nearest) <= MAX_OFFSET
  return isJustBeyond ? formatIso(time, Math.sign(nearest - time) * MAX_OFFSET) : formatIso(nearest)
}
