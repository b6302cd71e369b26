import { BoundedMap, cached } from '../support/cache.js'
import { dayOfDate, MS_PER_DAY, MS_PER_MINUTE, splitDay, timeOfDay } from './civil.js'
import { NamedOffsets } from './named-offsets.js'

/** More than there are zones. A client names them only where a pattern has a `z`. */
const MAX_CACHED_ZONES = 1024

export function toWholeMinutes(offset: number): number {
  return Math.round(offset / MS_PER_MINUTE) * MS_PER_MINUTE
}

/** A wall time is what the clocks show, counted as if they stood in UTC. */
export class Zone {
  constructor(
    readonly name: string,
    /** Milliseconds ahead of UTC. */
    readonly offsetAt: (time: number) => number,
  ) {}

  /** The zone as ISO 8601 can spell it, which is without the seconds of a local mean time. */
  inMinutes(): Zone {
    return new Zone(this.name, (time) => toWholeMinutes(this.offsetAt(time)))
  }

  /** The instant at which clocks here show `wallTime`: the earlier of two, or NaN when the clocks skip it. */
  instantOf(wallTime: number): number {
    const before = this.offsetAt(wallTime - MS_PER_DAY)
    if (this.offsetAt(wallTime - before) === before) return wallTime - before
    const after = this.offsetAt(wallTime + MS_PER_DAY)
    return this.offsetAt(wallTime - after) === after ? wallTime - after : NaN
  }

  /** The first instant of a day since 1970, also where the clocks skip its midnight. NaN if they skip all of it. */
  startOfDay(day: number): number {
    const midnight = day * MS_PER_DAY
    const time = this.instantOf(midnight)
    if (!Number.isNaN(time)) return time
    const later = midnight - this.offsetAt(midnight - MS_PER_DAY)
    return this.dayOf(later) === day ? later : NaN
  }

  /** The day since 1970 that an instant falls on. */
  dayOf(time: number): number {
    return Math.floor((time + this.offsetAt(time)) / MS_PER_DAY)
  }
}

/** `+5:30`, `+05:30` and `+0530` are the spellings of the tokens Z, ZZ and ZZZ. Seconds are left out. */
export function formatOffset(offset: number, token: string): string {
  const size = Math.floor(Math.abs(offset) / MS_PER_MINUTE)
  const hours = String(Math.floor(size / 60)).padStart(token === 'Z' ? 1 : 2, '0')
  const minutes = token === 'Z' ? (size % 60 === 0 ? '' : `:${size % 60}`) : String(size % 60).padStart(2, '0')
  return `${offset < 0 ? '-' : '+'}${hours}${token === 'ZZ' ? ':' : ''}${minutes}`
}

export function offsetOf(signedHours: string, minutes = '0'): number {
  const size = (Math.abs(Number(signedHours)) * 60 + Number(minutes)) * MS_PER_MINUTE
  return signedHours.startsWith('-') ? 0 - size : size
}

export const UTC = new Zone('UTC', () => 0)

function localOffsetAt(time: number): number {
  const date = new Date(time)
  const midnight = dayOfDate(date.getFullYear(), date.getMonth() + 1, date.getDate()) * MS_PER_DAY
  return midnight + timeOfDay(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds()) - time || 0
}

/** The zone of the process, as a Date has it. */
class LocalZone extends Zone {
  /** One question to the engine in place of two, and the very one that a driver asks. */
  override startOfDay(day: number): number {
    const { year, month, dayOfMonth } = splitDay(day)
    // The constructor takes a year below 100 for one of the 1900s.
    if (year < 100) return super.startOfDay(day)
    const start = new Date(year, month - 1, dayOfMonth)
    return start.getDate() === dayOfMonth ? start.getTime() : NaN
  }
}

export const LOCAL: Zone = new LocalZone('local', localOffsetAt)

const offsetsByName = new BoundedMap<string, NamedOffsets | null>(MAX_CACHED_ZONES)

function offsetsOf(name: string): NamedOffsets | null {
  return cached(offsetsByName, name.toLowerCase(), () => {
    try {
      return new NamedOffsets(name)
    } catch {
      return null
    }
  })
}

/** The zone of an IANA name or a fixed offset. */
export function findZone(name: string): Zone | undefined {
  const fixed = /^(?:utc|(?:utc)?([+-]\d\d?)(?::(\d\d))?)$/i.exec(name)
  if (fixed === null) {
    const offsets = offsetsOf(name)
    return offsets === null ? undefined : new Zone(name, (time) => offsets.at(time))
  }
  const offset = offsetOf(fixed[1] ?? '0', fixed[2])
  if (offset === 0) return UTC
  return Math.abs(offset) < MS_PER_DAY ? new Zone(`UTC${formatOffset(offset, 'Z')}`, () => offset) : undefined
}

const QUARTER_HOUR = 15 * MS_PER_MINUTE
/** Since then every offset is in quarters of an hour. */
const FIRST_REGULAR_DAY = dayOfDate(1980, 1, 1)

/**
 * The day that a driver meant by a Date, where no setting names a zone. Some give the start of the day in the zone of
 * the process, and the others in UTC.
 */
export function dayOfStoredDate(time: number): number {
  const day = Math.floor(time / MS_PER_DAY)
  const inDay = (time - day * MS_PER_DAY) | 0
  if (inDay === 0 || inDay % (day < FIRST_REGULAR_DAY ? 1000 : QUARTER_HOUR) !== 0) return day
  const wallTime = time + LOCAL.offsetAt(time)
  const localDay = Math.floor(wallTime / MS_PER_DAY)
  // Where the clocks skip midnight the day starts up to an hour or two later.
  const sinceMidnight = wallTime - localDay * MS_PER_DAY
  const isStart = sinceMidnight === 0 || (sinceMidnight <= 8 * QUARTER_HOUR && LOCAL.dayOf(time - 1) !== localDay)
  return isStart ? localDay : day
}
