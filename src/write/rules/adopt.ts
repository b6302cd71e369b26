import { isArray, isObject, isPlainObject, setOwn } from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isMap, isSet } from '../../values/kinds.js'
import { Dictionary, Verbatim } from '../../values/markers.js'
import { jsonTextOf, prototypeForJsonOf } from './guards/copies.js'
import { peek } from './guards/guarded-values.js'

function survivedWhole(original: object, result: unknown): boolean {
  if (isMap(original) || isSet(original)) return false
  const text = jsonTextOf(original)
  return text !== undefined && text === jsonTextOf(result)
}

/**
 * Takes the parsed result of another serializer, and gives back to it what JSON text cannot hold: the Dates, markers
 * and classes of the original. Nothing that the serializer left out or changed comes back.
 */
export function adoptResult(result: unknown, original: unknown): unknown {
  if (typeof original === 'bigint') return String(original) === result ? original : result
  if (!isObject(original)) return result
  const isPlain = isArray(original) || (isPlainObject(original) && original.toJSON === undefined)
  if (!isPlain && survivedWhole(original, result)) return original
  if (original instanceof Verbatim) return new Verbatim(adoptResult(result, original.toJSON()))
  if (original instanceof Dictionary) return new Dictionary(adoptResult(result, original.toJSON()))

  if (isArray(result)) {
    const items = itemsOf(original) ?? []
    return result.map((item, index) => adoptResult(item, items[index]))
  }
  if (!isPlainObject(result)) return result
  const members = isMap(original) ? membersOfMap(original) : original
  for (const key of Object.keys(result)) setOwn(result, key, adoptResult(result[key], peek(members, key)))
  if (isMap(original)) return new Dictionary(result)
  if (isPlain) return result
  return Object.setPrototypeOf(result, prototypeForJsonOf(original))
}
