import { Fault } from '../../../errors/fault.js'
import { guardKey } from '../../../plan/guard-keys.js'
import type { Node } from '../../../plan/node.js'
import { withholds } from '../../../settings/guards.js'
import { quotes } from '../../../support/quoted-text.js'
import { GuardSearch, textsIn } from './guarded-values.js'

/** A text shows fewer objects than it has characters. This many more are looked at, for those that it skips. */
const SPARE_OBJECTS = 32

type Evidence = (hasName: boolean, hasValue: () => boolean) => boolean

function check(node: Node, source: unknown, text: string, isShown: Evidence): string {
  for (const { name, value } of new GuardSearch(withholds).find(node, source, text.length + SPARE_OBJECTS)) {
    const hasValue = (): boolean => [...textsIn([value])].some((each) => quotes(text, each))
    if (isShown(quotes(text, name), hasValue)) {
      throw new Fault(
        'SCHEMA_MISMATCH',
        `would be written as text that shows its guarded field ${JSON.stringify(name)}`,
      )
    }
  }
  return text
}

/** For what an object's `toString` gave, which nobody wrote with a client in mind. Throws if it shows a guarded field. */
export function checkPrinted(node: Node, source: unknown, text: string): string {
  return node.plan.guards.withholds ? check(node, source, text, (hasName, hasValue) => hasName || hasValue()) : text
}

/**
 * For what a `toJSON` or a class's converter gave. That may be a guarded value on purpose, as an `id` is made of a
 * hidden `_id`, so it is refused only where the field stands in it by name.
 */
export function checkSerialized(node: Node, source: unknown, text: string): string {
  const folded = guardKey(text)
  const namesOne = [...node.plan.guards.keys].some((key) => folded.includes(guardKey(key.replace(/^[_$@]+/, ''))))
  return namesOne ? check(node, source, text, (hasName, hasValue) => hasName && hasValue()) : text
}
