import { Fault } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { JsonType } from '../../schema/keywords.js'
import { hasToJson, isObject } from '../../support/objects.js'
import { itemsOf } from '../../values/collections.js'
import { ExactNumber, isNumberText, isUnsafeIntegerText } from '../../values/exact-number.js'

export function mismatch(expectation: string): Fault {
  return new Fault('SCHEMA_MISMATCH', `does not match its schema, which expects ${expectation}`)
}

function printsItself(value: object): boolean {
  return typeof value.toString === 'function' && value.toString !== Object.prototype.toString
}

/** Whether a value counts as one of a type in a type list or a tuple, where nothing is coerced across types. */
export function fitsType(value: unknown, type: JsonType): boolean {
  switch (type) {
    case 'string':
      if (!isObject(value)) return typeof value === 'string' || typeof value === 'bigint'
      return !Array.isArray(value) && !(value instanceof ExactNumber) && (printsItself(value) || hasToJson(value))
    case 'integer':
      return (
        Number.isInteger(value) ||
        typeof value === 'bigint' ||
        (value instanceof ExactNumber && Number.isInteger(Number(value)))
      )
    case 'number':
      return typeof value === 'number' || typeof value === 'bigint' || value instanceof ExactNumber
    case 'array':
      return itemsOf(value) !== undefined
    case 'object':
      return isObject(value) && itemsOf(value) === undefined && !(value instanceof ExactNumber)
    case 'boolean':
      return typeof value === 'boolean'
    case 'null':
      return value === null
  }
}

/** The type under which a strict node writes a value that is not null. */
export function chooseType(node: Node, value: unknown): JsonType {
  const types = node.shape?.types ?? []
  const [only] = types
  if (only !== undefined && !node.shape?.isTypeList) return only
  const isTextual = value instanceof Date || value instanceof Uint8Array || value instanceof RegExp
  const fitting = types.filter((type) => fitsType(value, type))
  const chosen = isTextual ? fitting.find((type) => type === 'string') : fitting.find((type) => type !== 'string')
  const type = chosen ?? fitting[0] ?? (value instanceof Date ? types.find((each) => fitsType(0, each)) : undefined)
  if (type === undefined) throw mismatch(types.join(' or ') || 'a value that no schema can be')
  return type
}

/** Coerces as Fastify's serializer does. A Date, a BigInt and bytes are left for their own writers. */
export function coerce(node: Node, type: JsonType, value: unknown): unknown {
  switch (type) {
    case 'string':
      return toText(node, value)
    case 'integer':
    case 'number':
      return toNumber(node, value, type)
    case 'boolean':
      return Boolean(value instanceof ExactNumber ? Number(value) : value)
    default:
      return null
  }
}

function toText(node: Node, value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'bigint' || value instanceof Date || value instanceof Uint8Array) {
    return value
  }
  const format = node.shape?.format
  const isDate = format === 'date-time' || format === 'date' || format === 'time'
  const plain = isObject(value) && hasToJson(value) && (isDate || !printsItself(value)) ? value.toJSON() : value
  if (typeof plain === 'string' || plain === null) return plain
  if (isDate) throw mismatch(`a ${format}`)
  if (plain instanceof RegExp) return plain.source
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- only what prints itself is printed
  return isObject(plain) && !printsItself(plain) ? '[object Object]' : String(plain)
}

function toNumber(node: Node, value: unknown, type: 'integer' | 'number'): unknown {
  if (typeof value === 'bigint' || value instanceof ExactNumber) return value
  if (value instanceof Date) {
    return node.leaf.dateForm === 'unix' || Number.isNaN(value.getTime()) ? value : value.getTime()
  }
  // A driver gives a large integer as text so that it is not rounded.
  if (typeof value === 'string' && isUnsafeIntegerText(value) && isNumberText(value)) return new ExactNumber(value)
  const number = isObject(value) && typeof value.valueOf !== 'function' ? NaN : Number(value)
  if (Number.isNaN(value) && node.shape?.nullable) return null
  if (Number.isNaN(number) || (type === 'integer' && !Number.isFinite(number))) {
    throw mismatch(`a value of type ${type}`)
  }
  return type === 'integer' ? Math.trunc(number) : number
}
