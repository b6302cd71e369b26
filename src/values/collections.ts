import { Fault, keyCollision } from '../errors/fault.js'
import { isObject, type Members } from '../support/objects.js'

/** The items of a value that is written as a JSON array. Bytes are not among them: they become base64. */
export function itemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[]
  if (value instanceof Set) return [...(value as Set<unknown>)]
  const isTypedArray = ArrayBuffer.isView(value) && !(value instanceof DataView) && !(value instanceof Uint8Array)
  return isTypedArray ? Array.from(value as Float64Array) : undefined
}

function mapKeyText(key: unknown): string {
  if (key instanceof Date && !Number.isNaN(key.getTime())) return key.toISOString()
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
