/** `adoptResult` for data that has only arrays, plain objects, Dates and primitives, as most responses have. */
import { parseCanonicalIso } from '../../dates/iso.js'
import { isObject, type Members } from '../../support/objects.js'
import { silencePromise } from '../../support/promises.js'
import { adoptResult } from './adopt.js'

/** Beyond this, plain data may have a cycle. */
const MAX_DEPTH = 16
// eslint-disable-next-line @typescript-eslint/unbound-method -- only compared
const DATE_TO_JSON: unknown = Date.prototype.toJSON

/** What JSON text cannot hold of one array or object: a list of keys, each with a Date, a BigInt or a further list. */
export interface Lost {
  readonly key: string | number
  readonly part: Date | bigint | Lost
  readonly next: Lost | null
}

/** Null for a value of which nothing is lost, and undefined for one that is not plain. */
function lostOf(value: object, depth: number): Lost['part'] | null | undefined {
  const { constructor, toJSON } = value as Members
  if (toJSON !== undefined) return toJSON === DATE_TO_JSON && value instanceof Date ? value : undefined
  if (depth === MAX_DEPTH) return undefined
  let lost: Lost | null = null
  if (constructor === Object) {
    for (const key in value) {
      const member = (value as Members)[key]
      if (typeof member !== 'object' ? typeof member !== 'bigint' : member === null) continue
      const part = typeof member === 'bigint' ? member : lostOf(member as object, depth + 1)
      if (part === undefined) return undefined
      if (part !== null) lost = { key, part, next: lost }
    }
    return lost
  }
  if (constructor !== Array || !Array.isArray(value)) {
    // A getter may just have made it.
    silencePromise(value)
    return undefined
  }
  for (let key = 0; key < value.length; key++) {
    const item: unknown = value[key]
    const part = typeof item === 'bigint' ? item : isObject(item) ? lostOf(item, depth + 1) : null
    if (part === undefined) return undefined
    if (part !== null) lost = { key, part, next: lost }
  }
  return lost
}

/** The Dates and BigInts in some data, or null if it has none. Undefined unless the data is plain. */
export function findLost(data: unknown): Lost['part'] | null | undefined {
  try {
    return isObject(data) ? lostOf(data, 0) : undefined
  } catch {
    // A getter has failed, which perhaps no serializer will ask.
    return undefined
  }
}

/** Puts them back, in place, wherever the serializer's result has their text. */
export function adoptLost(result: unknown, part: Lost['part'] | null): unknown {
  if (part instanceof Date) {
    return typeof result === 'string' && parseCanonicalIso(result) === part.getTime() ? part : adoptResult(result, part)
  }
  if (typeof part === 'bigint') return adoptResult(result, part)
  if (!isObject(result)) return result
  const members = result as Members
  for (let lost = part; lost !== null; lost = lost.next) {
    // Assignment to an own property is safe under any key.
    if (Object.hasOwn(members, lost.key)) members[lost.key] = adoptLost(members[lost.key], lost.part)
  }
  return result
}
