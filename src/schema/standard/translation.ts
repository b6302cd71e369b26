import type { Members } from '../../support/objects.js'
import { NATIVE_VALUE } from '../keywords.js'
import type { StandardSchema } from './standard-schema.js'

/** Marks a date or int64 that its validator takes in no other form, so that input becomes one without a setting. */
export const NATIVE_ONLY = 'x-wire-native-only'

/** Marks a place whose schema describes what a function makes of the input, and not the input. */
export const PREPROCESSED = 'x-wire-preprocessed'

/** For `undefined`, `void` and `never`, which no JSON value is. */
export const NO_VALUE: Members = { not: {} }

export type Side = 'input' | 'output'

interface Describable {
  readonly jsonSchema?: Record<Side, (options: { target: string; libraryOptions?: object }) => Members>
}

/** One reading of a library's schema as JSON Schema, which notes on its way what JSON Schema cannot say. */
export class Translation {
  /** The kinds of schema that stand in the result as "any value", although they take only some. */
  readonly unseen = new Set<string>()
  /** Running the schema changes a value. */
  transforms = false
  /** It has a transform that can also run backwards, from its output to its input. */
  hasCodec = false
  isAsync = false

  /** `side` is the value to describe: the one that the schema takes, or the one that it gives. */
  constructor(
    readonly side: Side,
    private readonly demandsNativeValues = false,
  ) {}

  /** With `coerces`, the validator also takes the value as text. */
  native(kind: 'date' | 'bigint', coerces = false): Members {
    return {
      ...(kind === 'date' ? { type: 'string', format: 'date-time' } : { type: 'integer', format: 'int64' }),
      [NATIVE_VALUE]: true,
      ...(this.demandsNativeValues && !coerces && { [NATIVE_ONLY]: true }),
    }
  }

  /** Its validator gets the value as it was read, since it may ask for an instance that a converter made. */
  opaque(kind: string): Members {
    this.unseen.add(kind)
    return { [NATIVE_VALUE]: true }
  }

  /** What the library itself says, if it has a way to. */
  ask(schema: StandardSchema, libraryOptions?: object, target = 'draft-07'): Members | undefined {
    return (schema['~standard'] as Describable).jsonSchema?.[this.side]({ target, libraryOptions })
  }
}
