/** Makes the validator's kind of issues of the values that the reader has refused. */
import { detailsOf } from '../errors/fault.js'
import type { Reading, Refusal } from '../read/reading.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { getMember, isObject, isRecord, type Members } from '../support/objects.js'
import { isValidDate } from '../values/kinds.js'
import { pathOf, type Issue } from './validation.js'

type ToWire = (issue: Issue) => Issue

/** A validator that lists all it finds may have an issue for each item of a long list. No more than these are compared. */
const MAX_COMPARED_ISSUES = 2000

/**
 * Settles a blank in place of a date, which a `preValidation` hook or Ajv's `useDefaults: 'empty'` may have removed or
 * filled in since. Says whether that has happened. Other text stays refused: a lenient `new Date()` makes a date of junk.
 */
function settleBlank({ fault, path, kept, node }: Refusal, whole: unknown): boolean {
  const name = path.at(-1)
  const holder = path.slice(0, -1).reduce((value, key) => (isObject(value) ? getMember(value, key) : undefined), whole)
  if (fault.code !== 'INVALID_DATE' || kept !== '' || name === undefined || !isRecord(holder)) return false
  const current = getMember(holder, name)
  if (typeof current !== 'string') return current === undefined || current === null || isValidDate(current)
  const date = node?.conversion === undefined ? node?.style.dates.tryParse(current) : undefined
  return date !== undefined && Reflect.set(holder, name, date)
}

/** Takes the refusals out of a reading, and gives those that still hold for the input as it is now. */
export function takeRefusals({ refusals }: Reading, whole: unknown): Refusal[] {
  return refusals.splice(0).filter((refusal) => !settleBlank(refusal, whole))
}

function placeOf(issue: Issue): string[] {
  const { missingProperty } = issue.params ?? {}
  return typeof missingProperty === 'string' ? [...pathOf(issue), missingProperty] : pathOf(issue)
}

function isWithin(place: readonly string[], { path }: Refusal): boolean {
  return path.every((key, at) => key === place[at])
}

function issuesOfRefusal(refusal: Refusal, found: readonly Issue[], toWire: ToWire): Issue[] {
  const { fault, kept, node, path } = refusal
  const own: Members =
    fault.code === 'INVALID_DATE'
      ? { keyword: 'format', params: { format: node?.shape?.format ?? 'date-time' } }
      : { keyword: 'x-wire', params: { code: fault.code } }
  const isSame = (place: readonly string[]): boolean => place.length === path.length && isWithin(place, refusal)
  const same = kept === undefined ? undefined : found.find((issue) => isSame(pathOf(issue)))
  const theirs: Partial<Issue> = same === undefined ? {} : toWire(same)
  return detailsOf(fault).map(({ path: instancePath, message }) => ({
    schemaPath: '#',
    ...own,
    ...theirs,
    instancePath,
    // The reader knows what the wire accepts, but ajv-errors has the application's own words.
    message: theirs.keyword === 'errorMessage' ? theirs.message : message,
  }))
}

/** The reader's issues, and then those of the validator that are about other places. `all` is in code names. */
export function mergeIssues(refusals: readonly Refusal[], all: readonly Issue[], toWire: ToWire): Issue[] {
  const found = all.slice(0, MAX_COMPARED_ISSUES)
  const issues = refusals.slice(0, MAX_LISTED_ERRORS).flatMap((refusal) => issuesOfRefusal(refusal, found, toWire))
  for (const issue of found) {
    if (issues.length >= MAX_LISTED_ERRORS) break
    const place = placeOf(issue)
    if (!refusals.some((refusal) => isWithin(place, refusal))) issues.push(toWire(issue))
  }
  return issues.slice(0, MAX_LISTED_ERRORS)
}
