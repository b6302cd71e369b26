/** Makes the validator's kind of issues of the values that the reader has refused. */
import { detailsOf } from '../errors/fault.js'
import type { Refusal } from '../read/reading.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { getMember, isObject, type Members } from '../support/objects.js'
import { isDate } from '../values/kinds.js'
import { pathOf, type Issue } from './validation.js'

type ToWire = (issue: Issue) => Issue

function valuesIn(whole: unknown): Set<unknown> {
  const found = new Set([whole])
  for (const value of found) {
    if (isObject(value) && !ArrayBuffer.isView(value)) for (const inner of Object.values(value)) found.add(inner)
  }
  return found
}

/**
 * Whether text that was no date has since been removed or replaced, as a `preValidation` hook or Ajv's
 * `useDefaults: 'empty'` does with a blank. The text of a date in its place becomes a Date.
 */
function isMended({ fault, path, kept, node }: Refusal, whole: unknown, holds: (text: string) => boolean): boolean {
  const name = path.at(-1)
  const holder = path.slice(0, -1).reduce((value, key) => (isObject(value) ? getMember(value, key) : undefined), whole)
  if (fault.code !== 'INVALID_DATE' || typeof kept !== 'string' || name === undefined || !isObject(holder)) return false
  const current = getMember(holder, name) ?? undefined
  const isPlainDate = node?.leaf.readsDate === true && node.conversion === undefined
  const date = isPlainDate && typeof current === 'string' ? node.style.dates.tryParse(current) : undefined
  if (current !== undefined && !isDate(current) && date === undefined) return false
  // It may only have been moved.
  if (kept !== '' && holds(kept)) return false
  return date === undefined || Reflect.set(holder, name, date)
}

/** The refusals that still hold for the input as it is now. */
export function standingRefusals(refusals: readonly Refusal[], whole: unknown): Refusal[] {
  let values: Set<unknown> | undefined
  return refusals.filter((refusal) => !isMended(refusal, whole, (text) => (values ??= valuesIn(whole)).has(text)))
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
  const isSame = (issue: Issue): boolean => pathOf(issue).length === path.length && isWithin(pathOf(issue), refusal)
  const same = kept === undefined ? undefined : found.find(isSame)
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

/** The reader's issues, and then those of the validator that are about other places. `found` is in code names. */
export function mergeIssues(refusals: readonly Refusal[], found: readonly Issue[], toWire: ToWire): Issue[] {
  const issues = refusals.slice(0, MAX_LISTED_ERRORS).flatMap((refusal) => issuesOfRefusal(refusal, found, toWire))
  for (const issue of found) {
    if (issues.length >= MAX_LISTED_ERRORS) break
    const place = placeOf(issue)
    if (!refusals.some((refusal) => isWithin(place, refusal))) issues.push(toWire(issue))
  }
  return issues.slice(0, MAX_LISTED_ERRORS)
}
