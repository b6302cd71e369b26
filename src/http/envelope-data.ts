import type { Conversion } from '../plan/conversion.js'
import { Planned, type Node } from '../plan/node.js'
import type { EnvelopeParts } from '../settings/types.js'
import { getMember, isArray, isObject, isPlainObject, mapValues } from '../support/objects.js'
import { silencePromise } from '../support/promises.js'
import { Filter } from '../write/rules/filter.js'
import type { Output } from '../write/bytes/output.js'
import type { Surroundings } from './surroundings.js'

const TRAPS = ['get', 'set', 'has', 'ownKeys', 'getOwnPropertyDescriptor', 'defineProperty', 'deleteProperty'] as const

/**
 * The `data` that a custom envelope function gets. The function may read, spread or pick from it, so it sees only
 * what the schema and the rules let through, and whatever it puts into its result is still written under those rules.
 */
export class EnvelopeData extends Filter {
  readonly shown: unknown
  private readonly nodes = new Map<unknown, Node>()
  private isTouched = false

  constructor(
    out: Output,
    private readonly node: Node,
    private readonly value: unknown,
  ) {
    super(out)
    const isPlain = isArray(value) || (isPlainObject(value) && value.toJSON === undefined)
    this.shown =
      isPlain && node.shape?.admits(isArray(value) ? 'array' : 'object') !== false ? this.lazyCopy() : this.eagerCopy()
  }

  /** Most functions only pass `data` on, so the filtered copy is not made unless one looks inside. */
  private lazyCopy(): object {
    const target = isArray(this.value) ? [] : {}
    const fill = (): void => {
      this.isTouched = true
      const copy = this.apply(this.node, this.value, '')
      Object.assign(target, copy)
      this.nodes.set(proxy, this.nodes.get(copy) ?? this.node)
    }
    const trap =
      (name: (typeof TRAPS)[number]) =>
      (...args: unknown[]): unknown => {
        if (!this.isTouched) fill()
        return Reflect.apply(Reflect[name], undefined, args)
      }
    const proxy = new Proxy(target, Object.fromEntries(TRAPS.map((name) => [name, trap(name)])))
    return proxy
  }

  private eagerCopy(): unknown {
    this.isTouched = true
    if (this.value === undefined || this.value === null) return null
    // A single value cannot be recognised in the result, so it is given in its wire form.
    if (!isObject(this.value) && typeof this.value !== 'bigint') {
      return JSON.parse(this.out.textOf(this.node, this.value, '') || 'null')
    }
    const copy = this.apply(this.node, this.value, '')
    if (!this.nodes.has(copy)) this.nodes.set(copy, this.node)
    return copy
  }

  /** The function's result, with each part of it that came from `parts` joined to its node. */
  attach(result: unknown, parts: EnvelopeParts, around: Surroundings): unknown {
    const others = new Map<unknown, Node>([
      [parts.meta, around.meta],
      [parts.errors, around.errors],
    ])
    const isPart = ([key, member]: [string, unknown]): boolean =>
      member !== undefined && (member === getMember(parts, key) || (member !== null && member === parts.message))
    let joined = 0
    const join = (value: unknown, key?: string): unknown => {
      const part = this.plannedPart(value, others, key)
      if (part !== undefined) {
        joined++
        return part
      }
      if (!isObject(value) || silencePromise(value)) return value

      const before = joined
      const isPlain = isPlainObject(value)
      const copy = isArray(value) ? value.map((item) => join(item)) : isPlain ? mapValues(value, join) : value
      if (isPlain && Object.entries(value).some(isPart)) joined++
      // An object that holds no part is not the envelope's own, but one that the function has found elsewhere.
      return value === result || joined > before ? copy : new Planned(around.extras, copy)
    }
    return join(result)
  }

  private plannedPart(
    value: unknown,
    others: ReadonlyMap<unknown, Node>,
    key: string | undefined,
  ): Planned | undefined {
    if (value === this.shown && !this.isTouched) return new Planned(this.node, this.value)
    const known = value === null ? undefined : this.nodes.get(value)
    const node = known ?? (isObject(value) ? others.get(value) : undefined) ?? this.nodeOfSpread(value, key)
    return node && new Planned(node, value)
  }

  /** A value that was copied out of `data` under its own key keeps its field's converters. */
  private nodeOfSpread(value: unknown, key: string | undefined): Node | undefined {
    const { shown } = this
    const isCopied = key !== undefined && this.isTouched && isObject(shown) && getMember(shown, key) === value
    return isCopied && !isArray(shown) ? this.nodes.get(shown)?.member(key).node : undefined
  }

  protected override leavesAlone(): boolean {
    return false
  }

  protected override mayShare(): boolean {
    return false
  }

  protected override converted(node: Node, conversion: Conversion, value: unknown, key: string | number): unknown {
    const copy = super.converted(node, conversion, value, key)
    if (isObject(copy)) this.nodes.set(copy, node)
    return copy
  }

  protected override marked(start: Node, node: Node, copy: unknown): unknown {
    const marked = super.marked(start, node, copy)
    this.nodes.set(marked, node)
    return marked
  }
}
