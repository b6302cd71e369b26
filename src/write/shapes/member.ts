import { isDeepStrictEqual } from 'node:util'
import { Fault } from '../../errors/fault.js'
import { Planned, type Member } from '../../plan/node.js'
import { OMIT } from '../../plan/style.js'
import { isAbsent } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { askLibrary } from '../rules/schema-library.js'
import { isOmitted } from '../rules/omission.js'
import { COMMA } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { writeString } from '../bytes/strings.js'

/** Stands for a field that a guard has taken out already, and that is neither missing nor in need of its default. */
export const WITHHELD = Symbol('withheld')

export function isAllowed(out: Output, member: Member, value: unknown): boolean {
  if (member.rule.when === undefined) return true
  const verdict: unknown = member.rule.when(value, out.context)
  if (silence(verdict)) {
    throw new Fault('UNAWAITED_VALUE', 'has a `when` rule that returned a promise, not true or false')
  }
  return Boolean(verdict)
}

/** The value to write for a member, which may be its default. Undefined when there is none or a rule hides it. */
export function visibleValue(out: Output, member: Member, value: unknown): unknown {
  if (member.hidden || value === WITHHELD) return undefined
  if (!isAbsent(value)) return isAllowed(out, member, value) ? value : undefined
  if (member.fallback !== undefined && !member.node.spec.loose) {
    const fallback = defaultOf(member)
    return fallback !== undefined && isAllowed(out, member, fallback)
      ? new Planned(member.node.loose, fallback)
      : undefined
  }
  if (member.required && isAllowed(out, member, value)) throw missingField()
  return undefined
}

function defaultOf({ node, fallback }: Member): unknown {
  const make = node.shape?.makeDefault
  return make === undefined ? fallback : askLibrary(node, make)
}

export function missingField(): Fault {
  return new Fault('MISSING_FIELD', 'is missing, but the schema requires it')
}

/** Whether a value is null for omission before its schema sees it, which might refuse it. */
export function countsAsNull({ node }: Member, value: unknown): boolean {
  if (value !== null && !Number.isNaN(value)) return false
  if (node.rule.convert !== undefined || node.shape?.constant !== undefined) return false
  return node.withKindOf(value) === node
}

function isDefault(out: Output, member: Member, name: string, value: unknown, start: number): boolean {
  if (member.fallback === undefined) return false
  // A default that a library has just made, such as a new ID, may not be the one that clients know.
  const isFilledIn = value instanceof Planned && member.node.shape?.makeDefault === undefined
  if (isFilledIn || isDeepStrictEqual(value, member.fallback)) return true
  const text = out.textOf(member.node.loose, member.fallback, name)
  return Buffer.byteLength(text) === out.position - start && out.bytes.toString('utf8', start, out.position) === text
}

/** Writes a member's value under all of its rules. False means that it is left out, and that nothing was written. */
export function writeMemberValue(out: Output, member: Member, name: string, given: unknown): boolean {
  return writeVisibleValue(out, member, name, visibleValue(out, member, given))
}

/** The same, for what `visibleValue` gave. */
export function writeVisibleValue(out: Output, member: Member, name: string, value: unknown): boolean {
  const { omit } = member
  if (value === undefined || ((omit & OMIT.null) !== 0 && countsAsNull(member, value))) return false
  const start = out.position
  out.write(member.node, value, name)
  const isLeftOut =
    isOmitted(out, start, omit) || ((omit & OMIT.default) !== 0 && isDefault(out, member, name, value, start))
  if (isLeftOut) out.rewind(start)
  return !isLeftOut
}

export function writeKey(out: Output, wireName: string): void {
  out.byte(COMMA)
  writeString(out, wireName)
  out.byte(0x3a)
}

export function writeMember(out: Output, member: Member, name: string, wireName: string, value: unknown): void {
  const start = out.position
  writeKey(out, wireName)
  if (!writeMemberValue(out, member, name, value)) out.position = start
}

/** Whether nothing but the omission of null and empty values can leave a present member out. */
export function isUnconditional(member: Member): boolean {
  const dropsDefault = (member.omit & OMIT.default) !== 0 && member.fallback !== undefined
  return !member.hidden && member.rule.when === undefined && member.placement === undefined && !dropsDefault
}
