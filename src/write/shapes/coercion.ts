import { types as nodeTypes } from 'node:util'
import { Fault } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import type { JsonType } from '../../schema/keywords.js'
import { getMember, hasToJson, isArray, isObject, prototypeOf } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { isList } from '../../values/collections.js'
import { ExactNumber, isHeldByDouble, isIntegerText, isNumberText, splitDigits } from '../../values/exact-number.js'
import { isBytes, isDate, isInstant, toNative } from '../../values/kinds.js'
import { checkPrinted } from '../rules/guards/printed.js'

/** How `util.inspect` opens an object. A Mongoose document prints itself so, with fields that no schema has listed. */
const INSPECTED_FIELDS = /^(?:[\w$]+ )?\{\s+(?:[\w$]+|'[^']*'): /

/** What an object without a text of its own prints. A Sequelize model prints itself so too. */
const NAME_OF_A_CLASS = /^\[object [^\]]+\]$/

export function mismatch(expectation: string): Fault {
  return new Fault('SCHEMA_MISMATCH', `does not match its schema, which expects ${expectation}`)
}

/** It has a `toString` other than that which every object of its realm inherits. */
function printsItself(value: object): boolean {
  let owner: object | null = value
  while (owner !== null && !Object.hasOwn(owner, 'toString')) owner = prototypeOf(owner)
  return typeof value.toString === 'function' && owner !== null && (owner === value || prototypeOf(owner) !== null)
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
      return isList(value)
    case 'object':
      return isObject(value) && !isList(value) && !(value instanceof ExactNumber)
    case 'boolean':
      return typeof value === 'boolean'
    case 'null':
      return value === null
  }
}

/** Whether a type list has `string` ahead of a container's type, which it then takes if that prints itself. */
export function printsAheadOf({ shape, plan }: Node, type: 'object' | 'array'): boolean {
  const types = shape?.types ?? []
  const at = types.indexOf('string')
  const isAhead = at !== -1 && (!types.includes(type) || at < types.indexOf(type))
  return isAhead && (type === 'object' || plan.conventions.coercesAsStock)
}

function isPrinted(node: Node, value: unknown): boolean {
  if (!isObject(value) || value instanceof ExactNumber) return false
  if (isDate(value) || isBytes(value) || value instanceof RegExp) return true
  return printsAheadOf(node, isList(value) ? 'array' : 'object') && printsItself(value)
}

/** The type under which a strict node writes a value that is not null. Beside null, one type is no list, and coerces. */
export function chooseType(node: Node, value: unknown): JsonType {
  const types = node.shape?.types ?? []
  if (types.length === 1) return types[0] as JsonType
  if (types.includes('string') && isPrinted(node, value)) return 'string'
  const fitting = types.filter((type) => fitsType(value, type))
  const type =
    fitting.find((each) => each !== 'string') ??
    fitting[0] ??
    (isDate(value) ? types.find((each) => fitsType(0, each)) : undefined)
  if (type === undefined) throw mismatch(types.join(' or ') || 'a value that no schema can be')
  return type
}

/** What Fastify's serializer writes for a null that the schema does not allow. */
export const IN_PLACE_OF_NULL: Record<JsonType, unknown> = {
  string: '',
  integer: 0,
  number: 0,
  boolean: false,
  array: [],
  object: {},
  null: null,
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
      // MySQL gives a BIT as bytes.
      if (isBytes(value) && !node.plan.conventions.coercesAsStock) return value.some((byte) => byte !== 0)
      return Boolean(value instanceof ExactNumber ? Number(value) : value)
    default:
      return null
  }
}

function toText(node: Node, value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'bigint' || isDate(value)) return value
  const { coercesAsStock } = node.plan.conventions
  if (isBytes(value)) return coercesAsStock ? value.toString() : value

  const format = node.shape?.format
  const wantsDate = format === 'date-time' || format === 'date' || format === 'time'
  // The `toString` of dayjs and moment is for people, and has no milliseconds.
  const takesJson =
    isObject(value) &&
    hasToJson(value) &&
    (wantsDate || (!coercesAsStock && (isInstant(value) || !printsItself(value))))
  const plain = takesJson ? value.toJSON() : value
  if (typeof plain === 'string') return wantsDate ? plain : checkPrinted(node, value, plain)
  if (plain === null || (takesJson && isInstant(plain))) return toNative(plain)
  if (takesJson && silence(plain)) throw new Fault('UNAWAITED_VALUE', 'has a toJSON that returned a promise')
  if (wantsDate) {
    // pg gives `infinity` as a number.
    if (typeof plain === 'number' && !Number.isFinite(plain) && node.shape?.nullable) return null
    throw mismatch(`a ${format}`)
  }
  if (plain instanceof RegExp) return plain.source
  if (!isObject(plain)) return isObject(value) ? checkPrinted(node, value, print(plain)) : print(plain)
  const text = print(plain)
  if (!coercesAsStock) {
    if (INSPECTED_FIELDS.test(text)) throw mismatch('a string, and not all the fields of an object')
    if (NAME_OF_A_CLASS.test(text) || joinsItemWithoutText(plain)) {
      throw mismatch('a string, but is an object that has no text: give its field or its class a converter')
    }
  }
  return printsItself(plain) ? checkPrinted(node, value, text) : text
}

/** Whether a value is a list that prints its items, joined by commas, of which one has no text. */
function joinsItemWithoutText(value: object): boolean {
  const isJoined = (each: unknown): each is unknown[] => isArray(each) && each.toString === Array.prototype.toString
  const lists = new Set([value].filter(isJoined))
  for (const list of lists) {
    for (const item of list) {
      if (isJoined(item)) lists.add(item)
      else if (isObject(item) && (isInstant(item) || NAME_OF_A_CLASS.test(print(item)))) return true
    }
  }
  return false
}

function print(value: unknown): string {
  if (isObject(value) && !printsItself(value)) return Object.prototype.toString.call(value)
  if (isObject(value) && nodeTypes.isAsyncFunction(getMember(value, 'toString'))) {
    throw new Fault('UNAWAITED_VALUE', 'has a toString that is async')
  }
  return String(value)
}

/** Whether a declared number keeps the digits that a double would lose. */
export function keepsDigits({ plan, style }: Node): boolean {
  return !plan.conventions.coercesAsStock || style.bigint !== false
}

function toNumber(node: Node, value: unknown, type: 'integer' | 'number'): unknown {
  const { dateForm } = node.leaf
  const isExact = keepsDigits(node)
  if (typeof value === 'bigint') return isExact || type === 'integer' ? value : Number(value)
  if (isDate(value)) return dateForm === 'unix' || Number.isNaN(value.getTime()) ? value : value.getTime()
  if (value instanceof ExactNumber) return value

  const number = numberOf(value)
  if (typeof number === 'bigint') return toNumber(node, isExact ? number : Number(number), type)
  // A driver gives a long number as text so that it is not rounded, and a library for such numbers prints its digits.
  const text = isExact && isObject(value) && !Number.isNaN(number) ? print(value) : value
  const isLong = isExact && typeof text === 'string' && isNumberText(text) && !isHeldByDouble(text)
  if (isLong && isAbout(Number(text), number)) return fitDigits(node, new ExactNumber(text))
  if (Number.isNaN(number) || (type === 'integer' && !Number.isFinite(number))) {
    // pg gives the NaN of a NUMERIC as text.
    if ((Number.isNaN(value) || value === 'NaN') && node.shape?.nullable) return null
    throw mismatch(`a value of type ${type}`)
  }
  return type === 'integer' ? node.plan.round(number) : number
}

/** A library may round twice on its way to a double. Text that is further off is in another unit, as cents and dollars are. */
function isAbout(printed: number, number: number): boolean {
  return printed === number || Math.abs(printed / number - 1) < 1e-9
}

function numberOf(value: unknown): number | bigint {
  try {
    if (!isObject(value)) return Number(value)
    const primitive: unknown = typeof value.valueOf === 'function' ? value.valueOf() : NaN
    return typeof primitive === 'bigint' || typeof primitive === 'number' ? primitive : Number(value)
  } catch {
    // Temporal's classes refuse to be numbers.
    return NaN
  }
}

/** Rounds exact digits where the schema has only an integer, as it would a number. */
export function fitDigits(node: Node, value: ExactNumber): ExactNumber {
  const types = node.shape?.types
  if (types?.length !== 1 || types[0] !== 'integer' || isIntegerText(value.text)) return value
  const digits = splitDigits(value.text)
  if (digits === undefined) throw mismatch('a value of type integer')
  const { sign, whole, fraction } = digits
  // Rounding looks only at the first digit of the fraction, and at whether more follow.
  const rest = Number(`${sign}0.${fraction.slice(0, 1)}${/[1-9]/.test(fraction.slice(1)) ? 1 : 0}`)
  return new ExactNumber(String(BigInt(`${sign}0${whole}`) + BigInt(node.plan.round(rest))))
}
