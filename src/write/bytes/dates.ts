import { dateOfDay, FIRST_PLAIN_TIME, LAST_PLAIN_TIME, MS_PER_DAY, MS_PER_MINUTE } from '../../dates/civil.js'
import { DateStyle } from '../../dates/date-style.js'
import type { Node } from '../../plan/node.js'
import { writeNull } from './literals.js'
import { DIGIT_PAIRS, writeNumber } from './numbers.js'
import { QUOTE, type Output } from './output.js'
import { writeString } from './strings.js'

function storePair(view: DataView, position: number, pair: number, following: number): void {
  view.setUint32(position, (DIGIT_PAIRS[pair] as number) | (following << 16), true)
}

/** Stores `"yyyy-mm-ddT` by arithmetic, several times as fast as `toISOString`. */
function storeDay(view: DataView, position: number, day: number): void {
  const date = dateOfDay(day | 0)
  const year = (date / 10_000) | 0
  view.setUint8(position, QUOTE)
  storePair(view, position + 1, (year / 100) | 0, 0)
  storePair(view, position + 3, year % 100, 0x2d)
  storePair(view, position + 6, ((date / 100) | 0) % 100, 0x2d)
  storePair(view, position + 9, date % 100, 0x54)
}

/** Stores `"yyyy-mm-ddThh:mm:ss.sss`. */
function storeWallTime(view: DataView, position: number, time: number): void {
  const day = Math.floor(time / MS_PER_DAY)
  const inDay = (time - day * MS_PER_DAY) | 0
  const seconds = (inDay / 1000) | 0
  const minutes = (seconds / 60) | 0
  const hours = (minutes / 60) | 0
  const milliseconds = inDay - seconds * 1000

  storeDay(view, position, day)
  storePair(view, position + 12, hours, 0x3a)
  storePair(view, position + 15, minutes - hours * 60, 0x3a)
  storePair(view, position + 18, seconds - minutes * 60, 0x2e)
  storePair(view, position + 21, (milliseconds / 10) | 0, 0x30 + (milliseconds % 10))
}

function storeUtc(view: DataView, position: number): number {
  view.setUint8(position, 0x5a)
  return position + 1
}

function storeOffset(view: DataView, position: number, offset: number): number {
  const minutes = (Math.abs(offset) / MS_PER_MINUTE) | 0
  view.setUint8(position, offset < 0 ? 0x2d : 0x2b)
  storePair(view, position + 1, (minutes / 60) | 0, 0x3a)
  storePair(view, position + 4, minutes % 60, 0)
  return position + 6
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
  if (node.leaf.dateForm !== 'iso' || !isPlain(time)) {
    writeInOtherForm(out, node, time)
    return
  }
  const zone = node.style.dates.isoZone
  const offset = zone === undefined ? 0 : zone.offsetAt(time)
  const position = out.reserve(31)
  const { view } = out
  storeWallTime(view, position, time + offset)
  closeString(out, zone === undefined ? storeUtc(view, position + 24) : storeOffset(view, position + 24, offset))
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

/** Writes a string. Where a date is declared, ISO or SQL text takes the same form that a Date would. */
export function writeText(out: Output, node: Node, text: string): void {
  const { leaf } = node
  const time = leaf.reformsDateText ? node.style.dates.timeOfStoredText(text, leaf.dateForm) : NaN
  if (!Number.isNaN(time)) writeDate(out, node, time)
  else if (leaf.reformsDateText && !node.refusesNull && NO_DATE.test(text)) writeNull(out)
  else writeString(out, text)
}
