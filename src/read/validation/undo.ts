import { isDeepStrictEqual } from 'node:util'
import { Fault, within } from '../../errors/fault.js'
import type { Shape } from '../../schema/shape.js'
import { isArray, isObject, type Members } from '../../support/objects.js'
import type { Key, Recipe } from '../reading.js'
import { build } from '../tree/variants.js'
import { withoutReadOnly } from './made-values.js'

/** How to get from the validated value at `key` back to the one for the handler. */
export type Undo =
  | {
      readonly key: Key
      readonly plain: unknown
      readonly rich: unknown
      /** For a plain form that is an array or object: how it was before the validator could change it. */
      readonly sent?: unknown
    }
  | { readonly key: Key; readonly inner: readonly Undo[]; readonly recipe?: Recipe | undefined }
  /** A value of which a function in the validator makes one of this shape. */
  | { readonly key: Key; readonly shape: Shape; readonly madeOf: unknown }

/** Ajv makes `""`, 0, false or a list of one of those of a null, while it tries the first branch of "this or null". */
export function isCoercedNull(value: unknown): boolean {
  return isArray(value) ? value.length === 1 && isCoercedNull(value[0]) : !value && value !== undefined
}

/** Whether a value is still the plain form, though perhaps coerced, and was not replaced by a hook or a transform. */
function isStill(plain: unknown, current: unknown): boolean {
  if (plain === null) return isCoercedNull(current)
  if (isObject(plain) || isObject(current)) return plain === current || isDeepStrictEqual(plain, current)
  return plain === current || (typeof plain !== typeof current && Number(plain) === Number(current))
}

/** What a validator removes from or coerces in the plain form would still be in the instance or the raw text. */
function checkUnchanged(sent: unknown, validated: unknown): void {
  if (!isObject(sent) || !isObject(validated)) {
    if (Object.is(sent, validated)) return
    throw new Fault(
      'VALIDATION_FAILED',
      validated === undefined ? 'is not an allowed property' : 'is of the wrong type',
    )
  }
  for (const [key, inner] of Object.entries(sent)) {
    try {
      checkUnchanged(inner, (validated as Members)[key])
    } catch (error) {
      throw within(error, key)
    }
  }
}

export function restore(undo: Undo, current: unknown): unknown {
  if ('madeOf' in undo) return withoutReadOnly(undo.shape, current, undo.madeOf)
  if ('rich' in undo) {
    if (undo.sent !== undefined) checkUnchanged(undo.sent, undo.plain)
    if (isStill(undo.plain, current)) return undo.rich
    return isArray(current) && current.length === 1 && isStill(undo.plain, current[0]) ? [undo.rich] : current
  }
  if (!isObject(current)) return current
  const container = (Object.isFrozen(current) ? structuredClone(current) : current) as Members
  for (const inner of undo.inner) {
    try {
      // Assignment to an own property is safe under any key.
      if (Object.hasOwn(container, inner.key)) container[inner.key] = restore(inner, container[inner.key])
    } catch (error) {
      throw within(error, inner.key)
    }
  }
  return undo.recipe === undefined ? container : build({ ...undo.recipe, fields: container })
}
