import { cached } from '../support/cache.js'
import { dayOfDate, MS_PER_DAY, splitDay, timeOfDay, weekdayOf } from './civil.js'

const MS_PER_HOUR = 3_600_000

/** No zone has changed its clocks and changed them back within a span, so its two ends tell whether it holds a change. */
const SPAN = 6 * MS_PER_DAY

/** Every zone kept its local mean time until after this. */
const FIRST_TIME = Date.UTC(1840, 0)
/** From this year on every zone follows a yearly rule, and the next 28 have each calendar that a year can have. */
const FIRST_RULED_YEAR = 2101
const END_TIME = Date.UTC(FIRST_RULED_YEAR + 28, 0)

/** Years with the same number have the same weekday on every date. */
function calendarOf(year: number): number {
  return weekdayOf(dayOfDate(year, 1, 1)) * 8 + weekdayOf(dayOfDate(year, 3, 1))
}

const ruledYearStarts = new Map(
  Array.from({ length: 28 }, (_, index) => FIRST_RULED_YEAR + index).map((year) => [
    calendarOf(year),
    dayOfDate(year, 1, 1),
  ]),
)

/** An instant between the first and the end time that has the same offset as the given one, in every zone. */
function equivalentOf(time: number): number {
  if (!(time >= FIRST_TIME)) return FIRST_TIME
  if (time < END_TIME) return time
  const { year } = splitDay(Math.floor(time / MS_PER_DAY))
  return time + ((ruledYearStarts.get(calendarOf(year)) as number) - dayOfDate(year, 1, 1)) * MS_PER_DAY
}

interface Change {
  readonly time: number
  readonly offset: number
}

/**
 * The offsets of a zone that Intl knows. Asking it takes a microsecond, so it is asked only for the ends of spans, and
 * for the moment of a change inside one. Those are few enough to keep, whatever dates a client sends.
 */
export class NamedOffsets {
  private readonly formatter: Intl.DateTimeFormat
  /** The offset at the start of each span, plus a day, which leaves zero for one that has not been asked for. */
  private starts: Int32Array | undefined
  private readonly offsetsByText = new Map<string, number>()
  private readonly changesBySpan = new Map<number, Change[]>()

  /** Throws a RangeError for a name that is no zone's. */
  constructor(timeZone: string) {
    // The weekday is the cheapest thing to print beside the offset.
    this.formatter = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset', weekday: 'narrow' })
  }

  /** Milliseconds ahead of UTC. */
  at(given: number): number {
    const time = equivalentOf(given)
    const span = ((time - FIRST_TIME) / SPAN) | 0
    let offset = this.atStartOf(span)
    if (offset === this.atStartOf(span + 1)) return offset
    for (const change of this.changesBySpan.get(span) ?? this.findChanges(span)) {
      if (change.time <= time) offset = change.offset
    }
    return offset
  }

  private atStartOf(span: number): number {
    const starts = (this.starts ??= new Int32Array(Math.ceil((END_TIME - FIRST_TIME) / SPAN) + 2))
    return (starts[span] ||= this.ask(FIRST_TIME + span * SPAN) + MS_PER_DAY) - MS_PER_DAY
  }

  private findChanges(span: number): Change[] {
    const changes: Change[] = []
    const start = FIRST_TIME + span * SPAN
    let last = { time: start, offset: this.atStartOf(span) }
    while (last.offset !== this.atStartOf(span + 1)) {
      // Nearly every change is on the hour, and one more question shows it.
      const hour = this.firstWithout(last.offset, last.time, start + SPAN, MS_PER_HOUR)
      const isOnTheHour = this.ask(hour - 1000) === last.offset
      const time = isOnTheHour ? hour : this.firstWithout(last.offset, hour - MS_PER_HOUR, hour, 1000)
      changes.push((last = { time, offset: this.ask(time) }))
    }
    this.changesBySpan.set(span, changes)
    return changes
  }

  /** Bisects, in whole steps back from `to`, for the first instant after `from` that has another offset. */
  private firstWithout(offset: number, from: number, to: number, step: number): number {
    while (to - from > step) {
      const middle = to - Math.max(1, Math.floor((to - from) / step / 2)) * step
      if (this.ask(middle) === offset) from = middle
      else to = middle
    }
    return to
  }

  private ask(time: number): number {
    const text = this.formatter.format(time)
    return this.offsetsByText.get(text) ?? cached(this.offsetsByText, text, () => offsetIn(text))
  }
}

function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(text) ?? []
  const size = timeOfDay(Number(hours), Number(minutes), Number(seconds), 0)
  return sign === '-' ? -size : size
}
