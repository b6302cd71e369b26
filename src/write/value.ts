import { types } from 'node:util'
import type { Node } from '../plan/node.js'
import { isAbsent, isObject } from '../support/objects.js'
import { itemsOf, membersOfMap, toBase64 } from '../values/collections.js'
import { ExactNumber } from '../values/exact-number.js'
import { RawJson } from '../values/raw-json.js'
import { chooseType, coerce, mismatch } from './shapes/coercion.js'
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

/** `JSON.rawJSON` came with Node 21. */
const isNativeRawJson = (JSON as { isRawJSON?: (value: unknown) => value is { rawJSON: string } }).isRawJSON

/** The general writer. The walker and the compiled writers are shortcuts through it for the values they expect. */
export function writeValue(out: Output, start: Node, given: unknown, key: string | number): void {
  if (given === undefined) return
  const { node, value } = resolve(out, start, given, key)
  if (isAbsent(value)) return
  if (node.conversion !== undefined) writeConverted(out, node, node.conversion, value, key)
  else if (value instanceof RawJson) writeFragment(out, value)
  else if (node.isStrict) writeDeclared(out, node, value, given)
  else writeUndeclared(out, node, value, given)
}

function writeDeclared(out: Output, node: Node, value: unknown, identity: unknown): void {
  const constant = node.shape?.constant
  if (constant !== undefined && !(value === null && node.shape?.nullable)) {
    writeUndeclared(out, node.loose, constant, constant)
    return
  }
  const type = value === null ? 'null' : chooseType(node, value)
  if (type === 'array') {
    const items = itemsOf(value)
    if (items === undefined) throw mismatch('an array')
    containerWriter(node, type)(out, items, identity)
  } else if (type === 'object') {
    if (value instanceof Map) containerWriter(node.withMapKeys, type)(out, membersOfMap(value), identity)
    else containerWriter(node, type)(out, isObject(value) && !(value instanceof ExactNumber) ? value : {}, identity)
  } else {
    writeUndeclared(out, node, coerce(node, type, value), identity)
  }
}

function writeUndeclared(out: Output, node: Node, value: unknown, identity: unknown): void {
  const { leaf } = node
  if (typeof value === 'string') writeText(out, node, value)
  else if (typeof value === 'boolean') writeBoolean(out, value)
  else if (typeof value === 'bigint') writeDigits(out, String(value), leaf.quotesBigInt)
  else if (typeof value === 'number') {
    if (leaf.quotesInteger && Number.isInteger(value)) writeDigits(out, String(BigInt(value)), true)
    else writeNumber(out, value)
  } else if (!isObject(value)) writeNull(out)
  else if (value instanceof Date) writeDate(out, node, value.getTime())
  else if (value instanceof ExactNumber) writeDigits(out, value.text, leaf.quotesInteger)
  else if (value instanceof Uint8Array) writeString(out, toBase64(value))
  else if (value instanceof Map) walkObject(out, node.withMapKeys, membersOfMap(value), identity)
  else if (types.isBoxedPrimitive(value) && !types.isSymbolObject(value)) {
    writeUndeclared(out, node, value.valueOf(), identity)
  } else if (isNativeRawJson?.(value)) writeJsonText(out, value.rawJSON)
  else {
    const items = itemsOf(value)
    if (items === undefined) walkObject(out, node, value, identity)
    else walkArray(out, node, items, identity)
  }
}
