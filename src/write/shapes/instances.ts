import { Planned, type Node } from '../../plan/node.js'
import type { TypeRules } from '../../plan/type-rules.js'
import { isObject, prototypeOf, type Members } from '../../support/objects.js'
import { isOrdinary } from '../../values/kinds.js'
import type { Output } from '../bytes/output.js'
import { checkSerialized } from '../rules/guards/printed.js'

/**
 * Tells the instances at one place that need no more than plain objects do: those of no special kind, whose class has
 * no rule. A place mostly sees one class, so it remembers the last.
 */
export class InstanceTest {
  /** Generated code compares this itself, where V8 knows the prototype from the object's shape. */
  passed: object | undefined = undefined

  constructor(private readonly types: TypeRules) {}

  passes(value: object): boolean {
    const prototype = prototypeOf(value)
    if (prototype === this.passed) return true
    if (!isOrdinary(value) || value instanceof Planned) return false
    if (prototype === null) return true
    if (this.types.hasClasses && this.types.forPrototype(prototype) !== undefined) return false
    this.passed = prototype
    return true
  }
}

/**
 * The plain object that the `toJSON` of such an instance gives. Undefined means that it was a case for the general
 * writer, which has written it.
 */
export function fieldsOfModel(out: Output, node: Node, model: Members, key: string | number): object | undefined {
  // Guards that follow a value, and the search for a cycle, need to see the instance.
  if (node.followsGuards || out.watchFrom === 0 || typeof model.toJSON !== 'function') {
    out.write(node, model, key)
    return undefined
  }
  const json = (model as { toJSON(key: string): unknown }).toJSON(String(key))
  if (isObject(json) && json.constructor === Object) return json
  // Text may show a guarded field, which only the model can tell.
  const shown = typeof json === 'string' ? checkSerialized(out, node, model, json) : json
  out.write(node, { toJSON: () => shown }, key)
  return undefined
}
