/** The ways in which the library may depart from a framework without a setting asking for it. */
export interface Conventions {
  /** `onSend` hooks and wrappers of `res.send` get JSON as a string, not as a Buffer. */
  readonly sendsText: boolean
  /** An empty JSON body, and in Express a bare primitive, are treated as the framework's parser treats them. */
  readonly keepsParserStrictness: boolean
  /** `+json` types are read, and not only those in `contentTypes`. */
  readonly readsJsonSuffix: boolean
  /** Null where a schema allows none is coerced as stock Fastify coerces it, in both directions. */
  readonly coercesNull: boolean
  /** A Buffer, Map or Set that no schema declares is base64, an object or an array, not what `JSON.stringify` makes. */
  readonly opensCollections: boolean
  /**
   * A declared value is written as Fastify's serializer has it, even where that loses something: a Buffer as text, a
   * Map as `{}`, a long number rounded, a day in the process's zone.
   */
  readonly coercesAsStock: boolean
  /** Without an envelope, a parse error has the framework's code and message. */
  readonly keepsParserErrors: boolean
  /** A wrapper of `res.json` that was there first is called, with the code-side value. */
  readonly callsEarlierJson: boolean
  /** `res.json` throws for a value that it cannot write, and does not pass the error to `next`. */
  readonly throwsFromJson: boolean
}

/** Each convention: by default, and under `compat`. */
const TABLE: Record<keyof Conventions, readonly [boolean, boolean]> = {
  sendsText: [false, true],
  keepsParserStrictness: [false, true],
  readsJsonSuffix: [true, false],
  coercesNull: [false, true],
  opensCollections: [true, false],
  coercesAsStock: [false, true],
  keepsParserErrors: [false, true],
  callsEarlierJson: [false, true],
  throwsFromJson: [false, true],
}

function column(index: 0 | 1): Conventions {
  const entries = Object.entries(TABLE).map(([name, row]) => [name, row[index]])
  return Object.fromEntries(entries) as Conventions
}

export const DEFAULT_CONVENTIONS = column(0)
const COMPAT_CONVENTIONS = column(1)

export function conventionsOf({ compat }: { readonly compat?: boolean | undefined }): Conventions {
  return compat === true ? COMPAT_CONVENTIONS : DEFAULT_CONVENTIONS
}
