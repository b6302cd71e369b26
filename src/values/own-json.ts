import { getMember, isArray, isObject, isPlainObject, mapValues, type Members } from '../support/objects.js'
import { silence } from '../support/promises.js'
import { Entries, isMap, kindOf } from './kinds.js'

/** What a value's `toJSON` gives. That of a Mongoose document flattens its Maps and Buffers, which are put back. */
export function ownJsonOf(value: { toJSON(key: string): unknown }, key: string): unknown {
  const json = value.toJSON(key)
  silence(json)
  return kindOf(value) === 'document' ? restore(json, value) : json
}

/** The content comes from `json` alone, so nothing comes back that a transform took out. */
function restore(json: unknown, stored: unknown): unknown {
  if (!isObject(json) || !isObject(stored)) return json
  if (isArray(json)) return isArray(stored) ? json.map((item, index) => restore(item, stored[index])) : json
  if (!isPlainObject(json)) return json
  if (kindOf(stored) === 'bytes') {
    return json.type === 'Buffer' && isArray(json.data) ? Buffer.from(json.data as number[]) : json
  }
  const members = mapValues(json, (member, key) => (isObject(member) ? restore(member, storedAt(stored, key)) : member))
  return isMap(stored) ? new Entries(Object.entries(members)) : members
}

/** A document's own properties would run its getters a second time. */
function storedAt(stored: object, key: string): unknown {
  if (isMap(stored)) return stored.get(key)
  if (kindOf(stored) !== 'document') return getMember(stored, key)
  const { _doc: fields, $$populatedVirtuals: virtuals } = stored as Record<string, Members | undefined>
  return fields?.[key] ?? virtuals?.[key]
}
