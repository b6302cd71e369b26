import type { DatesSetting } from '../dates/date-style.js'
import type { KeysSetting } from '../naming/key-style.js'

/** A JSON Schema, as Fastify takes it. */
export type JsonSchema = boolean | object

/**
 * What rules and converters are told about the call. In HTTP it is `{ request, reply }`, which in Express are `req`
 * and `res`. A codec passes on its `context` argument. Annotate the parameter to give it your own type.
 */
export interface WireContext {
  request?: unknown
  reply?: unknown
}

/** Turns a code-side value into its wire form, and back. Null and undefined never reach it. */
export interface Converter {
  /** Gets the value after the schema's filter, without coercion. */
  write?(value: unknown, context: WireContext): unknown
  /** Gets the wire value, with its keys in code names. What it throws is a 400 with the path. */
  read?(value: unknown, context: WireContext): unknown
  /** The JSON Schema of the wire form, for OpenAPI. @default any value */
  schema?: JsonSchema
}

export const OMIT_KINDS = ['null', 'empty-string', 'empty-array', 'empty-object', 'default'] as const
export type OmitKind = (typeof OMIT_KINDS)[number]

export type Class = abstract new (...args: never[]) => unknown

/** The settings that a field rule can change for its value and everything below. */
export interface StyleSettings {
  /**
   * The wire's key case: `'camel'`, `'pascal'`, `'snake'`, `'kebab'`, `'constant'`, `'preserve'` or a function.
   * Undeclared input keys reach the handler in camelCase, unless `{ wire, code }` names another case.
   * @default keys stay as they are
   */
  keys?: KeysSetting
  /**
   * How a Date is written: `'iso'`, `'date'`, `'unix'`, `'unix-ms'`, `'ms-ajax'`, a pattern, or options. Once set,
   * input that is declared a date arrives as a Date.
   * @default false: ISO in UTC, and input stays text
   */
  dates?: DatesSetting
  /**
   * The properties to leave out of output. Input is never stripped.
   * @default []
   */
  omit?: OmitKind | readonly OmitKind[]
  /**
   * How a BigInt is written. Once set, input integers are exact.
   * @default false: digits where the schema says integer or number, else a string
   */
  bigint?: 'string' | 'number' | false
}

export interface Variants {
  /** The wire key of the tag. */
  by: string
  /** The class of each tag. No other class is ever built. */
  cases: Readonly<Record<string, Class>>
}

/** What is special about one field. It stands in `fields`, or in a schema under `'x-wire'`. */
export interface FieldRule extends StyleSettings {
  /** The exact wire name. @default the code name in the wire's case */
  name?: string
  /** More names to accept on input. @default [] */
  aliases?: readonly string[]
  /** The nested place of the field on the wire, in exact wire names: `'picture.data.url'`. @default its own key */
  path?: string
  /** The object's fields stand in its parent. Reading them back needs a prefix or a schema. @default false */
  flatten?: boolean | { prefix?: string }
  /** The field holds its parent's undeclared keys. @default false */
  rest?: boolean
  /** Never written. @default false */
  hidden?: boolean
  /** Dropped from input. @default false */
  readOnly?: boolean
  /** Written only if this returns true for the field's value. @default always written */
  when?(value: unknown, context: WireContext): boolean
  /** The object's keys are data, and keep their spelling. @default false */
  dictionary?: boolean
  /** Input arrives as a `RawJson` of its exact text, and a string is written as raw JSON. @default false */
  raw?: boolean
  /** Applied in order on output, and in reverse on input. @default none */
  convert?: Converter | readonly Converter[]
  /** Writes a tag for the value's class, and builds the tag's class on input. @default none */
  variants?: Variants
  /** Redacted in logs and by `redact`. @default false */
  secret?: boolean
}

/** Rules by path, in code names. Arrays are passed through, `*` is any one key, `**` any depth, `''` the whole value. */
export type FieldRules = Readonly<Record<string, FieldRule>>

export const VALUE_KINDS = ['string', 'number', 'boolean', 'date'] as const
export type ValueKind = (typeof VALUE_KINDS)[number]

/** Rules for every value of one type. A field rule wins over them. */
export interface TypeRule {
  /** A class with its subclasses, a kind of value, or a schema's `format`. */
  for: Class | ValueKind | { format: string }
  /** @default none */
  convert?: Converter | readonly Converter[]
  /** Rules for the fields of a matching object, by their path from it. @default none */
  fields?: FieldRules
}
