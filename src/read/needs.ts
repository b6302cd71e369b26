import { takesDigits } from '../plan/conversion.js'
import type { Node } from '../plan/node.js'
import { placesOf } from '../plan/plan.js'
import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import type { TraitedConverter } from '../settings/converter-traits.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'
import { listOf } from '../support/objects.js'
import { richDefaultsOf } from './validation/plain-form.js'

/** The fewest digits that an integer beyond 2^53 has. */
const UNSAFE_INTEGER_DIGITS = 16

/** What a plan asks of the parser and the validator. */
export interface Needs {
  readonly sources: boolean
  readonly digits: boolean
  readonly plainForm: boolean
  /** A number this long needs the exact parser: to keep it whole, or to refuse it. */
  readonly exactFromDigits: number
  /** Reading calls a converter or a constructor of the application's. */
  readonly applicationCode: boolean
  /** The validator may fill in a default that the handler must get as a Date or a BigInt. */
  readonly richDefaults: boolean
}

function mayMakeRichValues({ rule, leaf, style, shape, choice, plan }: Node): boolean {
  const hasRule = rule.convert !== undefined || rule.raw === true || rule.variants !== undefined || plan.types.hasKinds
  return (
    hasRule ||
    leaf.readsDate ||
    style.dates.detects ||
    style.bigint !== false ||
    (choice ?? shape?.present) !== undefined
  )
}

function callsApplication({ rule }: Node): boolean {
  const converters = listOf<TraitedConverter>(rule.convert ?? [])
  return rule.variants !== undefined || converters.some((each) => each.traits === undefined && 'read' in each)
}

export function needsOf(root: Node): Needs {
  const nodes = [...placesOf(root).keys()]
  const someNode = (test: (node: Node) => boolean): boolean => nodes.length >= MAX_PREPARED_SHAPES || nodes.some(test)
  return {
    sources: someNode(({ rule }) => rule.raw === true),
    digits:
      takesDigits(root.plan.types.forKind('number')?.convert) || someNode(({ rule }) => takesDigits(rule.convert)),
    plainForm: someNode(mayMakeRichValues),
    exactFromDigits: someNode(({ style }) => style.bigint !== false) ? UNSAFE_INTEGER_DIGITS : MAX_NUMBER_DIGITS / 2,
    applicationCode: someNode(callsApplication),
    richDefaults: someNode((node) => richDefaultsOf(node).length > 0),
  }
}
