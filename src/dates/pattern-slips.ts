import { splitPattern, type FieldName, type Token } from './tokens.js'

/** Units of a Unix time, which happen to be patterns too. */
const UNITS = new Map([
  ['ms', 'unix-ms'],
  ['s', 'unix'],
])

const DAY_FIELDS: readonly unknown[] = ['year', 'shortYear', 'day'] satisfies FieldName[]
const CLOCK_FIELDS: readonly unknown[] = ['hour', 'hour12', 'second'] satisfies FieldName[]

/** The format that was probably meant by a valid pattern, and what is wrong with the pattern. */
export interface PatternSlip {
  readonly reason: string
  readonly meant: string
}

type Parts = readonly (Token | string)[]

/** The field of the nearest token on one side, and the text in between. */
function beside(parts: Parts, at: number, step: 1 | -1): { field?: FieldName; gap: string } {
  const part = parts[at + step]
  if (typeof part !== 'string') return { field: part?.field, gap: '' }
  const further = beside(parts, at + step, step)
  return { ...further, gap: part + further.gap }
}

/** Judges a token by those beside it. */
function mendToken({ text, field }: Token, at: number, parts: Parts): PatternSlip | undefined {
  const sides = [beside(parts, at, -1), beside(parts, at, 1)]
  const has = (name: FieldName): boolean => parts.some((part) => typeof part !== 'string' && part.field === name)
  const isInDay = sides.some((side) => DAY_FIELDS.includes(side.field))
  const byClock = sides.filter((side) => CLOCK_FIELDS.includes(side.field))
  // A minute follows an hour, or comes before a second.
  const isInClock = CLOCK_FIELDS.includes(sides[0]?.field) || sides[1]?.field === 'second'
  if (field === 'minute' && isInDay && !isInClock) {
    return { reason: `${text} is the minute, and ${text.toUpperCase()} the month`, meant: text.toUpperCase() }
  }
  if (text === 'MM' && byClock.some(({ gap }) => gap === ':' || (gap === '' && !isInDay))) {
    return { reason: 'MM is the month, and mm the minute', meant: 'mm' }
  }
  if (field === 'hour12' && !has('meridiem')) {
    return { reason: `${text} counts to 12, and nothing shows AM or PM`, meant: text.toUpperCase() }
  }
  if (field === 'weekYear' && !has('week')) return { reason: 'kkkk is the year of the ISO week', meant: 'yyyy' }
  return undefined
}

export function findPatternSlip(pattern: string): PatternSlip | undefined {
  const unit = UNITS.get(pattern.toLowerCase())
  if (unit !== undefined) {
    return { reason: 'the letters are a pattern, which shows only a part of the time', meant: unit }
  }

  const slips = splitPattern(pattern).flatMap((part, at, parts) =>
    typeof part === 'string' ? [] : [mendToken(part, at, parts)],
  )
  const reasons = slips.flatMap((slip) => slip?.reason ?? [])
  if (reasons.length === 0) return undefined
  let at = 0
  const meant = pattern.replace(
    /'[^']*'?|([A-Za-z])\1*/g,
    (part, letter?: string) => (letter && slips[at++]?.meant) || part,
  )
  return { reason: reasons.join('; '), meant }
}
