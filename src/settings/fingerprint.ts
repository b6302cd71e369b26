import { identityOf } from '../support/cache.js'
import { isArray, isObject, isPlainObject } from '../support/objects.js'
import type { TraitedConverter } from './converter-traits.js'

/** Starts the part of a fingerprint that stands for one function or instance. Quoted text cannot contain it. */
const BY_IDENTITY = '\n'

/** A text that is equal for settings that mean the same. Functions and instances count by identity. */
export function fingerprint(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (!isObject(value) && typeof value !== 'function') return String(value)
  if (isArray(value)) return `[${value.map(fingerprint).join()}]`
  if (value instanceof RegExp) return JSON.stringify([value.source, value.flags])
  if (!isPlainObject(value)) return BY_IDENTITY + String(identityOf(value))

  const converter: TraitedConverter = value
  if (converter.traits !== undefined) return fingerprint([converter.traits.id, converter.schema])
  // Methods can read `this`, so an object that has them is more than its parts.
  const hasMethods = [value.write, value.read, value.debug].some((method) => typeof method === 'function')
  if (hasMethods) return BY_IDENTITY + String(identityOf(value))

  let text = '{'
  for (const key of Object.keys(value)) text += `${JSON.stringify(key)}:${fingerprint(value[key])},`
  return `${text}}`
}

/** Whether settings that look the same may still give another fingerprint, as those with a fresh closure do. */
export function dependsOnIdentity(print: string): boolean {
  return print.includes(BY_IDENTITY)
}
