export const MS_PER_MINUTE = 60_000
export const MS_PER_DAY = 86_400_000

/** The calendar repeats every 400 years. Years are counted from March here, which puts the leap day last. */
const DAYS_PER_ERA = 146_097
/** From 1 March of the year -400 to 1 January 1970. Starting an era early keeps the years 0 to 9999 positive. */
const EPOCH_DAY = 719_468 + DAYS_PER_ERA

/** The first and the last instant with a four-digit year. */
export const FIRST_PLAIN_TIME = -62_167_219_200_000
export const LAST_PLAIN_TIME = 253_402_300_799_999

/** The date of a day since 1970, as the bits of its year, its month (4) and its day (5). For the years 0 to 9999. */
export function dateOfDay(day: number): number {
  const shifted = (day + EPOCH_DAY) | 0
  const quarterDays = (4 * shifted + 3) | 0
  const century = (quarterDays / DAYS_PER_ERA) | 0
  const inCentury = (quarterDays - century * DAYS_PER_ERA) | 3
  const yearInCentury = (inCentury / 1461) | 0
  const dayOfYear = (inCentury - yearInCentury * 1461) >> 2
  const monthIndex = ((5 * dayOfYear + 2) / 153) | 0
  const dayOfMonth = dayOfYear - (((153 * monthIndex + 2) / 5) | 0) + 1
  const year = century * 100 + yearInCentury - 400
  return monthIndex < 10
    ? (year << 9) | ((monthIndex + 3) << 5) | dayOfMonth
    : ((year + 1) << 9) | ((monthIndex - 9) << 5) | dayOfMonth
}

/** Days since 1970, or NaN for a date that the calendar does not have. */
export function dayOfDate(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month)))) return NaN
  const marchYear = (month > 2 ? year : year - 1) + 400
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1
  const leapDays = (marchYear >> 2) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400)
  return marchYear * 365 + leapDays + dayOfYear - EPOCH_DAY
}

function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31
}

/** The date of any day, also outside those years. */
export function splitDay(day: number): { year: number; month: number; dayOfMonth: number } {
  const eras = Math.floor(day / DAYS_PER_ERA)
  const date = dateOfDay(day - eras * DAYS_PER_ERA)
  return { year: (date >> 9) + 400 * eras, month: (date >> 5) & 0xf, dayOfMonth: date & 0x1f }
}

/** From 1 for Monday to 7 for Sunday. */
export function weekdayOf(day: number): number {
  return ((((day + 3) % 7) + 7) % 7) + 1
}

/** The Monday on which a year's first ISO week starts. */
export function startOfWeekYear(year: number): number {
  const fourth = dayOfDate(year, 1, 4)
  return fourth - weekdayOf(fourth) + 1
}

/** Milliseconds since midnight, or NaN for a time that no clock shows. */
export function timeOfDay(hour: number, minute: number, second: number, millisecond: number): number {
  return hour < 24 && minute < 60 && second < 60 ? ((hour * 60 + minute) * 60 + second) * 1000 + millisecond : NaN
}

/** The value of some digits. `Number` takes several times as long, above all after a leading zero. */
export function wholeNumberOf(digits: string): number {
  let value = 0
  for (let index = 0; index < digits.length; index++) value = value * 10 + digits.charCodeAt(index) - 48
  return value
}
