import { Fault, keyCollision } from '../errors/fault.js'
import { isObject, type Members } from '../support/objects.js'
import { ExactNumber } from './exact-number.js'
import { isValidDate, kindOf, toNative } from './kinds.js'

/** Whether a value is written as a JSON array. Bytes are not: they become base64. */
export function isList(value: unknown): value is Iterable<unknown> {
  if (Array.isArray(value)) return true
  const kind = kindOf(value)
  return kind === 'set' || kind === 'numbers'
}

export function itemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[]
  return isList(value) ? Array.from(value) : undefined
}

function mapKeyText(given: unknown): string {
  const key = toNative(given)
  if (isValidDate(key)) return key.toISOString()
  if (key instanceof ExactNumber) return key.text
  if (isObject(key) || typeof key === 'symbol' || typeof key === 'function') {
    throw new Fault('SCHEMA_MISMATCH', 'is a Map with a key that is not a string, a number or a date')
  }
  return String(key)
}

export function membersOfMap(map: ReadonlyMap<unknown, unknown>): Members {
  const members = Object.create(null) as Members
  for (const [key, value] of map) {
    const name = mapKeyText(key)
    if (name in members) throw keyCollision(name, name, name)
    members[name] = value
  }
  return members
}

export function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64')
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return isObject(value) && Symbol.asyncIterator in value
}
