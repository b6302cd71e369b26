import { parseExact } from '../../../json/exact-parser.js'
import type { Member, Node } from '../../../plan/node.js'
import { withholds } from '../../../settings/guards.js'
import type { FieldRule } from '../../../settings/rule-types.js'
import { cached } from '../../../support/cache.js'
import { getMember, hasToJson, isObject, isPlainObject } from '../../../support/objects.js'
import { silencePromise } from '../../../support/promises.js'
import { isList } from '../../../values/collections.js'
import { ExactNumber } from '../../../values/exact-number.js'
import { classOf, isBuiltInModel, isMap, isOrdinary, kindOf } from '../../../values/kinds.js'
import { Dictionary, Verbatim } from '../../../values/markers.js'
import { RawJson } from '../../../values/raw-json.js'

export interface GuardedValue {
  readonly name: string
  readonly member: Member
  readonly value: unknown
}

export type IsGuard = (rule: FieldRule) => boolean

/** A node, or all the branches of its union. */
export function everyBranch(node: Node): Node[] {
  return node.choice === undefined
    ? [node]
    : node.choice.branches.flatMap(({ shape }) => everyBranch(node.withShape(shape)))
}

export function withClassGuards(node: Node, value: unknown): Node {
  const prototype = node.plan.types.hasClasses && isObject(value) ? classOf(value) : null
  return prototype === null ? node : node.withGuardsOf(prototype)
}

/** Reads a property that may never have been asked for, so its getter may fail. */
export function peek(source: object, name: string): unknown {
  try {
    const value = getMember(source, name)
    return silencePromise(value) ? undefined : value
  } catch {
    return undefined
  }
}

/** Whether an object holds other values under keys or indexes. */
export function isContainer(value: unknown): value is object {
  if (!isObject(value)) return false
  const kind = kindOf(value)
  return Array.isArray(value) || isOrdinary(value) || isMap(value) || kind === 'set' || kind === 'document'
}

/** Whether a guarded value can be inside an object. */
export function hasParts(value: unknown): value is object {
  return isContainer(value) || (isObject(value) && isBuiltInModel(value))
}

/** Whether a model has a withheld field that its JSON lacks, which whoever gets the model itself could still list. */
export function withholdsBesideJson(node: Node, model: unknown, json: object): boolean {
  if (!node.plan.guards.withholds || !isObject(model) || model === json) return false
  return Object.keys(model).some((name) => !Object.hasOwn(json, name) && withholds(node.member(name).rule))
}

/** Whether a value is the object in which a model keeps the fields that it gives through getters. */
export function isStoreOf(model: unknown, value: unknown): boolean {
  if (!isObject(model) || !hasToJson(model) || !isPlainObject(value)) return false
  return Object.entries(value).some(
    ([name, field]) => field !== undefined && !Object.hasOwn(model, name) && peek(model, name) === field,
  )
}

function unmarked(value: unknown): unknown {
  if (value instanceof Verbatim || value instanceof Dictionary) return unmarked(value.toJSON())
  return value instanceof RawJson && value.reshapes && value.isValid
    ? parseExact(value.text, { maxDepth: Infinity })
    : value
}

function mayHoldGuards({ spec, plan, shape }: Node): boolean {
  return spec.cursor.hasGuards || plan.types.hasClasses || shape !== undefined
}

/** Looks through values as they are in memory, without running a `toJSON`, and at each only once. */
export class GuardSearch {
  /** The nodes under which each object was met. */
  readonly places = new Map<object, Node[]>()

  constructor(private readonly isGuard: IsGuard) {}

  /** The guarded fields in a value, the shallow ones first. It goes into no more than `limit` objects. */
  *find(start: Node, root: unknown, limit = Infinity): Generator<GuardedValue> {
    const queue: [Node, object][] = []
    const add = (around: Node, given: unknown): void => {
      const value = unmarked(given)
      if (!hasParts(value) || !mayHoldGuards(around)) return
      for (const node of everyBranch(withClassGuards(around, value))) {
        const nodes = cached(this.places, value, () => [])
        if (nodes.includes(node) || queue.length >= limit) continue
        nodes.push(node)
        queue.push([node, value])
      }
    }
    add(start, root)
    for (const [node, holder] of queue) {
      if (isList(holder)) {
        let index = 0
        for (const item of holder) if (queue.length < limit) add(node.item(index++), item)
        if (!isBuiltInModel(holder)) continue
      }
      for (const [name, value] of this.membersOf(node, holder)) {
        const member = node.member(name)
        if (!this.guards(member)) add(member.node, value)
        else if (value !== undefined) yield { name, member, value }
      }
    }
  }

  guards({ rule, node }: Member): boolean {
    return this.isGuard(rule) || this.isGuard(node.rule)
  }

  /** A model keeps its fields behind getters. Those of any other instance may load data, and are left alone. */
  private membersOf(node: Node, holder: object): [string, unknown][] {
    const entries = isMap(holder)
      ? [...holder].flatMap(([key, value]): [string, unknown][] => (isObject(key) ? [] : [[String(key), value]]))
      : []
    if (isMap(holder) && !isBuiltInModel(holder)) return entries
    const isModel = hasToJson(holder)
    const named = [...node.named].filter(([, member]) => isModel || this.guards(member)).map(([name]) => name)
    const own = Object.keys(holder).filter((key) => !Array.isArray(holder) || !/^\d+$/.test(key))
    return [
      ...entries,
      ...[...new Set([...own, ...named])].map((name): [string, unknown] => [name, peek(holder, name)]),
    ]
  }
}

/** The texts and numbers inside some values, as text. */
export function textsIn(values: Iterable<unknown>): Set<string> {
  const texts = new Set<string>()
  const seen = new Set(values)
  for (const given of seen) {
    const value = unmarked(given)
    if (value instanceof ExactNumber) texts.add(value.text)
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') texts.add(String(value))
    if (!isContainer(value)) continue
    const inner = isList(value)
      ? value
      : isMap(value)
        ? value.values()
        : Object.keys(value).map((key) => peek(value, key))
    for (const each of inner) seen.add(each)
  }
  texts.delete('')
  return texts
}
