import { mergeRules } from '../settings/layers.js'
import { BoundedMap, cached, identityOf } from '../support/cache.js'
import { MAX_CACHED_KEYS } from '../support/limits.js'
import type { Cursor, Step } from './cursor.js'
import { guardKey, namesInKey, NUMBER } from './guard-keys.js'
import type { Node } from './node.js'

/** Finds the guards of one object's keys, whatever their spelling. */
export class KeyGuards {
  private madeWireNames: Map<string, string[]> | undefined = undefined
  private ordinaryStep: Step | undefined = undefined
  private lastName: string | undefined = undefined
  private lastStep: Step | undefined = undefined
  /** A key that is a path can pass the guards in any order, and each order is a step of its own. */
  private readonly steps = new BoundedMap<string, Step>(MAX_CACHED_KEYS)

  /** `cursor` has the guards of the node's own schema too. */
  private constructor(
    private readonly node: Node,
    private readonly cursor: Cursor,
  ) {}

  /** Undefined where no key can be guarded. */
  static of(node: Node): KeyGuards | undefined {
    const { shape, spec, plan, objectShape } = node
    const cursor = plan.guards.inSchema && shape && objectShape ? spec.cursor.withShape(shape) : spec.cursor
    return cursor.hasGuards ? new KeyGuards(node, cursor) : undefined
  }

  /** The step into a key that the schema or a rule names. */
  stepNamed(name: string, wireName: string): Step {
    const { objectShape, spec } = this.node
    const isListed = (each: string): boolean => objectShape?.properties.has(each) === true
    const spellsName = (other: string): boolean => guardKey(other) === guardKey(name)
    const spellsWireName = (other: string): boolean =>
      guardKey(other) === guardKey(wireName) && !isListed(other) && spec.presentNames?.includes(other) !== true
    // Where a schema lists both spellings, they are two fields.
    const isSpellingOf = (other: string): boolean =>
      spellsName(other) ? !(isListed(name) && isListed(other)) : spellsWireName(other)
    const step = (isListed(name) ? spec.cursor : this.cursor).step(name, isSpellingOf)
    return isListed(name) ? step : this.alongPath(step, name)
  }

  /** The step into any other key. Undefined if that is the step which all of them take. */
  stepUnnamed(name: string): Step | undefined {
    // The reader and the writer ask several things about a new key in a row.
    if (name !== this.lastName) {
      this.lastStep = this.findStep(name)
      this.lastName = name
    }
    return this.lastStep
  }

  private findStep(name: string): Step | undefined {
    const { cursor, node } = this
    const own = guardKey(name)
    const onWire = node.style.isRenamedFreely ? guardKey(node.style.keys.toWire(name)) : own
    const isOrdinary = !cursor.guardedKeys.has(own) && !cursor.guardedKeys.has(onWire) && !this.wireNames.has(own)
    const plain = isOrdinary ? (this.ordinaryStep ??= node.spec.cursor.step(undefined)) : this.stepAlike(own, onWire)
    const step = node.rule.dictionary ? plain : this.alongPath(plain, name)
    return step === this.ordinaryStep ? undefined : step
  }

  private stepAlike(own: string, onWire: string): Step {
    const { cursor, node } = this
    const keys = [own, onWire, ...(this.wireNames.get(own) ?? [])].filter((key) => cursor.guardedKeys.has(key))
    const start = keys.length === 0 ? node.spec.cursor : cursor
    return cached(this.steps, keys.join(), () => start.step(undefined, (other) => keys.includes(guardKey(other))))
  }

  /** The keys of the named fields, by those of the other names that they have on the wire. */
  private get wireNames(): ReadonlyMap<string, string[]> {
    if (this.madeWireNames !== undefined) return this.madeWireNames
    const wireNames = new Map<string, string[]>()
    for (const [name, member] of this.node.named) {
      for (const key of [this.node.wireName(name, member), ...(member.rule.aliases ?? [])].map(guardKey)) {
        if (key !== guardKey(name)) cached(wireNames, key, () => []).push(guardKey(name))
      }
    }
    return (this.madeWireNames = wireNames)
  }

  /** A key that is a path has the guards of every field on that path. */
  private alongPath(step: Step, key: string): Step {
    const names = namesInKey(key)
    if (names === undefined) return step
    let { cursor } = this
    const met = new Set<Step['alikeRule']>()
    for (const name of names) {
      if (!cursor.hasGuards) break
      const inner = name === NUMBER ? cursor.stepNumber() : cursor.stepGuards(name)
      if (inner.alikeRule !== undefined) met.add(inner.alikeRule)
      cursor = inner.cursor
    }
    const id = [step, cursor, ...met].map(identityOf).join()
    return cached(this.steps, `.${id}`, () => {
      const joined = step.cursor.joinedWith(cursor)
      if (met.size === 0 && joined === step.cursor) return step
      return { ...step, cursor: joined, alikeRule: [...met, step.alikeRule].reduce(mergeRules, undefined) }
    })
  }
}
