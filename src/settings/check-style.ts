import { DATE_FORMATS } from '../dates/date-style.js'
import { findPatternProblem } from '../dates/tokens.js'
import { findZone } from '../dates/zone.js'
import { KEY_CASES } from '../naming/casing.js'
import { aBoolean, aListOf, anObjectWith, objectOr, oneOf, oneOrListOf, satisfying, type Check } from './checks.js'
import { OMIT_KINDS, type StyleSettings } from './rule-types.js'

const aKeyCase: Check = (value, place, problems) => {
  if (typeof value !== 'function') oneOf(KEY_CASES, ', or a function')(value, place, problems)
}

function aDateFormat(...others: unknown[]): Check {
  return (value, place, problems) => {
    const patternProblem = typeof value === 'string' ? findPatternProblem(value) : ''
    if (patternProblem === undefined) return
    const pattern = `, or a pattern such as 'dd/MM/yyyy'${patternProblem === '' ? '' : `, but ${patternProblem}`}`
    oneOf([...DATE_FORMATS, ...others], pattern)(value, place, problems)
  }
}

const isZone = (value: unknown): boolean => typeof value === 'string' && findZone(value) !== undefined
const ZONE_EXAMPLES = "a time zone such as 'Europe/Berlin', 'UTC' or '+05:30'"
const aTimeZone = satisfying(ZONE_EXAMPLES, isZone)
const aDayZone = satisfying(`'local', or ${ZONE_EXAMPLES}`, (value) => value === 'local' || isZone(value))

export const STYLE_CHECKS: Record<keyof StyleSettings, Check> = {
  keys: objectOr(anObjectWith({ wire: aKeyCase, code: aKeyCase }, ['wire']), aKeyCase),
  dates: objectOr(
    anObjectWith({
      format: aDateFormat(),
      timeZone: aTimeZone,
      dayZone: aDayZone,
      accept: aListOf(aDateFormat()),
      detect: aBoolean,
    }),
    aDateFormat(false),
  ),
  omit: oneOrListOf(oneOf(OMIT_KINDS, ', or a list of them')),
  bigint: oneOf(['string', 'number', false]),
}
