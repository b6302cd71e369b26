import { Fault } from '../errors/fault.js'
import { MS_PER_DAY } from './civil.js'
import {
  formatClock,
  formatDay,
  formatForValidator,
  formatIso,
  nearestPlainTime,
  isFullTimestamp,
  parseCanonicalIso,
  parseIso,
  type IsoZones,
} from './iso.js'
import { PatternReader } from './pattern-reader.js'
import { PatternWriter } from './pattern-writer.js'
import { dayOfStoredDate, findZone, LOCAL, toWholeMinutes, UTC, type Zone } from './zone.js'

export const DATE_FORMATS = ['iso', 'date', 'unix', 'unix-ms', 'ms-ajax'] as const

/** A named form, or a pattern of Luxon's tokens such as `'dd/MM/yyyy'`. */
export type DateFormat = (typeof DATE_FORMATS)[number] | (string & Record<never, never>)

export interface DateOptions {
  /** How a Date is written. @default 'iso' */
  format?: DateFormat
  /** An IANA name or a fixed offset. Dates are written in it, and input without an offset is read in it. @default UTC */
  timeZone?: string
  /**
   * The zone of days without a time, in both directions: as `timeZone`, or `'local'` for that of the process, in which
   * pg and mysql2 give and take a DATE.
   * @default `timeZone`. With neither, a Date at the process's midnight is written as that day, and all else is UTC.
   */
  dayZone?: string
  /** More formats to accept on input, tried in order after `format` and ISO. @default [] */
  accept?: readonly DateFormat[]
  /** Also turns undeclared strings into Dates on input, if they are full ISO timestamps. @default false */
  detect?: boolean
}

export type DatesSetting = DateFormat | DateOptions | false

export type DateForm = (typeof DATE_FORMATS)[number] | 'time' | 'pattern'
type Parse = (value: string | number) => number | undefined

const MAX_TIME = 8.64e15
const MAX_DATE_TEXT_LENGTH = 200
const BLANK_SIGN = / (?=\d\d(?::?\d\d)?(?:$|\[))/

function parseEpoch(value: string | number, unit: number): number | undefined {
  return typeof value === 'number' || /^-?\d+(?:\.\d+)?$/.test(value) ? Math.round(Number(value) * unit) : undefined
}

function parseMsAjax(value: string | number): number | undefined {
  // An offset there only tells the sender's zone: the number is always UTC.
  const match = /^\/Date\((-?\d+)(?:[+-]\d{4})?\)\/$/.exec(String(value))
  return match === null ? undefined : Number(match[1])
}

export function namedFormat(format: string): (typeof DATE_FORMATS)[number] | undefined {
  return DATE_FORMATS.find((name) => name === format)
}

function zoneNamed(name: string | undefined): Zone | undefined {
  return name === undefined ? undefined : name === 'local' ? LOCAL : findZone(name)
}

/** One `dates` setting, ready to write and read. */
export class DateStyle {
  /** Whether declared input arrives as a Date. */
  readonly isSet: boolean
  readonly form: DateForm
  readonly detects: boolean
  /** The zone of patterns and times. */
  readonly zone: Zone
  /** The zone whose offset ISO text shows. Undefined where it ends in Z. */
  readonly isoZone: Zone | undefined
  /** The formats that input may have, in the order they are tried. */
  readonly formats: readonly string[]
  readonly pattern: PatternWriter | undefined
  private readonly dayZone: Zone | undefined
  private readonly isoZones: IsoZones
  private readonly isoZonesOfDays: IsoZones
  private readonly parsers: readonly Parse[]

  constructor(setting: DatesSetting | undefined) {
    const options: DateOptions = typeof setting === 'string' ? { format: setting } : setting || {}
    const { format = 'iso', timeZone = 'UTC', accept = [] } = options
    const [zone, dayZone] = [zoneNamed(options.timeZone), zoneNamed(options.dayZone)]
    this.isSet = setting !== undefined && setting !== false
    this.form = namedFormat(format) ?? 'pattern'
    this.detects = options.detect === true
    this.zone = zone ?? UTC
    this.isoZone = timeZone.toUpperCase() === 'UTC' ? undefined : this.zone.inMinutes()
    this.dayZone = dayZone ?? zone
    this.isoZones = { zone: this.isoZone ?? UTC, dayZone: dayZone ?? this.isoZone ?? UTC }
    this.isoZonesOfDays = { ...this.isoZones, dropsClock: true }
    this.pattern = this.form === 'pattern' ? new PatternWriter(format, this.zone.name) : undefined
    this.formats = [...new Set([format, 'iso', ...accept].map((each) => (each === 'date' ? 'iso' : each)))]
    this.parsers = this.formats.map((each) => this.parserFor(each))
  }

  /** Whether a form shows a day and no time. */
  showsOnlyDay(form: DateForm): boolean {
    return form === 'date' || (form === 'pattern' && this.pattern?.showsOnlyDay === true)
  }

  /** The day since 1970 that such a form shows for an instant. */
  dayOf(time: number): number {
    if (this.dayZone === undefined) return dayOfStoredDate(time)
    // In a local mean time, midnight by the exact offset and by that of ISO text are seconds apart. Both start the day.
    const offset = this.dayZone.offsetAt(time)
    return Math.floor((time + Math.max(offset, toWholeMinutes(offset))) / MS_PER_DAY)
  }

  /** The wire value of a valid instant. */
  format(time: number, form: DateForm): string | number {
    switch (form) {
      case 'unix':
        return Math.floor(time / 1000)
      case 'unix-ms':
        return time
      case 'ms-ajax':
        return `/Date(${time})/`
      case 'date':
        return formatDay(this.dayOf(time))
      case 'time':
        return formatClock(time + (this.isoZone?.offsetAt(time) ?? 0))
      case 'pattern':
      case 'iso': {
        if (form === 'iso' || this.pattern === undefined) return formatIso(time, this.isoZone?.offsetAt(time))
        const offset = this.offsetInPattern(time)
        return this.pattern.format(time + offset, offset)
      }
    }
  }

  /** The text by which a validator is to judge an instant. */
  forValidator(time: number, form: 'iso' | 'date'): string {
    return form === 'iso'
      ? formatForValidator(time)
      : formatDay(Math.floor(nearestPlainTime(this.dayOf(time) * MS_PER_DAY) / MS_PER_DAY))
  }

  /** How far ahead of an instant the wall time is that the pattern shows. */
  offsetInPattern(time: number): number {
    return this.pattern?.showsOnlyDay ? this.dayOf(time) * MS_PER_DAY - time : this.zone.offsetAt(time)
  }

  /** The instant of ISO or SQL text that is to be written in a form, or NaN. A day's text names that day in any zone. */
  timeOfStoredText(text: string, form: DateForm): number {
    const time =
      parseCanonicalIso(text) || parseIso(text, this.showsOnlyDay(form) ? this.isoZonesOfDays : this.isoZones)
    return time !== undefined && Math.abs(time) <= MAX_TIME ? time : NaN
  }

  /** Milliseconds since 1970. NaN for input that fits a format but names no real date, undefined for other input. */
  private timeOf(value: unknown): number | undefined {
    if (typeof value !== 'number' && (typeof value !== 'string' || value.length > MAX_DATE_TEXT_LENGTH)) {
      return undefined
    }
    let outcome: number | undefined
    for (const parser of this.parsers) {
      const time = parser(value)
      if (time === undefined) continue
      if (Math.abs(time) <= MAX_TIME) return time
      outcome = NaN
    }
    return outcome
  }

  /** The Date that input spells, if any. It makes no error, which would cost far more than the attempt. */
  tryParse(value: unknown): Date | undefined {
    const time = this.timeOf(value)
    return time === undefined || Number.isNaN(time) ? undefined : new Date(time)
  }

  parse(value: unknown): Date {
    const time = this.timeOf(value)
    if (Number.isNaN(time)) throw new Fault('INVALID_DATE', 'is a date or time that does not exist')
    if (time !== undefined) return new Date(time)
    const names = this.formats.map((format) => (format === 'iso' ? 'ISO 8601' : format))
    const hint = this.hasLostItsPlus(value) ? ' (in a URL or a form, write + as %2B)' : ''
    throw new Fault('INVALID_DATE', `must be a date in an accepted format: ${names.join(', ')}${hint}`)
  }

  /** A query's decoder makes a space of an offset's plus sign, so the client is refused a date that it sent right. */
  private hasLostItsPlus(value: unknown): boolean {
    return typeof value === 'string' && this.timeOf(value.replace(BLANK_SIGN, '+')) !== undefined
  }

  /** The Date that an undeclared string spells, if it is a full ISO timestamp of a real instant. */
  detect(text: string): Date | undefined {
    const time = isFullTimestamp(text) ? parseIso(text, this.isoZones) : undefined
    return time === undefined || Number.isNaN(time) ? undefined : new Date(time)
  }

  private parserFor(format: string): Parse {
    switch (namedFormat(format)) {
      case 'unix':
        return (value) => parseEpoch(value, 1000)
      case 'unix-ms':
        return (value) => parseEpoch(value, 1)
      case 'ms-ajax':
        return parseMsAjax
      case 'date':
      case 'iso':
        return (value) =>
          typeof value === 'string' ? parseCanonicalIso(value) || parseIso(value, this.isoZones) : undefined
      case undefined: {
        const pattern = new PatternReader(format, this.zone, this.dayZone ?? UTC)
        return (value) => (typeof value === 'string' ? pattern.parse(value) : undefined)
      }
    }
  }
}
