import { splitPattern, type FieldName, type Token } from './tokens.js'

/** Units of a Unix time, which happen to be patterns too. */
const UNITS = new Map([
  ['ms', 'unix-ms'],
  ['s', 'unix'],
])

const DAY_FIELDS: readonly unknown[] = ['year', 'shortYear', 'day'] satisfies FieldName[]
const HOUR_FIELDS: readonly unknown[] = ['hour', 'hour12'] satisfies FieldName[]

/** The format that was probably meant by a valid pattern, and what is wrong with the pattern. */
export interface PatternSlip {
  readonly reason: string
  readonly meant: string
}

/** Judges each token by those beside it. */
function mendToken({ text, field }: Token, at: number, tokens: readonly Token[]): PatternSlip | undefined {
  const [before, after] = [tokens[at - 1]?.field, tokens[at + 1]?.field]
  const isInDay = DAY_FIELDS.includes(before) || DAY_FIELDS.includes(after)
  if (field === 'minute' && isInDay && !HOUR_FIELDS.includes(before) && after !== 'second') {
    return { reason: `${text} is the minute, and ${text.toUpperCase()} the month`, meant: text.toUpperCase() }
  }
  if (field === 'month' && text === 'MM' && HOUR_FIELDS.includes(before) && !isInDay) {
    return { reason: 'MM is the month, and mm the minute', meant: 'mm' }
  }
  if (field === 'hour12' && !tokens.some((token) => token.field === 'meridiem')) {
    return { reason: `${text} counts to 12, and nothing shows AM or PM`, meant: text.toUpperCase() }
  }
  return undefined
}

export function findPatternSlip(pattern: string): PatternSlip | undefined {
  const unit = UNITS.get(pattern.toLowerCase())
  if (unit !== undefined) {
    return { reason: 'the letters are a pattern, which shows only a part of the time', meant: unit }
  }

  const tokens = splitPattern(pattern).filter((part) => typeof part !== 'string')
  const slips = tokens.map(mendToken)
  const reasons = slips.flatMap((slip) => slip?.reason ?? [])
  if (reasons.length === 0) return undefined
  let at = 0
  const meant = pattern.replace(
    /'[^']*'?|([A-Za-z])\1*/g,
    (part, letter?: string) => (letter && slips[at++]?.meant) || part,
  )
  return { reason: reasons.join('; '), meant }
}
