/**
 * What a library such as Zod knows and JSON Schema cannot say. The translation of its schema carries it under these
 * keywords, mostly as a function that asks the library.
 */

/** `true` on a date or an int64 that the library wants as a Date or a BigInt, as `z.date()` does. */
export const NATIVE_VALUE = 'x-wire-native'

/** `true` if it takes no other form, so that input becomes one even without a setting. */
export const NATIVE_ONLY = 'x-wire-native-only'

/** `true` where the library has a check that JSON Schema lacks, such as `refine()`, or `'format'` for one like `z.url()`. */
export const HIDDEN_CHECK = 'x-wire-hidden-check'

/** `true` where a function or a further schema gets the value, as in a pipe. */
export const HAS_STAGES = 'x-wire-has-stages'

/** A `Leniency`, where the library may accept what the schema does not describe. */
export const LENIENT = 'x-wire-lenient'

/** A `TextTest`, on a date that the library wants as text. */
export const TAKES_TEXT = 'x-wire-takes-text'

/** A `TextTest`, on a record that does not take every key. */
export const TAKES_KEY = 'x-wire-takes-key'

/** A function that gives the default, which may be another each time. */
export const MAKES_DEFAULT = 'x-wire-makes-default'

/** A `BranchTest` for each option of a union. */
export const BRANCH_TESTS = 'x-wire-branch-tests'

/** A `Replacer`, on an `anyOf` of one schema. */
export const REPLACER = 'x-wire-replacer'

/** A `Parser`, on an `anyOf` of two schemas: the value that the library is given, and the one that it gives. */
export const PARSER = 'x-wire-parser'

export type Leniency =
  /** A function gets the value first. */
  | 'preprocess'
  /** A wrong value is replaced. */
  | 'catch'
  /** What is no date to the reader may be one, or another valid value, to the library. */
  | 'date'
  /** The same, and the library knows the unit of a number. */
  | 'timestamp'

export type TextTest = (text: string) => boolean

export interface BranchTest {
  /** Undefined if the schema is asynchronous, so that there is no answer in time. */
  accepts(value: unknown): boolean | undefined
  /** The branch accepts no value of another JSON type than its own, unlike `z.coerce.string()`. */
  readonly keepsToType: boolean
}

/** Gives what the library puts in place of a value, as `catch()` does. Undefined if the value stays. */
export type Replacer = (value: unknown) => { readonly value: unknown } | undefined

/** Of a refusal only the places are kept, since an issue's message may repeat the value. */
export type Parsed =
  | { readonly isAccepted: true; readonly value: unknown }
  | { readonly isAccepted: false; readonly places: readonly string[] }

export interface Parser {
  /** With `isFiltered`, a library that refuses unlisted keys is told to strip them. */
  parse(value: unknown, isFiltered: boolean): Parsed
  /** The library would let a transform see keys that the schema does not list, so they are taken out first. */
  readonly filtersArgument: boolean
  /** A function in the schema could put a guarded field in another place, so those are taken out first. */
  readonly movesFields: boolean
  /** The result is not known to be filtered, so its own schema filters it. */
  readonly filtersResult: boolean
}
