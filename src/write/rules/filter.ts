import { within } from '../../errors/fault.js'
import type { Conversion } from '../../plan/conversion.js'
import { Planned, type Member, type Node } from '../../plan/node.js'
import { conceals } from '../../settings/guards.js'
import {
  defineOwn,
  getMember,
  hasToJson,
  isAbsent,
  isObject,
  prototypeOf,
  type Members,
} from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { ExactNumber } from '../../values/exact-number.js'
import { isBytes, isDate, isMap } from '../../values/kinds.js'
import { dictionary, verbatim } from '../../values/markers.js'
import { RawJson } from '../../values/raw-json.js'
import { chooseType, coerce, mismatch } from '../shapes/coercion.js'
import { applyMasks } from './call-converters.js'
import { visibleValue, WITHHELD } from '../shapes/member.js'
import type { Output } from '../bytes/output.js'
import { withholdsBesideJson } from './guards/guarded-values.js'
import { Trail } from './guards/trail.js'
import { resolve } from './resolve.js'

export function isLeaf(value: unknown): boolean {
  if (!isObject(value)) return true
  return isDate(value) || isBytes(value) || value instanceof ExactNumber || value instanceof RawJson
}

/**
 * Gives a value as user code may see it on the way out: in code names and not coerced, but without anything that the
 * schema or a rule hides. An undeclared value from which nothing is taken stays the very same object.
 */
export class Filter {
  private readonly seen = new Map<Node, Map<unknown, unknown>>()

  constructor(protected readonly out: Output) {}

  /** For the value that a converter is about to get, which may be any instance where the schema has a single value. */
  forConverter(node: Node, value: unknown): unknown {
    const isSingle = node.isStrict && node.objectShape === undefined && node.arrayShape === undefined
    return isSingle ? (node.shape?.constant ?? value) : this.apply(node, value, '')
  }

  apply(start: Node, given: unknown, key: string | number): unknown {
    if (isAbsent(given) || this.leavesAlone(start, given)) return given
    const { node, value } = resolve(this.out, start, given, key)
    if (node.conversion !== undefined) return this.converted(node, node.conversion, value, key)
    if (node.isStrict && node.shape?.constant !== undefined && value !== null) return node.shape.constant
    if (isDocumentText(node, given, value)) return {}
    if (isLeaf(value)) return this.leaf(node, value)

    const type = node.isStrict ? chooseType(node, value) : itemsOf(value) === undefined ? 'object' : 'array'
    if (type !== 'object' && type !== 'array') return coerce(node, type, value)
    const copy = this.copy(node, value as object, given, type)
    this.checkCopy(start, node, copy)
    // Only a schema's library turns a node loose on the way, and its result is not what was given.
    const isParsed = node.spec.loose === true && start.spec.loose !== true
    const isAsGiven = copy === value && !isParsed && !(given instanceof Planned) && !(given instanceof RawJson)
    const isSafe = isAsGiven && !Trail.hasGuarded(this.out, value) && !withholdsBesideJson(node, given, value as object)
    return isSafe ? given : this.marked(start, node, copy)
  }

  protected leavesAlone(node: Node, value: unknown): boolean {
    const { types, guards } = node.plan
    const mayBeMasked = guards.withholds && (types.hasKinds || node.conversion !== undefined)
    const hasRules = node.shape !== undefined || !node.spec.cursor.isEmpty || types.hasClasses || mayBeMasked
    return !hasRules && !(value instanceof Planned) && !(value instanceof RawJson)
  }

  /** `node` is the one that `start` has led to, such as a branch of its union. */
  protected checkCopy(_start: Node, _node: Node, _copy: unknown): void {}

  protected shownValue(member: Member, value: unknown): unknown {
    return visibleValue(this.out, member, value)
  }

  protected leaf(_node: Node, value: unknown): unknown {
    return value
  }

  /** Whether the original may stand for a copy from which nothing was taken. */
  protected mayShare(node: Node): boolean {
    return !node.isStrict
  }

  /** A value with converters of its own. They run when it is written, but a mask also now, as the value may be moved. */
  protected converted(node: Node, conversion: Conversion, value: unknown, key: string | number): unknown {
    if (conceals(conversion.wireSide)) return JSON.parse(this.out.textOf(node, value, key) || 'null')
    return applyMasks(this.out, node, conversion.codeSide, this.forConverter(node.converted, value))
  }

  /** Puts back the marker that was opened on the way to `copy`. */
  protected marked(start: Node, node: Node, copy: unknown): unknown {
    if (node.style.verbatim && !start.style.verbatim) return verbatim(copy)
    return node.rule.dictionary && !start.rule.dictionary && node.shape === start.shape
      ? dictionary(copy as object)
      : copy
  }

  private copy(node: Node, value: object, identity: unknown, type: 'object' | 'array'): unknown {
    const seen = this.seen.get(node) ?? new Map<unknown, unknown>()
    this.seen.set(node, seen)
    if (seen.has(identity)) return seen.get(identity)

    // A converter may take just an id from a graph with cycles, so these are kept, for the writer to meet if it must.
    const copy = type === 'array' ? [] : (Object.create(keptPrototype(value)) as Members)
    seen.set(identity, copy)
    const isSame = Array.isArray(copy) ? this.fillItems(node, value, copy) : this.fillMembers(node, value, copy)
    const result = isSame && this.mayShare(node) ? value : copy
    seen.set(identity, result)
    return result
  }

  private fillItems(node: Node, value: object, copy: unknown[]): boolean {
    const items = itemsOf(value)
    if (items === undefined) throw mismatch('an array')
    const tuple = node.arrayShape?.tuple
    if (node.isStrict && tuple !== undefined && node.arrayShape?.items === undefined && items.length > tuple.length) {
      throw mismatch(`at most ${tuple.length} items`)
    }
    for (const [index, item] of items.entries()) copy.push(this.inner(node.item(index), item, index))
    return copy.every((item, index) => Object.is(item, items[index]))
  }

  private fillMembers(node: Node, value: object, copy: Members): boolean {
    const source = isMap(value) ? membersOfMap(value) : value
    const listed = node.isStrict ? (node.objectShape?.properties.keys() ?? []) : []
    let isSame = true
    for (const name of new Set([...listed, ...Object.keys(source)])) {
      const member = node.member(name)
      const original = getMember(source, name)
      let filtered: unknown
      try {
        filtered = this.apply(member.node, this.shownValue(member, original), name)
      } catch (error) {
        throw within(error, name)
      }
      if (filtered !== undefined) defineOwn(copy, name, filtered)
      isSame &&= Object.is(filtered, original) || (isAbsent(original) && original !== WITHHELD)
    }
    return isSame
  }

  private inner(node: Node, value: unknown, index: number): unknown {
    try {
      return this.apply(node, value, index)
    } catch (error) {
      throw within(error, index)
    }
  }
}

/** A `toJSON` gave JSON text where the schema has an object. That cannot be filtered, and the writer makes `{}` of it. */
function isDocumentText(node: Node, given: unknown, value: unknown): boolean {
  const isRefused = node.isStrict && node.shape?.admits('string') === false
  return isRefused && typeof value === 'string' && hasToJson(given) && /^\s*[{[]/.test(value)
}

/** A copy keeps its class, and with that its methods and class rules, unless a `toJSON` would run a second time. */
function keptPrototype(value: object): object | null {
  return isMap(value) || Array.isArray(value) || hasToJson(value) ? Object.prototype : prototypeOf(value)
}
