import { keyCollision } from '../../errors/fault.js'
import type { GroupedField, WireGroup } from '../../plan/wire-groups.js'
import { CLOSE_OBJECT, OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { writeKey, writeMemberValue } from '../shapes/member.js'
import { at, valueOf, type Holder } from './wire-members.js'

/** Makes an object of the members since `start`, if there are any. It is no level of the value, so it has no depth. */
export function closeGroup(out: Output, start: number): boolean {
  if (out.position === start) return false
  out.bytes[start] = OPEN_OBJECT
  out.byte(CLOSE_OBJECT)
  return true
}

function nameOf(entry: GroupedField | WireGroup): string {
  return 'entries' in entry ? (entry.names[0] ?? '') : entry.name
}

/** Writes the object that some `path` fields of a holder share. False means that all of them are left out. */
export function writeGroup(out: Output, holder: Holder, { entries }: WireGroup): boolean {
  const start = out.position
  const owners = new Map<string, string>()
  for (const entry of entries) {
    const keyStart = out.position
    const name = nameOf(entry)
    writeKey(out, entry.key)
    const isWritten =
      'entries' in entry
        ? writeGroup(out, holder, entry)
        : at(holder, name, () => writeMemberValue(out, entry.member, name, valueOf(holder, name, entry.member)))
    if (!isWritten) {
      out.rewind(keyStart)
      continue
    }
    const owner = owners.get(entry.key)
    if (owner !== undefined) throw keyCollision(owner, name, entry.key)
    owners.set(entry.key, name)
  }
  return closeGroup(out, start)
}
