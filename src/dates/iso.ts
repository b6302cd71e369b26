import { dateOfDay, dayOfDate, FIRST_PLAIN_TIME, LAST_PLAIN_TIME, MS_PER_DAY, MS_PER_MINUTE } from './civil.js'
import type { Zone } from './zone.js'

const ISO =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,12}))?)? ?(?:([Zz])|([+-])(\d\d)(?::?(\d\d))?)?)?$/
const FULL_TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,12})?(?:Z|[+-]\d\d:\d\d)$/

export function isFullTimestamp(text: string): boolean {
  return text.length >= 20 && FULL_TIMESTAMP.test(text)
}

function timeOfDay(hour: number, minute: number, second: number, millisecond: number): number {
  return hour < 24 && minute < 60 && second < 60 ? ((hour * 60 + minute) * 60 + second) * 1000 + millisecond : NaN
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

/** Milliseconds since 1970. NaN for ISO text that names no real instant, undefined for other text. */
export function parseIso(text: string, zone: Zone | undefined): number | undefined {
  const match = ISO.exec(text)
  if (match === null) return undefined
  const [, year, month, day, hour, minute, second = 0, fraction = '', utc, sign, offsetHour, offsetMinute = 0] = match
  const midnight = dayOfDate(Number(year), Number(month), Number(day)) * MS_PER_DAY
  if (Number.isNaN(midnight)) return NaN
  if (hour === undefined) return zone?.startOfDay(midnight) ?? midnight

  const millisecond = Number(fraction.padEnd(3, '0').slice(0, 3))
  const wallTime = midnight + timeOfDay(Number(hour), Number(minute), Number(second), millisecond)
  if (sign !== undefined) {
    const offset = timeOfDay(Number(offsetHour), Number(offsetMinute), 0, 0)
    return sign === '+' ? wallTime - offset : wallTime + offset
  }
  return utc !== undefined || zone === undefined || Number.isNaN(wallTime) ? wallTime : zone.instantOf(wallTime)
}

const PAIRS = Array.from({ length: 100 }, (_, pair) => String(pair).padStart(2, '0'))

/** The last two digits of a number's whole part. */
const pair = (value: number): string => PAIRS[(value | 0) % 100] as string

/** What `toISOString` gives, several times as fast. */
export function formatUtc(time: number): string {
  if (time < FIRST_PLAIN_TIME || time > LAST_PLAIN_TIME) return new Date(time).toISOString()
  const day = Math.floor(time / MS_PER_DAY)
  const date = dateOfDay(day)
  const inDay = time - day * MS_PER_DAY
  const clock = `${pair(inDay / 3_600_000)}:${pair((inDay / MS_PER_MINUTE) % 60)}:${pair((inDay / 1000) % 60)}`
  return `${pair(date / 1_000_000)}${pair(date / 10_000)}-${pair(date / 100)}-${pair(date)}T${clock}.${pair(inDay / 10)}${inDay % 10}Z`
}

/** The `toISOString` text of what clocks in the zone show, without the Z. */
export function formatWallTime(time: number, zone: Zone | undefined): string {
  return new Date(time + (zone?.offsetAt(time) ?? 0) * MS_PER_MINUTE).toISOString().slice(0, -1)
}

export function formatIso(time: number, zone: Zone | undefined): string {
  if (zone === undefined) return new Date(time).toISOString()
  const offset = zone.offsetAt(time)
  const clock = new Date(Math.abs(offset) * MS_PER_MINUTE).toISOString().slice(11, 16)
  return `${formatWallTime(time, zone)}${offset < 0 ? '-' : '+'}${clock}`
}
