import { isArray, isPlainObject } from '../support/objects.js'
import { ExactNumber } from '../values/exact-number.js'
import { RawJson } from '../values/raw-json.js'

/** The text of a tree that the exact parser made. */
export function stringifyExact(value: unknown): string {
  if (value instanceof ExactNumber || value instanceof RawJson) return value.text
  if (isArray(value)) return `[${value.map(stringifyExact).join()}]`
  if (!isPlainObject(value)) return JSON.stringify(value ?? null)
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${stringifyExact(member)}`)
  return `{${members.join()}}`
}
