import { Planned, type Node } from '../../plan/node.js'
import { isObject, prototypeOf, type Members } from '../../support/objects.js'
import { isOrdinary } from '../../values/kinds.js'
import { silenceAfter } from '../../values/pending.js'
import type { Output } from '../bytes/output.js'
import { checkSerialized } from '../rules/guards/printed.js'

const NOTHING = {}

/**
 * Tells the instances at one place whose class is of no special kind. A place mostly sees one class, so it remembers the
 * last. Callers ask for themselves about rules, and about what one instance may have and another not, such as a `then`.
 */
export class InstanceTest {
  private passed: unknown = NOTHING

  /** Asking for a prototype costs as much as writing two fields, so a class is known again by its constructor. */
  passes(value: object, constructor: unknown): boolean {
    return constructor === this.passed || this.test(value, constructor)
  }

  private test(value: object, constructor: unknown): boolean {
    if (!isOrdinary(value) || value instanceof Planned || value instanceof Promise) return false
    if (typeof constructor === 'function' && constructor.prototype === prototypeOf(value)) this.passed = constructor
    return true
  }
}

type WriteFields = (out: Output, fields: object, identity: unknown, node: Node) => void

/** Writes what the `toJSON` of such an instance gives: by `writeFields` if that is a plain object. */
export function writeModel(
  out: Output,
  node: Node,
  model: Members,
  key: string | number,
  writeFields: WriteFields,
): void {
  // Guards that follow a value, and the search for a cycle, need to see the instance.
  if (node.followsGuards || out.watchFrom === 0 || typeof model.toJSON !== 'function') {
    return out.write(node, model, key)
  }
  const json = (model as { toJSON(key: string): unknown }).toJSON(String(key))
  const { types } = node.plan
  if (!isObject(json) || json.constructor !== Object || (types.hasClasses && types.hasRuleFor(json))) {
    // Text may show a guarded field, which only the model can tell.
    const shown = typeof json === 'string' ? checkSerialized(out, node, model, json) : json
    return out.write(node, { toJSON: () => shown }, key)
  }
  try {
    writeFields(out, json, model, node)
  } catch (error) {
    silenceAfter(error, json)
    throw error
  }
}
