import { Fault } from '../errors/fault.js'
import { formatIso, formatWallTime, isFullTimestamp, parseCanonicalIso, parseIso } from './iso.js'
import { DatePattern } from './pattern.js'
import { Zone } from './zone.js'

export const DATE_FORMATS = ['iso', 'date', 'unix', 'unix-ms', 'ms-ajax'] as const

/** A named form, or a Luxon pattern such as `'dd/MM/yyyy'`. */
export type DateFormat = (typeof DATE_FORMATS)[number] | (string & Record<never, never>)

export interface DateOptions {
  /** How a Date is written. @default 'iso' */
  format?: DateFormat
  /** An IANA name or a fixed offset. Dates are written in it, and input without an offset is read in it. @default UTC */
  timeZone?: string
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

function parseEpoch(value: string | number, unit: number): number | undefined {
  return typeof value === 'number' || /^-?\d+(?:\.\d+)?$/.test(value) ? Math.round(Number(value) * unit) : undefined
}

function parseMsAjax(value: string | number): number | undefined {
  // An offset there only tells the sender's zone: the number is always UTC.
  const match = /^\/Date\((-?\d+)(?:[+-]\d{4})?\)\/$/.exec(String(value))
  return match === null ? undefined : Number(match[1])
}

function namedFormat(format: string): (typeof DATE_FORMATS)[number] | undefined {
  return DATE_FORMATS.find((name) => name === format)
}

/** One `dates` setting, ready to write and read. */
export class DateStyle {
  /** Whether declared input arrives as a Date. */
  readonly isSet: boolean
  readonly form: DateForm
  readonly detects: boolean
  /** @internal Its declaration would make users need Luxon's types. */
  readonly zone: Zone | undefined
  /** The formats that input may have, in the order they are tried. */
  readonly formats: readonly string[]
  private readonly pattern: DatePattern | undefined
  private readonly parsers: readonly Parse[]

  constructor(setting: DatesSetting | undefined) {
    const options: DateOptions = typeof setting === 'string' ? { format: setting } : setting || {}
    const { format = 'iso', timeZone = 'UTC', accept = [] } = options
    this.isSet = setting !== undefined && setting !== false
    this.form = namedFormat(format) ?? 'pattern'
    this.detects = options.detect === true
    this.zone = timeZone.toUpperCase() === 'UTC' ? undefined : new Zone(timeZone)
    this.pattern = this.form === 'pattern' ? new DatePattern(format, this.zone) : undefined
    this.formats = [...new Set([format, 'iso', ...accept].map((each) => (each === 'date' ? 'iso' : each)))]
    this.parsers = this.formats.map((each) => this.parserFor(each))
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
        return formatWallTime(time, this.zone).slice(0, -13)
      case 'time':
        return formatWallTime(time, this.zone).slice(-12, -4)
      case 'pattern':
      case 'iso':
        return (form === 'pattern' ? this.pattern?.format(time) : undefined) ?? formatIso(time, this.zone)
    }
  }

  parse(value: unknown): Date {
    let fitsAFormat = false
    if (typeof value === 'number' || (typeof value === 'string' && value.length <= MAX_DATE_TEXT_LENGTH)) {
      for (const parser of this.parsers) {
        const time = parser(value)
        if (time === undefined) continue
        if (Math.abs(time) <= MAX_TIME) return new Date(time)
        fitsAFormat = true
      }
    }
    if (fitsAFormat) throw new Fault('INVALID_DATE', 'is a date or time that does not exist')
    const names = this.formats.map((format) => (format === 'iso' ? 'ISO 8601' : format))
    throw new Fault('INVALID_DATE', `must be a date in an accepted format: ${names.join(', ')}`)
  }

  /** The Date that an undeclared string spells, if it is a full ISO timestamp of a real instant. */
  detect(text: string): Date | undefined {
    const time = isFullTimestamp(text) ? parseIso(text, undefined) : undefined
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
          typeof value === 'string' ? parseCanonicalIso(value) || parseIso(value, this.zone) : undefined
      case undefined: {
        const pattern = new DatePattern(format, this.zone)
        return (value) => (typeof value === 'string' ? pattern.parse(value) : undefined)
      }
    }
  }
}
