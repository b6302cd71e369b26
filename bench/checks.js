import { readFileSync } from 'node:fs'
import camelcaseKeys from 'camelcase-keys'
import { dataPath } from './public-data.js'

export const textOf = (file) => readFileSync(dataPath(file), 'utf8')

/** What the settings of the benchmark do, as a team would write it without the library. */
export const byHand = (value) => JSON.stringify(camelcaseKeys(value, { deep: true }), (_, inner) => inner ?? undefined)

/** The values of a document in order, without its keys and nulls, which is what shaping must leave as it is. */
export function contentOf(value) {
  if (typeof value !== 'object' || value instanceof Date) return [value]
  return value === null ? [] : Object.values(value).flatMap(contentOf)
}
