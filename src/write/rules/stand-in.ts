import { Planned, type Node } from '../../plan/node.js'
import type { TraitedConverter } from '../../settings/converter-traits.js'
import { hasToJson, isObject } from '../../support/objects.js'
import { ExactNumber, isHeldByDouble } from '../../values/exact-number.js'
import { isBytes, isDate, kindOf, toNative, type Kind, type LibraryKind } from '../../values/kinds.js'
import { coerce, fitDigits, keepsDigits } from '../shapes/coercion.js'

// eslint-disable-next-line @typescript-eslint/unbound-method -- only compared
const DATE_TO_JSON: unknown = Date.prototype.toJSON

/** The schema has a number or a boolean, and no string in which a value could print itself. */
function wantsQuantity({ isStrict, shape }: Node): boolean {
  return isStrict && shape?.admits('string') === false
}

function wantsDate(node: Node): boolean {
  const { leaf, shape, style } = node
  return (
    style.dates.isSet || wantsQuantity(node) || (node.isStrict && (leaf.kind === 'date' || shape?.format === 'time'))
  )
}

/** Whether a setting or the schema asks for what each kind stands for. */
const IS_ASKED_FOR: Record<LibraryKind, (node: Node, value: object) => boolean> = {
  instant: (node, value) => wantsDate(node) || (node.isStrict && !hasToJson(value)),
  day: wantsDate,
  integer: (node) => node.style.bigint !== false || (wantsQuantity(node) && keepsDigits(node)),
  decimal: (node) => wantsQuantity(node) && keepsDigits(node),
  duration: ({ isStrict, objectShape, plan }) =>
    isStrict && objectShape === undefined && !plan.conventions.coercesAsStock,
  binary: (node) => node.isStrict && !node.plan.conventions.coercesAsStock,
  entries: () => true,
}

function isOfLibrary(kind: Kind | undefined): kind is LibraryKind {
  return kind !== undefined && kind in IS_ASKED_FOR
}

function nativeFor(node: Node, value: unknown): unknown {
  const native = toNative(value)
  if (native instanceof ExactNumber) return fitDigits(node, native)
  // The converter of an object around it may calculate with this, and gets no BigInt unless it must.
  const isSmall = typeof native === 'bigint' && node.style.bigint === false && Number.isSafeInteger(Number(native))
  return isSmall ? Number(native) : native
}

/** Puts a native value in the place of a library's, where one is asked for. Elsewhere its own JSON decides. */
export function standIn(node: Node, value: unknown): Planned {
  const kind = kindOf(value)
  if (!isOfLibrary(kind)) return new Planned(node, value)
  if (node.conversion !== undefined) {
    // A field's converter was written for the field's own values, but that of a 'date' rule for Dates.
    return new Planned(node, kind === 'instant' && node.style.convertedByKind ? toNative(value) : value)
  }
  const isDeclaredByParts = node.shape?.types?.every((type) => type === 'object' || type === 'array') === true
  if (isDeclaredByParts && kind !== 'entries') return new Planned(node, value)
  if (IS_ASKED_FOR[kind](node, value as object)) return new Planned(node, nativeFor(node, value))
  if (kind === 'duration') return new Planned(node, value)
  // A key such as `$numberDecimal` is the library's, and means nothing under another spelling.
  return new Planned(node.isStrict ? node : node.verbatim, value)
}

/** Whether what is written for a value is the result of its `toJSON`. */
export function usesToJson(node: Node, value: unknown): value is { toJSON(key: string): unknown } {
  if (typeof value === 'bigint') return !node.isStrict && node.style.bigint === false && hasToJson(value)
  if ((!isObject(value) && typeof value !== 'function') || !hasToJson(value)) return false
  if (value instanceof ExactNumber) return false
  const kind = kindOf(value)
  if (kind === 'date') return value.toJSON !== DATE_TO_JSON && !node.style.dates.isSet && !node.isStrict
  if (kind === 'bytes') {
    if (!node.isStrict) return !node.plan.conventions.opensCollections
    return node.objectShape !== undefined && node.shape?.admits('string') === false
  }
  // A single value is coerced from the object itself, as Fastify's serializer does.
  return !node.isStrict || node.objectShape !== undefined || (node.arrayShape !== undefined && !Array.isArray(value))
}

/** What a converter is given for a value. An application's gets the value itself, and a built-in one its native form. */
export function inputFor(node: Node, { traits }: TraitedConverter, given: unknown): unknown {
  if (given instanceof ExactNumber) return traits?.takesDigits ? given : given.valueOf()
  if (!traits?.scalar) return given
  const value = toNative(given)
  if (traits.takesDigits) return quantityOf(node, value)
  return value instanceof ExactNumber && isHeldByDouble(value.text) ? value.valueOf() : value
}

/** The number or boolean that would be written for a date or a BIT, which a converter of those must get to see. */
function quantityOf(node: Node, value: unknown): unknown {
  const { leaf, style } = node
  if (isBytes(value)) return leaf.kind === 'boolean' ? coerce(node, 'boolean', value) : value
  const isEpoch = leaf.dateForm === 'unix' || leaf.dateForm === 'unix-ms'
  if (isDate(value) && (isEpoch || wantsQuantity(node))) {
    return style.dates.format(value.getTime(), isEpoch ? leaf.dateForm : 'unix-ms')
  }
  const isStoredText = typeof value === 'string' && isEpoch && leaf.reformsDateText
  const time = isStoredText ? style.dates.timeOfStoredText(value, leaf.dateForm) : NaN
  return Number.isNaN(time) ? value : style.dates.format(time, leaf.dateForm)
}
