import type { Members } from '../support/objects.js'
import type { Sources } from '../values/sources.js'
import type { Converter, WireContext } from './rule-types.js'

/** The wire names that a converter on the wire side needs. */
export interface WireNames {
  /** For a key of the converter's own, such as `columns`. */
  ofOwnKey(key: string): string
  /** For a field of the value that it converts. */
  ofField(name: string): string
}

/** A converter that rearranges a value after that has been filtered and shaped, so that rules inside still hold. */
export interface WireStage {
  /** How many levels it looks into. Deeper values reach it as `RawJson`. */
  depth: number
  bind(names: WireNames, maxDepth: number): BoundWireStage
}

export interface TupleLayout {
  readonly kind: 'tuple'
  /** The code names in the order of their positions, and the wire name that the plan gives each. */
  readonly fields: readonly string[]
  readonly keys: readonly string[]
}

export interface TableLayout {
  readonly kind: 'table'
  readonly columnsKey: string
  readonly rowsKey: string
}

export interface Table {
  readonly columns: readonly string[]
  readonly rows: readonly unknown[][]
}

export interface BoundWireStage extends TraitedConverter {
  /** What `write` makes, so that the writer can put each part in its place without calling it. */
  layout?: { readonly kind: 'wrapped'; readonly key: string } | TupleLayout | TableLayout
  /** For a table, `read` without its last step: the checked columns and rows, which are not objects yet. */
  readTable?(value: unknown): Table
  /** Its `read` parses JSON out of a string. */
  parsesText?: boolean
  /** Where a path into the value lies once it is converted. */
  locate(path: string[]): string[]
  describe(inner: Members): Members
}

/** What the plan needs to know of a built-in converter. */
export interface ConverterTraits {
  /** Equal for converters that do the same, so that a fresh one does not need a fresh plan. */
  id: string
  /** It converts single values, and so each item when its field holds a list. */
  scalar?: boolean
  /** A value that it returns unchanged is still coerced to its schema. */
  selective?: boolean
  /** It hides part of a value, and changes nothing when it runs twice. */
  conceals?: boolean
  takesNull?: boolean
  /** It gets an `ExactNumber` where a number would lose digits. */
  takesDigits?: boolean
  /** The words that it writes for some values, so that they can be encoded ahead. */
  words?: ReadonlyMap<unknown, string>
  /** Whether `read` would throw. A branch of a union that is only tried asks this, since a throw costs far more. */
  refuses?(input: unknown): boolean
  wire?: WireStage
  /** The wire schema, from that of the value that goes in. */
  describe?(inner: Members): Members
}

/** Traits stand under a string key because Fastify copies shared schemas, `x-wire` included, without their symbols. */
export interface TraitedConverter extends Converter {
  traits?: ConverterTraits
  /** One that parses JSON adds to `sources`, for the raw fields inside. */
  read?(value: unknown, context: WireContext, sources?: Sources): unknown
}
