import { OMIT } from '../../plan/style.js'
import { isNullAt } from '../bytes/literals.js'
import { OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'

/**
 * Whether the value written since `start` is to be left out. Judging the bytes covers whatever made them: a
 * converter's null, an invalid Date, an object that omission emptied.
 */
export function isOmitted(out: Output, start: number, omit: number): boolean {
  const length = out.position - start
  if (length === 0) return true
  if (length > 4 || omit === 0) return false
  if (length === 4) return (omit & OMIT.null) !== 0 && isNullAt(out, start)
  if (length !== 2) return false
  const first = out.bytes[start]
  if (first === QUOTE) return (omit & OMIT['empty-string']) !== 0
  if (first === OPEN_ARRAY) return (omit & OMIT['empty-array']) !== 0
  return first === OPEN_OBJECT && (omit & OMIT['empty-object']) !== 0
}
