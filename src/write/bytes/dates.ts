import { dateOfDay, FIRST_PLAIN_TIME, LAST_PLAIN_TIME, MS_PER_DAY, MS_PER_MINUTE } from '../../dates/civil.js'
import { parseIso } from '../../dates/iso.js'
import type { Node } from '../../plan/node.js'
import { writeNull } from './literals.js'
import { DIGIT_PAIRS, writeNumber } from './numbers.js'
import { QUOTE, type Output } from './output.js'
import { writeString } from './strings.js'

function storePair(view: DataView, position: number, pair: number, following: number): void {
  view.setUint32(position, (DIGIT_PAIRS[pair] as number) | (following << 16), true)
}

/** Stores `"yyyy-mm-ddThh:mm:ss.sss` by arithmetic, several times as fast as `toISOString`. */
function storeWallTime(view: DataView, position: number, time: number): void {
  const day = Math.floor(time / MS_PER_DAY)
  const inDay = (time - day * MS_PER_DAY) | 0
  const date = dateOfDay(day | 0)
  const seconds = (inDay / 1000) | 0
  const minutes = (seconds / 60) | 0
  const hours = (minutes / 60) | 0
  const milliseconds = inDay - seconds * 1000
  const year = (date / 10_000) | 0

  view.setUint8(position, QUOTE)
  storePair(view, position + 1, (year / 100) | 0, 0)
  storePair(view, position + 3, year % 100, 0x2d)
  storePair(view, position + 6, ((date / 100) | 0) % 100, 0x2d)
  storePair(view, position + 9, date % 100, 0x54)
  storePair(view, position + 12, hours, 0x3a)
  storePair(view, position + 15, minutes - hours * 60, 0x3a)
  storePair(view, position + 18, seconds - minutes * 60, 0x2e)
  storePair(view, position + 21, (milliseconds / 10) | 0, 0x30 + (milliseconds % 10))
}

export function writeDate(out: Output, node: Node, time: number): void {
  const form = node.leaf.dateForm
  const { dates } = node.style
  if (
    (form === 'iso' || form === 'date') &&
    time > FIRST_PLAIN_TIME + MS_PER_DAY &&
    time < LAST_PLAIN_TIME - MS_PER_DAY
  ) {
    const offset = dates.zone === undefined ? 0 : dates.zone.offsetAt(time)
    const position = out.reserve(31)
    const { view } = out
    storeWallTime(view, position, time + offset * MS_PER_MINUTE)
    let end = position + (form === 'date' ? 11 : 24)
    if (form === 'iso') end = dates.zone === undefined ? storeUtc(view, end) : storeOffset(view, end, offset)
    view.setUint8(end, QUOTE)
    out.position = end + 1
  } else if (Number.isNaN(time)) {
    writeNull(out)
  } else {
    const wire = dates.format(time, form)
    if (typeof wire === 'number') writeNumber(out, wire)
    else writeString(out, wire)
  }
}

function storeUtc(view: DataView, position: number): number {
  view.setUint8(position, 0x5a)
  return position + 1
}

function storeOffset(view: DataView, position: number, offset: number): number {
  const minutes = Math.abs(offset)
  view.setUint8(position, offset < 0 ? 0x2d : 0x2b)
  storePair(view, position + 1, (minutes / 60) | 0, 0x3a)
  storePair(view, position + 4, minutes % 60, 0)
  return position + 6
}

/** Writes a string. Where a date is declared, ISO text takes the same form that a Date would. */
export function writeText(out: Output, node: Node, text: string): void {
  const time = node.leaf.reformsDateText ? parseIso(text, node.style.dates.zone) : undefined
  if (time === undefined || Number.isNaN(time)) writeString(out, text)
  else writeDate(out, node, time)
}
