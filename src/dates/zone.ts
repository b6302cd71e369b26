import { FixedOffsetZone, IANAZone, type Zone as LuxonZone } from 'luxon'
import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_ZONE_DAYS } from '../support/limits.js'
import { MS_PER_DAY, MS_PER_MINUTE } from './civil.js'

function findZone(name: string): LuxonZone | undefined {
  const fixed = FixedOffsetZone.parseSpecifier(/^[+-]/.test(name) ? `UTC${name}` : name) as LuxonZone | null
  if (fixed !== null) return Math.abs(fixed.offset(0)) < 24 * 60 ? fixed : undefined
  const named = IANAZone.create(name)
  return named.isValid ? named : undefined
}

export function isTimeZone(name: string): boolean {
  return findZone(name) !== undefined
}

export class Zone {
  readonly luxon: LuxonZone
  /** Asking Intl for an offset takes microseconds, and most days have only one. NaN marks a day with two. */
  private readonly offsetByDay = new BoundedMap<number, number>(MAX_CACHED_ZONE_DAYS)

  constructor(name: string) {
    this.luxon = findZone(name) ?? FixedOffsetZone.utcInstance
  }

  /** Minutes ahead of UTC. Rounded, because ISO 8601 cannot spell the seconds of a local mean time. */
  offsetAt(time: number): number {
    const day = Math.floor(time / MS_PER_DAY)
    const steady = cached(this.offsetByDay, day, () => {
      const first = this.luxon.offset(day * MS_PER_DAY)
      return first === this.luxon.offset((day + 1) * MS_PER_DAY - 1) ? first : NaN
    })
    return Math.round(Number.isNaN(steady) ? this.luxon.offset(time) : steady) || 0
  }

  /** The instant at which clocks here show `wallTime`: the earlier of two, or NaN when the clocks skip it. */
  instantOf(wallTime: number): number {
    for (const nearby of [wallTime - MS_PER_DAY, wallTime + MS_PER_DAY]) {
      const offset = this.offsetAt(nearby)
      const time = wallTime - offset * MS_PER_MINUTE
      if (this.offsetAt(time) === offset) return time
    }
    return NaN
  }

  /** The first instant of a day, also where the clocks skip its midnight. */
  startOfDay(midnight: number): number {
    const time = this.instantOf(midnight)
    return Number.isNaN(time) ? midnight - this.offsetAt(midnight - MS_PER_DAY) * MS_PER_MINUTE : time
  }
}
