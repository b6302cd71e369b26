import type { Node } from '../plan/node.js'
import { OMIT } from '../plan/style.js'
import { isAbsent, isObject } from '../support/objects.js'
import { itemsOf, membersOfMap, toBase64 } from '../values/collections.js'
import { ExactNumber } from '../values/exact-number.js'
import { isBytes, isDate, isMap, isNativeRawJson, kindOf } from '../values/kinds.js'
import { silenceAfter } from '../values/pending.js'
import { RawJson } from '../values/raw-json.js'
import { chooseType, coerce, IN_PLACE_OF_NULL, mismatch } from './shapes/coercion.js'
import { containerWriter } from './shapes/compiler.js'
import { writeBoolean, writeNull } from './bytes/literals.js'
import { writeConverted } from './rules/converted-value.js'
import { writeDate, writeText } from './bytes/dates.js'
import { writeDigits, writeNumber } from './bytes/numbers.js'
import type { Output } from './bytes/output.js'
import { writeFragment } from './bytes/raw.js'
import { resolve } from './rules/resolve.js'
import { writeJsonText, writeString } from './bytes/strings.js'
import { walkArray, walkObject } from './shapes/walker.js'

/** The general writer. The walker and the compiled writers are shortcuts through it for the values they expect. */
export function writeValue(out: Output, start: Node, given: unknown, key: string | number): void {
  if (given === undefined) {
    // A gap in a list is null in any case, but may have to be coerced as one.
    if (typeof key === 'number' && coercesNull(start, key)) writeValue(out, start, null, key)
    return
  }
  const { node, value } = resolve(out, start, given, key)
  if (isAbsent(value)) return
  try {
    writeResolved(out, node, value, given, key)
  } catch (error) {
    if (value !== given) silenceAfter(error, value)
    throw error
  }
}

function writeResolved(out: Output, node: Node, value: unknown, given: unknown, key: string | number): void {
  if (node.conversion !== undefined) writeConverted(out, node, node.conversion, value, key)
  else if (value instanceof RawJson) writeFragment(out, value)
  else if (!node.isStrict) writeUndeclared(out, node, value, given)
  else if (node.shape?.constant !== undefined && (value !== null || node.refusesNull)) {
    writeUndeclared(out, node.loose, node.shape.constant, node.shape.constant)
  } else if (value !== null) writeDeclared(out, node, value, given)
  else if (coercesNull(node, key)) writeInPlaceOfNull(out, node)
  else writeNull(out)
}

/** A property that `omit` is about to leave out stays null. */
function coercesNull(node: Node, key: string | number): boolean {
  const isOmitted = typeof key === 'string' && key !== '' && (node.style.omit & OMIT.null) !== 0
  return node.plan.conventions.coercesNull && node.refusesNull && !isOmitted
}

function writeInPlaceOfNull(out: Output, node: Node): void {
  const empty = IN_PLACE_OF_NULL[node.shape?.types?.[0] ?? 'null']
  // An object made of null has neither defaults nor required fields.
  writeUndeclared(out, isObject(empty) ? node.literal : node, empty, empty)
}

function writeDeclared(out: Output, node: Node, value: unknown, identity: unknown): void {
  const type = chooseType(node, value)
  if (type === 'array') {
    const items = itemsOf(value)
    if (items === undefined) throw mismatch('an array')
    containerWriter(node, type)(out, items, identity)
  } else if (type !== 'object') {
    writeSingle(out, node, coerce(node, type, value))
  } else if (isMap(value) && (!node.plan.conventions.coercesAsStock || kindOf(value) === 'entries')) {
    containerWriter(node.withMapKeys, type)(out, membersOfMap(value), identity)
  } else {
    containerWriter(node, type)(out, isObject(value) && !(value instanceof ExactNumber) ? value : {}, identity)
  }
}

/** Writes a primitive, an exact number, a Date or bytes. */
function writeSingle(out: Output, node: Node, value: unknown): void {
  const { leaf } = node
  if (typeof value === 'string') writeText(out, node, value)
  else if (typeof value === 'boolean') writeBoolean(out, value)
  else if (typeof value === 'bigint') writeDigits(out, String(value), leaf.quotesBigInt)
  else if (typeof value === 'number') {
    if (leaf.quotesInteger && Number.isInteger(value)) writeDigits(out, String(BigInt(value)), true)
    else writeNumber(out, value)
  } else if (value instanceof ExactNumber) writeDigits(out, value.text, leaf.quotesInteger)
  else if (isDate(value)) writeDate(out, node, value.getTime())
  else if (isBytes(value)) writeString(out, toBase64(value))
  else writeNull(out)
}

function writeUndeclared(out: Output, node: Node, value: unknown, identity: unknown): void {
  const kind = kindOf(value)
  const { opensCollections } = node.plan.conventions
  if (!isObject(value) || kind === 'date' || value instanceof ExactNumber) writeSingle(out, node, value)
  else if (kind === 'boxed') writeSingle(out, node, value.valueOf())
  else if (isNativeRawJson(value)) writeJsonText(out, value.rawJSON)
  else if (kind === 'bytes' && opensCollections) writeSingle(out, node, value)
  else if (isMap(value) && (opensCollections || kind === 'entries')) {
    walkObject(out, node.withMapKeys, membersOfMap(value), identity)
  } else {
    const items = opensCollections || Array.isArray(value) ? itemsOf(value) : undefined
    if (items === undefined) walkObject(out, node, value, identity)
    else walkArray(out, node, items, identity)
  }
}
