import { dateOfDay, FIRST_PLAIN_TIME, LAST_PLAIN_TIME, MS_PER_DAY, MS_PER_MINUTE } from '../../dates/civil.js'
import { DateStyle } from '../../dates/date-style.js'
import type { Node } from '../../plan/node.js'
import { writeNull } from './literals.js'
import { fourDigits, twoDigitsOfEach, writeNumber, ZEROS } from './numbers.js'
import { QUOTE } from '../../json/codes.js'
import type { Output } from './output.js'
import { writeString } from './strings.js'

/** The two digits of each of two numbers below 100. */
function pairs(first: number, second: number): number {
  return twoDigitsOfEach(first | (second << 16)) | ZEROS
}

/** Stores `"yyyy-mm-dd` by arithmetic, several times as fast as `toISOString`. */
function storeDay(view: DataView, position: number, day: number): void {
  const date = dateOfDay(day | 0)
  const monthAndDay = pairs((date >> 5) & 0xf, date & 0x1f)
  view.setUint8(position, QUOTE)
  view.setInt32(position + 1, fourDigits(date >> 9) | ZEROS, true)
  view.setInt32(position + 5, 0x2d00002d | ((monthAndDay & 0xffff) << 8), true) // -mm-
  view.setInt32(position + 9, 0x00540000 | (monthAndDay >> 16), true) // ddT
}

/** Stores `"yyyy-mm-ddThh:mm:ss.sssZ"`. */
function storeTimestamp(view: DataView, position: number, time: number): number {
  const day = Math.floor(time / MS_PER_DAY)
  const inDay = (time - day * MS_PER_DAY) | 0
  const seconds = (inDay / 1000) | 0
  const minutes = (inDay / 60_000) | 0
  const hours = (inDay / 3_600_000) | 0
  const clock = pairs(hours, (minutes - hours * 60) | 0)

  storeDay(view, position, day)
  view.setInt32(position + 12, (clock & 0xffff) | 0x3a0000, true) // hh:
  view.setInt32(position + 15, (clock >> 16) | 0x3a0000, true) // mm:
  view.setInt32(position + 18, pairs((seconds - minutes * 60) | 0, 0), true)
  view.setInt32(position + 20, fourDigits((inDay - seconds * 1000) | 0) | 0x3030302e, true) // .sss
  view.setInt16(position + 24, 0x225a, true) // Z"
  return position + 26
}

function storeOffset(view: DataView, position: number, offset: number): number {
  const minutes = (Math.abs(offset) / MS_PER_MINUTE) | 0
  const clock = pairs((minutes / 60) | 0, minutes % 60)
  view.setInt32(position, (offset < 0 ? 0x2d : 0x2b) | ((clock & 0xffff) << 8) | 0x3a000000, true)
  view.setInt32(position + 4, (clock >> 16) | (QUOTE << 16), true)
  return position + 7
}

function closeString(out: Output, end: number): void {
  out.view.setUint8(end, QUOTE)
  out.position = end + 1
}

/** Its year has four digits in every zone. */
function isPlain(time: number): boolean {
  return time > FIRST_PLAIN_TIME + MS_PER_DAY && time < LAST_PLAIN_TIME - MS_PER_DAY
}

export function writeDate(out: Output, node: Node, time: number): void {
  out.position = storeDate(out, out.reserve(0), node, time)
}

/** A form other than ISO makes room for itself, so the output's buffer may be new afterwards. */
export function storeDate(out: Output, position: number, node: Node, time: number): number {
  if (node.leaf.dateForm !== 'iso' || !isPlain(time)) {
    out.position = position
    writeInOtherForm(out, node, time)
    return out.position
  }
  const zone = node.style.dates.isoZone
  if (zone === undefined) return storeTimestamp(out.view, position, time)
  const offset = zone.offsetAt(time)
  return storeOffset(out.view, storeTimestamp(out.view, position, time + offset) - 2, offset)
}

/** Fastify's serializer writes a declared day or time in the zone of the process. */
const STOCK_DATES = new DateStyle({ timeZone: 'local' })

function writeInOtherForm(out: Output, { leaf, style, plan }: Node, time: number): void {
  const form = leaf.dateForm
  const dates = !style.dates.isSet && form !== 'iso' && plan.conventions.coercesAsStock ? STOCK_DATES : style.dates
  if (Number.isNaN(time)) {
    writeNull(out)
  } else if (form === 'pattern' && dates.pattern !== undefined) {
    const offset = dates.offsetInPattern(time)
    const position = out.reserve(dates.pattern.maxLength + 2)
    out.view.setUint8(position, QUOTE)
    closeString(out, dates.pattern.store(out.view, position + 1, time + offset, offset))
  } else if (form === 'date' && isPlain(time)) {
    const position = out.reserve(13)
    storeDay(out.view, position, dates.dayOf(time))
    closeString(out, position + 11)
  } else {
    const wire = dates.format(time, form)
    if (typeof wire === 'number') writeNumber(out, wire)
    else writeString(out, wire)
  }
}

/** How Postgres and MySQL spell a date that is none. As a Date, their drivers give it no valid time either. */
const NO_DATE = /^(?:-?infinity|0000-00-00(?: 00:00:00(?:\.0+)?)?)$/

const DAY_LENGTH = '2027-01-31'.length

/** Writes a string. Where a date is declared, ISO or SQL text takes the same form that a Date would. */
export function writeText(out: Output, node: Node, text: string): void {
  const { leaf } = node
  // A schema such as ArkType's `string.date.iso` takes a day as well as a timestamp.
  const isDay = text.length === DAY_LENGTH && leaf.dateForm === 'iso' && leaf.takesText?.(text) === true
  const time = leaf.reformsDateText && !isDay ? node.style.dates.timeOfStoredText(text, leaf.dateForm) : NaN
  if (!Number.isNaN(time)) writeDate(out, node, time)
  else if (leaf.reformsDateText && !node.refusesNull && NO_DATE.test(text)) writeNull(out)
  else writeString(out, text)
}
