import { takesDigits } from '../plan/conversion.js'
import type { Node } from '../plan/node.js'
import { placesOf } from '../plan/plan.js'
import { NATIVE_VALUE } from '../schema/library-keywords.js'
import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import type { TraitedConverter } from '../settings/converter-traits.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'
import { isEmpty, listOf } from '../support/objects.js'
import { remakesReadOnly } from './validation/made-values.js'
import { richDefaultsOf } from './validation/plain-form.js'

/** The fewest digits that an integer beyond 2^53 has. */
const UNSAFE_INTEGER_DIGITS = 16

/** What a plan asks of the parser and the validator. */
export interface Needs {
  readonly sources: boolean
  readonly digits: boolean
  readonly plainForm: boolean
  /** The same for a validator such as Zod's, which takes a Date or a BigInt wherever its schema has one. */
  readonly typedPlainForm: boolean
  /** A function in the validator makes a value that may have a `readOnly` field. */
  readonly remadeValues: boolean
  /** A number this long needs the exact parser: to keep it whole, or to refuse it. */
  readonly exactFromDigits: number
  /** Reading calls a converter or a constructor of the application's. */
  readonly applicationCode: boolean
  /** The validator may fill in a default that the handler must get as a Date or a BigInt. */
  readonly richDefaults: boolean
}

function mayMakeRichValues({ rule, leaf, style, plan }: Node): boolean {
  const hasRule = rule.convert !== undefined || rule.raw === true || rule.variants !== undefined || plan.types.hasKinds
  return hasRule || leaf.readsDate || style.dates.detects || style.bigint !== false
}

const isUnion = ({ choice, shape }: Node): boolean => (choice ?? shape?.present) !== undefined

function isNativeDate({ shape, rule, plan }: Node): boolean {
  const isPlain = isEmpty(rule) && !plan.types.hasKinds
  return isPlain && shape?.format === 'date-time' && shape.keyword(NATIVE_VALUE) === true
}

function callsApplication({ rule }: Node): boolean {
  const converters = listOf<TraitedConverter>(rule.convert ?? [])
  return rule.variants !== undefined || converters.some((each) => each.traits === undefined && 'read' in each)
}

export function needsOf(root: Node): Needs {
  const nodes = [...placesOf(root).keys()]
  const someNode = (test: (node: Node) => boolean): boolean => nodes.length >= MAX_PREPARED_SHAPES || nodes.some(test)
  const remadeValues = someNode(({ shape }) => shape !== undefined && remakesReadOnly(shape))
  return {
    sources: someNode(({ rule }) => rule.raw === true),
    digits:
      takesDigits(root.plan.types.forKind('number')?.convert) || someNode(({ rule }) => takesDigits(rule.convert)),
    plainForm: someNode((node) => mayMakeRichValues(node) || isUnion(node)),
    remadeValues,
    typedPlainForm: remadeValues || someNode((node) => mayMakeRichValues(node) && !isNativeDate(node)),
    exactFromDigits: someNode(({ style }) => style.bigint !== false) ? UNSAFE_INTEGER_DIGITS : MAX_NUMBER_DIGITS / 2,
    applicationCode: someNode(callsApplication),
    richDefaults: someNode((node) => richDefaultsOf(node).length > 0),
  }
}
