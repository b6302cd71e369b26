import { isDeepStrictEqual } from 'node:util'
import { isArray, isEmpty, isObject, isPlainObject, setOwn, type Members } from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isMap, isOrdinary } from '../../values/kinds.js'
import { Dictionary, Verbatim } from '../../values/markers.js'
import { RawJson } from '../../values/raw-json.js'
import { prototypeForJsonOf } from '../../write/rules/guards/copies.js'

/** Makes the plain copy of a value, without what `@Exclude` hides. */
export type Copy = (value: unknown) => unknown

const isWrapper = (value: unknown): value is Dictionary | Verbatim =>
  value instanceof Dictionary || value instanceof Verbatim

/** The member that `@Expose({ name })` has moved. All wrappers give the same copy, so one among several is no match. */
function renamedMember(member: unknown, result: Members, original: Members, copy: Copy): unknown {
  const matches = Object.keys(original)
    .filter((key) => !Object.hasOwn(result, key) && isObject(original[key]))
    .map((key) => original[key])
    .filter((candidate) => isDeepStrictEqual(copy(candidate), member))
  return matches.length === 1 ? matches[0] : matches.find((match) => !isWrapper(match))
}

/** Gives class-transformer's copy what it cannot hold: markers, and the classes that `types` rules go by. */
export function rejoin(result: unknown, original: unknown, copy: Copy): unknown {
  if (!isObject(result) || !isObject(original) || result === original) return result
  if (original instanceof RawJson) {
    return (result as Members).text === original.text || isEmpty(result) ? original : result
  }
  if (isWrapper(original) && isEmpty(result)) {
    const inner = rejoin(copy(original.toJSON()), original.toJSON(), copy)
    return original instanceof Dictionary ? new Dictionary(inner) : new Verbatim(inner)
  }
  if (isArray(result)) {
    const items = itemsOf(original) ?? []
    return result.map((item, index) => rejoin(item, items[index], copy))
  }
  if (!isPlainObject(result)) return result

  const members = isMap(original) ? membersOfMap(original) : (original as Members)
  const joined: Members = {}
  for (const [key, member] of Object.entries(result)) {
    const source = !isObject(member)
      ? undefined
      : key in members
        ? members[key]
        : renamedMember(member, result, members, copy)
    setOwn(joined, key, rejoin(member, source, copy))
  }
  if (isMap(original)) return new Dictionary(joined)
  const isModel = isOrdinary(original) && !isPlainObject(original)
  return isModel ? Object.setPrototypeOf(joined, prototypeForJsonOf(original)) : joined
}
