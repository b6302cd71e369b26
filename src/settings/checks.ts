import { inspect } from 'node:util'
import type { Problems } from '../errors/problems.js'
import { isArray, isRecord } from '../support/objects.js'

/** Reports what is wrong with one value of a setting. */
export type Check = (value: unknown, place: string, problems: Problems) => void

export function show(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 60 })
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index)
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < to.length; j++) {
      const replaced = (row[j] ?? 0) + (from[i] === to[j] ? 0 : 1)
      next.push(Math.min(replaced, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1))
    }
    row = next
  }
  return row[to.length] ?? 0
}

/** The valid word that is fewest edits away, if any is near. */
export function nearestTo(value: unknown, valid: readonly unknown[], maxEdits = 2): string | undefined {
  if (typeof value !== 'string') return undefined
  const given = value.toLowerCase()
  const distanceTo = (word: string): number => Math.min(editDistance(given, word), given.startsWith(word) ? 2 : 3)
  const [nearest] = valid
    .filter((word) => typeof word === 'string')
    .map((word) => ({ word, distance: distanceTo(word.toLowerCase()) }))
    .filter(({ distance }) => distance <= maxEdits)
    .sort((a, b) => a.distance - b.distance)
  return nearest?.word
}

/** A sentence that offers the nearest valid word, or nothing. */
function suggest(value: unknown, valid: readonly unknown[]): string {
  const nearest = nearestTo(value, valid)
  return nearest === undefined ? '' : ` Did you mean '${nearest}'?`
}

export function oneOf(valid: readonly unknown[], alternatives = ''): Check {
  return (value, place, problems) => {
    if (valid.includes(value)) return
    const values = valid.map(show).join(', ') + alternatives
    problems.add(place, `${show(value)} is not valid.${suggest(value, valid)} Valid values: ${values}.`)
  }
}

export function satisfying(expectation: string, test: (value: unknown) => boolean): Check {
  return (value, place, problems) => {
    if (!test(value)) problems.add(place, `${show(value)} is not valid. Expected ${expectation}.`)
  }
}

export const aBoolean = oneOf([true, false])
export const aFunction = satisfying('a function', (value) => typeof value === 'function')
export const aName = satisfying('a string that is not empty', (value) => typeof value === 'string' && value !== '')

export function anInteger(lowest: number, highest = Infinity): Check {
  const range = highest === Infinity ? `of at least ${lowest}` : `from ${lowest} to ${highest}`
  return satisfying(
    `a whole number ${range}`,
    (value) => typeof value === 'number' && Number.isInteger(value) && value >= lowest && value <= highest,
  )
}

export function aListOf(check: Check): Check {
  return (value, place, problems) => {
    if (!isArray(value)) problems.add(place, `${show(value)} is not valid. Expected a list.`)
    else for (const [index, item] of value.entries()) check(item, `${place}[${index}]`, problems)
  }
}

export function oneOrListOf(check: Check): Check {
  return (value, place, problems) => (isArray(value) ? aListOf(check) : check)(value, place, problems)
}

export function anObjectWith(checks: Readonly<Record<string, Check>>, required: readonly string[] = []): Check {
  const names = Object.keys(checks)
  return (value, place, problems) => {
    if (!isRecord(value)) {
      problems.add(place, `${show(value)} is not valid. Expected an object with any of: ${names.join(', ')}.`)
      return
    }
    const placeOf = (name: string): string => (place === '' ? name : `${place}.${name}`)
    for (const name of required) if (value[name] === undefined) problems.add(placeOf(name), 'is missing.')
    for (const [name, given] of Object.entries(value)) {
      if (!names.includes(name)) {
        problems.add(placeOf(name), `is unknown.${suggest(name, names)} Valid names: ${names.join(', ')}.`)
      } else if (given !== undefined) {
        checks[name]?.(given, placeOf(name), problems)
      }
    }
  }
}

/** Uses `whenObject` for an object of options, and `otherwise` for the short forms. */
export function objectOr(whenObject: Check, otherwise: Check): Check {
  return (value, place, problems) => (isRecord(value) ? whenObject : otherwise)(value, place, problems)
}
