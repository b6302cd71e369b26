import { Fault } from '../../../errors/fault.js'
import type { Node } from '../../../plan/node.js'
import type { PlanGuards } from '../../../plan/plan-guards.js'
import { conceals, isSecret, withholds } from '../../../settings/guards.js'
import { cached } from '../../../support/cache.js'
import { quotes } from '../../../support/quoted-text.js'
import type { Output } from '../../bytes/output.js'
import { isAllowed } from '../../shapes/member.js'
import { GuardSearch, textsIn, type GuardedValue, type IsGuard } from './guarded-values.js'
import { REDACTED, Trail } from './trail.js'

/** A text shows fewer objects than it has characters. This many more are looked at, for those that it skips. */
const SPARE_OBJECTS = 32

const namePatterns = new WeakMap<PlanGuards, RegExp>()

/** Finds any guarded name in any spelling. Most texts are ids and dates, and this is all that they cost. */
function namePatternOf(guards: PlanGuards): RegExp {
  return cached(namePatterns, guards, () => {
    const escaped = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`
    const names = [...guards.keys].map((key) => Array.from(key, escaped).join('[\\s_.-]?'))
    return new RegExp(names.join('|'), 'iu')
  })
}

type Evidence = (field: GuardedValue, hasName: boolean, hasValue: () => boolean) => boolean

function findShown(node: Node, source: unknown, text: string, isGuard: IsGuard, isShown: Evidence): string | undefined {
  for (const field of new GuardSearch(isGuard).find(node, source, text.length + SPARE_OBJECTS)) {
    const { name, value } = field
    const hasValue = (): boolean => [...textsIn([value])].some((each) => quotes(text, each))
    if (isShown(field, quotes(text, name), hasValue)) return name
  }
  return undefined
}

function check(node: Node, source: unknown, text: string, isShown: Evidence): string {
  const name = findShown(node, source, text, withholds, isShown)
  if (name === undefined) return text
  throw new Fault('SCHEMA_MISMATCH', `would be written as text that shows its guarded field ${JSON.stringify(name)}`)
}

/** For what an object's `toString` gave, which nobody wrote with a client in mind. Throws if it shows a guarded field. */
export function checkPrinted(node: Node, source: unknown, text: string): string {
  return node.plan.guards.withholds ? check(node, source, text, (_, hasName, hasValue) => hasName || hasValue()) : text
}

/** For the log: a secret cannot be cut out of an object's text, so all of that text is replaced. */
export function redactPrinted(node: Node, source: unknown, text: string): string {
  return findShown(node, source, text, isSecret, (_field, _hasName, hasValue) => hasValue()) === undefined
    ? text
    : REDACTED
}

/**
 * For what a `toJSON` or a class's converter gave. That may be a guarded value on purpose, as an `id` is made of a
 * hidden `_id`, so it is refused only where the field stands in it by name.
 */
export function checkSerialized(out: Output, node: Node, source: unknown, text: string): string {
  const { guards } = node.plan
  const purpose = Trail.purposeOf(out)
  if (purpose !== 'redaction' && guards.withholds && (guards.coversAnyKey || namePatternOf(guards).test(text))) {
    const isWithheld = ({ member, value }: GuardedValue): boolean =>
      member.rule.hidden === true || conceals(member.node.rule.convert) || !isAllowed(out, member, value)
    check(node, source, text, (field, hasName, hasValue) => hasName && hasValue() && isWithheld(field))
  }
  return purpose === 'wire' ? text : redactPrinted(node, source, text)
}
