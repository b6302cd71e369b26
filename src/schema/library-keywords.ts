/**
 * What a library such as Zod knows and JSON Schema cannot say. The translation of its schema carries it under these
 * keywords, mostly as a function that asks the library.
 */

/** `true` on a date or an int64 that the library wants as a Date or a BigInt, as `z.date()` does. */
export const NATIVE_VALUE = 'x-wire-native'

/** `true` if it takes no other form, so that input becomes one even without a setting. */
export const NATIVE_ONLY = 'x-wire-native-only'

/** A `Leniency`, where the library may accept what the schema does not describe. */
export const LENIENT = 'x-wire-lenient'

/** A `TextTest`, on a date that the library wants as text. */
export const TAKES_TEXT = 'x-wire-takes-text'

/** A `TextTest`, on a record that does not take every key. */
export const TAKES_KEY = 'x-wire-takes-key'

/** A function that gives the default, which may be another each time. */
export const MAKES_DEFAULT = 'x-wire-makes-default'

/** `BranchTests`, on a union. */
export const BRANCH_TESTS = 'x-wire-branch-tests'

/** A `Parser`, on an `anyOf` of two schemas: the value that the library is given, and the one that it gives. */
export const PARSER = 'x-wire-parser'

/** A function gets the value first, a wrong value is replaced, or a date may be another kind of value. */
export type Leniency = 'preprocess' | 'catch' | 'format'

export type TextTest = (text: string) => boolean

export interface BranchTest {
  accepts(value: unknown): boolean
  /** The branch accepts no value of another JSON type than its own, unlike `z.coerce.string()`. */
  readonly keepsToType: boolean
}

export interface BranchTests {
  readonly branches: readonly BranchTest[]
  /** Whether the schema has checks that its JSON Schema lacks, so that Ajv might pass a value that the library would not. */
  hasHiddenChecks(): boolean
  isAsync(): boolean
}

/** Of a refusal only the places are kept, since an issue's message may repeat the value. */
export type Parsed =
  | { readonly isAccepted: true; readonly value: unknown }
  | { readonly isAccepted: false; readonly places: readonly string[] }

export interface Parser {
  parse(value: unknown): Parsed
  /** The library would let a transform see keys that the schema does not list, so they are taken out first. */
  readonly filtersArgument: boolean
  /** The result is not known to be filtered, so its own schema filters it. */
  readonly filtersResult: boolean
}
