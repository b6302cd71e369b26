import { types } from 'node:util'
import { hasToJson, isObject, isPlainObject, prototypeOf, type Members } from '../support/objects.js'
import { ExactNumber, isNumberText } from './exact-number.js'
import { Dictionary, Verbatim } from './markers.js'
import { RawJson } from './raw-json.js'

/** The kinds that the language has a class for. */
type NativeKind = 'date' | 'bytes' | 'map' | 'set' | 'numbers' | 'boxed' | 'socket'
/** The kinds of the libraries, each of which has a native value that can stand for it. */
export type LibraryKind = 'instant' | 'day' | 'integer' | 'decimal' | 'duration' | 'binary' | 'entries'

/** What an object is, when it is more than its fields. */
export type Kind = NativeKind | LibraryKind | 'document' | 'marker'

/** An object of some library. A row calls only the methods that it has found. */
interface Instance extends Members {
  toISOString(): string
  toMillis(): number
  toString(): string
  valueOf(): unknown
}

interface Row {
  readonly kind: Kind
  /** Asked once for each prototype, of its first instance. So it asks only what the class gives to every instance. */
  is(value: Instance): boolean
  toNative?(value: Instance): unknown
}

/** A Map that its owner's `toJSON` has made an object of, so that even `JSON.stringify` would write its entries. */
export class Entries extends Map<unknown, unknown> {}

/** Only a class gives a mark: a field of that name may have come from a client. */
const markOf = (value: object, name: string | symbol): unknown => Reflect.get(prototypeOf(value) ?? {}, name, value)
const has = (value: object, ...methods: string[]): boolean =>
  methods.every((name) => typeof markOf(value, name) === 'function')
const tagOf = (value: object): unknown => markOf(value, Symbol.toStringTag)

const dateAt = (time: unknown): Date => new Date(Math.floor(Number(time)))

function digitsOf(value: Instance): ExactNumber | number {
  const text = value.toString()
  const number = Number(text)
  const isPlain = String(number) === text && Math.abs(number) <= Number.MAX_SAFE_INTEGER
  // NaN and the infinities have no digits.
  return isPlain || !isNumberText(text) ? number : new ExactNumber(text)
}

/** The first row that fits decides. No library is imported: each is known by marks that its own code relies on. */
const ROWS: readonly Row[] = [
  // dayjs
  { kind: 'instant', is: (value) => has(value, '$utils', 'toDate'), toNative: (value) => dateAt(value.valueOf()) },
  // moment
  {
    kind: 'instant',
    is: (value) => has(value, 'creationData', 'toDate'),
    toNative: (value) => dateAt(value.valueOf()),
  },
  // luxon
  { kind: 'instant', is: (value) => has(value, 'toJSDate', 'setZone'), toNative: (value) => dateAt(value.toMillis()) },
  // Firestore's Timestamp
  {
    kind: 'instant',
    is: (value) => has(value, 'toMillis', 'toDate') && 'nanoseconds' in value,
    toNative: (value) => dateAt(value.toMillis()),
  },
  {
    kind: 'instant',
    is: (value) => tagOf(value) === 'Temporal.Instant' || tagOf(value) === 'Temporal.ZonedDateTime',
    toNative: (value) => dateAt(value.epochMilliseconds),
  },
  {
    kind: 'day',
    is: (value) => tagOf(value) === 'Temporal.PlainDate',
    // The text is always the ISO day. Another calendar only adds its name.
    toNative: (value) => value.toString().replace(/\[.*/, ''),
  },
  {
    kind: 'integer',
    is: (value) => markOf(value, '_bsontype') === 'Long',
    toNative: (value) => BigInt(value.toString()),
  },
  // decimal.js, and Prisma's Decimal
  { kind: 'decimal', is: (value) => tagOf(value) === 'Decimal' && has(value, 'toFixed'), toNative: digitsOf },
  // big.js
  { kind: 'decimal', is: (value) => has(value, 'prec', 'plus', 'toExponential'), toNative: digitsOf },
  // bignumber.js
  { kind: 'decimal', is: (value) => has(value, 'shiftedBy', 'toFixed'), toNative: digitsOf },
  { kind: 'decimal', is: (value) => markOf(value, '_bsontype') === 'Decimal128', toNative: digitsOf },
  // pg's INTERVAL
  { kind: 'duration', is: (value) => has(value, 'toPostgres', 'toISO'), toNative: (value) => value.toISOString() },
  // BSON's UUID is a Binary too, but has a text of its own.
  {
    kind: 'binary',
    is: (value) => markOf(value, '_bsontype') === 'Binary' && !has(value, 'toHexString'),
    toNative: (value) => (value.buffer as Uint8Array).subarray(0, value.position as number),
  },
  {
    kind: 'entries',
    is: (value) => markOf(value, '$isMongooseMap') === true || value instanceof Entries,
    toNative(value) {
      // Only `get` runs the getters of a Mongoose schema.
      const map = value as unknown as Map<unknown, unknown>
      return new Entries(Array.from(map.keys(), (key) => [key, map.get(key)]))
    },
  },
  { kind: 'document', is: (value) => markOf(value, '$isMongooseDocumentPrototype') === true },

  // `instanceof` knows a proxy, and `types` what another realm made.
  { kind: 'date', is: (value) => value instanceof Date || types.isDate(value) },
  { kind: 'map', is: (value) => value instanceof Map || types.isMap(value) },
  { kind: 'set', is: (value) => value instanceof Set || types.isSet(value) },
  { kind: 'bytes', is: (value) => value instanceof Uint8Array || types.isUint8Array(value) },
  { kind: 'numbers', is: types.isTypedArray },
  { kind: 'boxed', is: (value) => types.isBoxedPrimitive(value) && !types.isSymbolObject(value) },
  // The fields of a socket lead to all that the server holds, so nothing searches them.
  { kind: 'socket', is: (value) => has(value, 'setNoDelay', 'setKeepAlive', 'pipe') },
  { kind: 'marker', is: (value) => [RawJson, Dictionary, Verbatim, ExactNumber].some((type) => value instanceof type) },
]

const rowByPrototype = new WeakMap<object, Row | null>()
/** A list mostly holds instances of one class, so the last answer is kept at hand. */
let lastPrototype: object | null = null
let lastRow: Row | null = null

function rowOf(value: object): Row | null {
  const prototype = prototypeOf(value)
  if (prototype === lastPrototype) return lastRow
  if (prototype === null || prototype === Object.prototype) return null
  let row = rowByPrototype.get(prototype)
  if (row === undefined) {
    // A plain object may come from a client, and is data whatever marks it shows.
    row = isPlainObject(value) ? null : (ROWS.find((each) => each.is(value as Instance)) ?? null)
    rowByPrototype.set(prototype, row)
  }
  lastPrototype = prototype
  return (lastRow = row)
}

/** Undefined for a primitive, an array, a plain object and an instance of a class that has no row. */
export function kindOf(value: unknown): Kind | undefined {
  return isObject(value) ? rowOf(value)?.kind : undefined
}

/** The Date, text of a day or a duration, BigInt, exact number, bytes or Map that a library's value stands for. Any other is itself. */
export function toNative(value: unknown): unknown {
  const row = isObject(value) ? rowOf(value) : null
  return row?.toNative === undefined ? value : row.toNative(value as Instance)
}

/** A promise, a query that has not run, or an async iterable. With a `toJSON` it is a model, whatever else it can do. */
export function isPending(value: object): boolean {
  // This runs for every instance, and reading a property is faster than `in`.
  const { then, [Symbol.asyncIterator]: iterate } = value as Partial<PromiseLike<unknown> & AsyncIterable<unknown>>
  const waits = typeof then === 'function' || iterate !== undefined
  // The copy of a model has an undefined `toJSON`, since that has run already.
  return waits && (value instanceof Promise || (!isPlainObject(value) && !('toJSON' in value)))
}

/** `JSON.rawJSON` came with Node 21. */
const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean }

export function isNativeRawJson(value: unknown): value is { rawJSON: string } {
  return isRawJSON?.(value) === true
}

/** An object that is no more than its fields, or than what its `toJSON` gives. */
export function isOrdinary(value: object): boolean {
  return rowOf(value) === null && !Array.isArray(value) && !isNativeRawJson(value)
}

/** A subclass of Array, Set, Map or Date with a `toJSON` of its own, which may show fields beside the content. */
export function isBuiltInModel(value: object): boolean {
  const kind = Array.isArray(value) ? 'array' : kindOf(value)
  if (kind !== 'array' && kind !== 'set' && kind !== 'map' && kind !== 'date') return false
  return hasToJson(value) && (kind !== 'date' || classOf(value) !== Date.prototype)
}

/** A Date of any realm. */
export function isDate(value: unknown): value is Date {
  // V8 answers `instanceof` from an object's shape, but calls its runtime for a prototype.
  return value instanceof Date || kindOf(value) === 'date'
}

export function isValidDate(value: unknown): value is Date {
  return isDate(value) && !Number.isNaN(value.getTime())
}

/** A Date, or what a library has in its place. */
export function isInstant(value: unknown): boolean {
  const kind = kindOf(value)
  return kind === 'date' || kind === 'instant'
}

export function isBytes(value: unknown): value is Uint8Array {
  return kindOf(value) === 'bytes'
}

export function isMap(value: unknown): value is ReadonlyMap<unknown, unknown> {
  const kind = kindOf(value)
  return kind === 'map' || kind === 'entries'
}

export function isSet(value: unknown): value is ReadonlySet<unknown> {
  return kindOf(value) === 'set'
}

const BUILT_IN_PROTOTYPES: Partial<Record<Kind, object>> = {
  date: Date.prototype,
  map: Map.prototype,
  set: Set.prototype,
}

/** The prototype by which class rules know a value. A rule for `Date`, `Map` or `Set` also takes another realm's. */
export function classOf(value: object): object | null {
  const prototype = prototypeOf(value)
  const kind = kindOf(value)
  const builtIn = kind && BUILT_IN_PROTOTYPES[kind]
  // A realm's own class stands right below its Object. A subclass keeps its own rules.
  return builtIn !== undefined && isPlainObject(prototype) ? builtIn : prototype
}
