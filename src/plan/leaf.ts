import type { DateForm } from '../dates/date-style.js'
import { LENIENT, TAKES_TEXT, type Leniency, type TextTest } from '../schema/library-keywords.js'
import type { ValueKind } from '../settings/rule-types.js'
import type { NodeSpec } from './node-spec.js'

/** What a node does with a single value. */
export interface Leaf {
  /** How a Date is written. */
  readonly dateForm: DateForm
  /** Input arrives as a Date. */
  readonly readsDate: boolean
  /** ISO or SQL text, which is how a database driver may give a date, is written in the date's form too. */
  readonly reformsDateText: boolean
  /** Input arrives as a BigInt. */
  readonly readsBigInt: boolean
  readonly quotesBigInt: boolean
  /** Every integer is written as a string, so that an int64 field has one type on the wire. */
  readonly quotesInteger: boolean
  /** Input that cannot be read as declared is left for the schema's library to judge. */
  readonly leniency: Leniency | undefined
  /** Which spellings of a date its library accepts, if that wants it as text. */
  readonly takesText: TextTest | undefined
  /** The kind of value that the schema or a rule declares. */
  readonly kind: ValueKind | undefined
}

export function planLeaf({ shape, style, rule }: NodeSpec): Leaf {
  const { dates, bigint } = style
  const format = shape?.format
  const types = shape?.types
  const isNumeric = types?.some((type) => type === 'integer' || type === 'number') === true
  const isText = types?.includes('string') === true

  const hasDateRule =
    Boolean(rule.dates) && rule.datesStyleOnly !== true && (types === undefined || isText || isNumeric)
  const ruleNamesForm = hasDateRule && (typeof rule.dates !== 'object' || rule.dates.format !== undefined)
  const dateForm = !ruleNamesForm && (format === 'date' || format === 'time') ? format : dates.form
  const isDate = hasDateRule || format === 'date-time' || format === 'date'
  const readsDate = isDate && dates.isSet
  const isInt64 = format === 'int64' && bigint !== false

  return {
    dateForm,
    readsDate,
    reformsDateText: readsDate,
    readsBigInt: isInt64,
    quotesBigInt: bigint === 'string' || (!isNumeric && (bigint === false || isText)),
    quotesInteger: isInt64 && bigint === 'string',
    leniency: shape?.keyword(LENIENT) as Leniency | undefined,
    takesText: shape?.keyword(TAKES_TEXT) as TextTest | undefined,
    kind: isDate ? 'date' : declaredKind(types),
  }
}

function declaredKind(types: readonly string[] | undefined): ValueKind | undefined {
  const kinds = types?.map((type) => (type === 'integer' ? 'number' : type)) ?? []
  const [kind] = kinds
  return kinds.every((each) => each === kind) && (kind === 'string' || kind === 'number' || kind === 'boolean')
    ? kind
    : undefined
}
