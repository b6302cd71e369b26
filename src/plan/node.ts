import type { Choice, Shape } from '../schema/shape.js'
import type { TraitedConverter } from '../settings/converter-traits.js'
import { mergeRules } from '../settings/layers.js'
import type { FieldRule, ValueKind } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { getMember, isObject, withoutUndefined } from '../support/objects.js'
import { planConversion, type Conversion } from './conversion.js'
import type { Step } from './cursor.js'
import { KeyGuards } from './key-guards.js'
import { planLeaf, type Leaf } from './leaf.js'
import { planPosition, ruleOfProperty, rulesAround, type Position } from './member-rules.js'
import { applyRules, keyOfSpec, type NodeSpec, type PlanSettings, type Tag } from './node-spec.js'
import type { PlannedRule, RulePath } from './rule-path.js'
import { guardsBelow } from './schema-guards.js'
import type { Style } from './style.js'
import { kindOf } from './type-rules.js'

/** What holds for one property of an object, or for all that no schema or rule names. */
export interface Member extends Position {
  readonly node: Node
  readonly rule: FieldRule
  /** Without the guards that reach it only under another spelling. */
  readonly statedRule: FieldRule
  /** `listed` is in `properties`, `matched` falls under a pattern or `additionalProperties`. */
  readonly source: 'listed' | 'matched' | 'undeclared'
  /** Its key is data, and keeps its spelling. */
  readonly keepsKey: boolean
  /** Never written: a rule hides it, or the schema filters it out. */
  readonly hidden: boolean
  readonly required: boolean
  /** The schema's `default`. */
  readonly fallback: unknown
  /** A sum of `OMIT` flags. */
  readonly omit: number
}

export interface ClassPlan {
  readonly node: Node
  /** These run first, as `toJSON` would. */
  readonly converters: readonly TraitedConverter[]
}

const UNRULED = { shape: undefined, rule: {}, tag: undefined, itemConverters: undefined, keepsMembers: false }

export interface NodeFamily extends PlanSettings {
  readonly nodes: Map<string, Node>
}

/**
 * The plan for one place in a value. The nodes below and beside it are made on first use and shared, so a recursive
 * schema or a `**` path gives a finite graph.
 */
export class Node {
  readonly shape: Shape | undefined
  readonly style: Style
  readonly rule: PlannedRule
  readonly leaf: Leaf
  readonly choice: Choice | undefined
  readonly conversion: Conversion | undefined
  /** The schema filters and coerces the value. */
  readonly isStrict: boolean
  /** No schema or rule changes the value itself, though one may change what is inside it. */
  readonly isOpen: boolean
  /** The same, if the value is a Date or null. A declared date changes only text. */
  readonly isOpenToDates: boolean
  /** A `toJSON` could copy or move a field out of reach of its guard, so its result must be checked. */
  readonly followsGuards: boolean
  /** Slots in which the reader or the writer keeps what it derives from this node. */
  compiled: unknown = undefined
  keyCache: unknown = undefined
  private readonly takesKindRules: boolean
  private readonly contestedNames: readonly string[]
  /** Null until it is first asked for. */
  private madeKeyGuards: KeyGuards | undefined | null = null
  private alike: WeakMap<Step, Map<Shape | undefined, Member>> | undefined = undefined
  private madeRelatives: Map<unknown, Node> | undefined = undefined
  private unnamed: Map<Shape | undefined, Member> | undefined = undefined
  private classPlans: WeakMap<object, ClassPlan> | undefined = undefined
  private classGuards: WeakMap<object, Node> | undefined = undefined
  private madeNamed: Map<string, Member> | undefined = undefined
  private madeItems: Node | undefined = undefined

  private constructor(
    readonly spec: NodeSpec,
    readonly plan: NodeFamily,
  ) {
    const { shape, style, rule } = spec
    this.shape = shape
    this.style = style
    this.rule = rule
    this.leaf = planLeaf(spec)
    // A union hands its rules on to the branch that is chosen. Raw input needs no branch.
    this.choice = rule.raw && plan.direction === 'input' ? undefined : shape?.choice
    this.conversion = this.choice
      ? undefined
      : planConversion(rule.convert, plan.direction, shape?.types === undefined || shape.nullable)
    this.isStrict = !spec.loose && !this.choice && (shape?.types !== undefined || shape?.constant !== undefined)
    const hasOwnRule = rule.convert !== undefined || rule.raw === true
    this.takesKindRules =
      plan.types.hasKinds && !hasOwnRule && !this.choice && !spec.converted && !style.convertedByKind
    const isWithholding = plan.direction === 'output' && plan.guards.withholds
    this.followsGuards =
      isWithholding && (plan.guards.withholdsByClass || spec.cursor.withholdsByPlace || this.letsGuardedMove)
    this.contestedNames = isWithholding && !this.isStrict ? spec.cursor.contestedNames : []
    const changesValue = this.isStrict || this.choice || this.conversion || this.takesKindRules
    this.isOpenToDates =
      !changesValue &&
      !rule.raw &&
      !rule.variants &&
      !spec.tag &&
      !this.leaf.quotesInteger &&
      this.contestedNames.length === 0
    this.isOpen = this.isOpenToDates && !this.leaf.reformsDateText
  }

  /** The schema has guards, and would let a field through that is moved away from them. */
  private get letsGuardedMove(): boolean {
    const { shape, plan, isStrict, hasUnlistedMembers } = this
    return (
      plan.guards.inSchema && shape !== undefined && (!isStrict || hasUnlistedMembers) && guardsBelow(shape).length > 0
    )
  }

  static create(spec: NodeSpec, plan: NodeFamily, fromType?: PlannedRule): Node {
    return Node.intern(applyRules(spec, plan.types, fromType), plan)
  }

  /** For a spec that has its rules already. */
  static intern(spec: NodeSpec, plan: NodeFamily): Node {
    const readAs = plan.direction === 'input' ? spec.shape?.choice?.readAs : undefined
    if (readAs !== undefined && !plan.describes) return Node.intern({ ...spec, shape: readAs }, plan)
    return cached(plan.nodes, keyOfSpec(spec), () => new Node(spec, plan))
  }

  private get relatives(): Map<unknown, Node> {
    return (this.madeRelatives ??= new Map<unknown, Node>())
  }

  /** The node of the same value under a changed spec. `name` stands for the change. */
  private relative(name: unknown, change: () => Partial<NodeSpec>): Node {
    return (
      this.relatives.get(name) ??
      cached(this.relatives, name, () => Node.intern({ ...this.spec, ...change() }, this.plan))
    )
  }

  get loose(): Node {
    return this.relative('loose', () => ({ loose: true }))
  }

  get verbatim(): Node {
    return this.relative('verbatim', () => ({ style: this.style.with({ verbatim: true }) }))
  }

  get dictionary(): Node {
    return this.relative('dictionary', () => ({ rule: { ...this.rule, dictionary: true } }))
  }

  /** For a Map. Its keys are data, unless the schema lists them as properties. */
  get withMapKeys(): Node {
    return this.relative('withMapKeys', () => ({ isMap: true }))
  }

  /** For a value that is in its wire form already. */
  get literal(): Node {
    return this.relative('literal', () => ({
      ...UNRULED,
      style: this.style.with({ verbatim: true, convertedByKind: true, dates: false }),
      cursor: this.spec.cursor.none,
    }))
  }

  /** For what the schema says is inside raw text, which no setting or rule changes. */
  get rawContent(): Node {
    return this.relative('rawContent', () => ({ ...this.literal.spec, shape: this.shape }))
  }

  /** For a value that its converters passed over. */
  get unconverted(): Node {
    return this.relative('unconverted', () => ({ rule: withoutUndefined({ ...this.rule, convert: undefined }) }))
  }

  /** For the value between the converters of the code side and those of the wire side. */
  get converted(): Node {
    const keepsMembers = (this.conversion?.wireSide[0]?.traits?.wire?.depth ?? 0) > 0
    return this.relative('converted', () => ({ ...this.unconverted.spec, converted: true, keepsMembers }))
  }

  /** For a list whose items take the converters of the code side. */
  get convertingItems(): Node {
    return this.relative('convertingItems', () => ({
      ...this.converted.spec,
      itemConverters: this.conversion?.codeSide,
    }))
  }

  /** The node for one branch of this one's union. */
  withShape(shape: Shape | undefined): Node {
    return cached(this.relatives, shape, () => Node.create({ ...this.spec, shape }, this.plan))
  }

  /** For a value that fits no branch, and so gets the guards of them all. */
  withFallback(shape: Shape): Node {
    const { shape: union, cursor } = this.spec
    return this.relative(`fallback ${shape.id}`, () => ({
      ...this.withShape(shape).spec,
      cursor: cursor.withShape(union as Shape),
    }))
  }

  withTag(tag: Tag): Node {
    return this.relative(`tag ${tag.value}`, () => ({ tag }))
  }

  /** Where `id` is guarded and `publicId` has that name on the wire, only the object can tell which is meant. */
  withKeysOf(value: unknown): Node {
    if (this.contestedNames.length === 0 || !isObject(value)) return this
    const presentNames = this.contestedNames.filter((name) => getMember(value, name) !== undefined)
    return this.relative(`has ${JSON.stringify(presentNames)}`, () => ({ presentNames }))
  }

  /** Adds rules for the value's own fields. All other rules win over those that come as a type's. */
  withPaths(paths: readonly RulePath[]): Node {
    return this.relative(paths, () => ({ cursor: this.spec.cursor.with(paths) }))
  }

  /** Adds the guards of a class, without its other rules. */
  withGuardsOf(prototype: object): Node {
    return cached((this.classGuards ??= new WeakMap<object, Node>()), prototype, () => {
      const paths = this.plan.types.forPrototype(prototype)?.paths ?? []
      return Node.intern({ ...this.spec, cursor: this.spec.cursor.withGuardsOf(paths) }, this.plan)
    })
  }

  /** Adds the converter that `types` has for the kind of this value. */
  withKindOf(value: unknown): Node {
    if (!this.takesKindRules) return this
    const { types } = this.plan
    const own = kindOf(value)
    const declared = this.leaf.kind === 'date' && types.forKind('date') === undefined ? undefined : this.leaf.kind
    const kind: ValueKind | undefined = own === 'date' ? own : (declared ?? own)
    return this.relative(kind ?? 'no kind', () => {
      const convert = kind && types.forKind(kind)?.convert
      return convert === undefined
        ? {}
        : { rule: { ...this.rule, convert }, style: this.style.with({ convertedByKind: true }) }
    })
  }

  /** Adds what `types` say of a class. A field's own converter wins over that of the class. */
  withClass(prototype: object): ClassPlan {
    return cached((this.classPlans ??= new WeakMap<object, ClassPlan>()), prototype, () => {
      const match = this.plan.types.forPrototype(prototype)
      if (match === undefined) return { node: this, converters: [] }
      const mayConvert = this.rule.convert === undefined && !this.spec.converted && this.plan.direction === 'output'
      const conversion = mayConvert ? planConversion(match.convert, 'output') : undefined
      const rule = conversion?.wireSide.length ? { ...this.rule, convert: conversion.wireSide } : this.rule
      const node = Node.intern({ ...this.spec, rule, cursor: this.spec.cursor.with(match.paths) }, this.plan)
      return { node, converters: conversion?.codeSide ?? [] }
    })
  }

  /** The node for the items of an array, after those of its tuple. */
  get items(): Node {
    return (this.madeItems ??= this.itemNode(this.arrayShape?.items))
  }

  item(index: number): Node {
    const shape = this.arrayShape?.tuple?.[index]
    return shape === undefined ? this.items : cached(this.relatives, index, () => this.itemNode(shape))
  }

  get arrayShape(): Shape['array'] | undefined {
    return this.shape?.types?.includes('array') ? this.shape.array : undefined
  }

  get objectShape(): Shape['object'] | undefined {
    return this.shape?.types?.includes('object') ? this.shape.object : undefined
  }

  /** The schema also lets keys through that it does not list. */
  get hasUnlistedMembers(): boolean {
    const { objectShape } = this
    return objectShape !== undefined && (objectShape.patterns.length > 0 || objectShape.additional !== undefined)
  }

  /** The schema has a type, and that does not allow null. */
  get refusesNull(): boolean {
    return this.isStrict && !this.shape?.nullable
  }

  /** A path passes through arrays, and so do the rules that only make sense for what is in one. */
  private itemNode(shape: Shape | undefined): Node {
    const { style, cursor, loose, keepsMembers, itemConverters } = this.spec
    const rule = withoutUndefined({ ...this.rule, convert: itemConverters, raw: undefined })
    return Node.create({ shape, style, cursor, rule, loose, keepsMembers }, this.plan)
  }

  /** The members that the schema lists, in the order of output, and then those that only a rule names. */
  get named(): ReadonlyMap<string, Member> {
    return (this.madeNamed ??= new Map(
      [...new Set([...(this.objectShape?.properties.keys() ?? []), ...this.spec.cursor.names])].map((name) => [
        name,
        this.namedMember(name),
      ]),
    ))
  }

  member(name: string): Member {
    const named = this.named.get(name)
    if (named !== undefined) return named
    const shape = this.shapeOfMember(name)
    const step = this.keyGuards?.stepUnnamed(name)
    if (step === undefined) return this.unnamedMember(shape)
    this.alike ??= new WeakMap()
    const byShape = cached(this.alike, step, () => new Map<Shape | undefined, Member>())
    return cached(byShape, shape, () => this.createMember(undefined, shape, step))
  }

  private get keyGuards(): KeyGuards | undefined {
    if (this.madeKeyGuards === null) this.madeKeyGuards = KeyGuards.of(this)
    return this.madeKeyGuards
  }

  private namedMember(name: string): Member {
    const shape = this.shapeOfMember(name)
    const member = this.createMember(name, shape, this.spec.cursor.step(name))
    // A guard may name the field as the wire does, and that name is known only once the other rules are.
    const step = this.keyGuards?.stepNamed(name, this.wireName(name, member))
    return step === undefined ? member : this.createMember(name, shape, step)
  }

  /** The member for keys that are not `named` and spell no guarded name, under the pattern's or the additional shape that they match. */
  unnamedMember(shape: Shape | undefined): Member {
    this.unnamed ??= new Map()
    return (
      this.unnamed.get(shape) ??
      cached(this.unnamed, shape, () => this.createMember(undefined, shape, this.spec.cursor.step(undefined)))
    )
  }

  wireName(name: string, member = this.member(name)): string {
    return member.exactName ?? (member.keepsKey ? name : this.style.keys.toWire(name))
  }

  private shapeOfMember(name: string): Shape | undefined {
    const object = this.objectShape
    if (object === undefined) return undefined
    const shape = object.properties.get(name) ?? object.patterns.find(({ expression }) => expression.test(name))?.shape
    if (shape !== undefined) return shape
    const isRefused = this.isStrict && this.plan.direction === 'output' && object.takesKey?.(name) === false
    return isRefused ? undefined : object.additional
  }

  private createMember(name: string | undefined, shape: Shape | undefined, step: Step): Member {
    const { style, loose, keepsMembers, tag } = this.spec
    const { cursor } = step
    const own = ruleOfProperty(shape)
    const [typeRule, fieldRule] = rulesAround(step, own)
    const rule = mergeRules(mergeRules(typeRule, own), fieldRule)
    const node = Node.create(
      {
        shape,
        style: rule.secret === undefined ? style : style.with({ secret: rule.secret }),
        cursor,
        rule: fieldRule,
        loose,
      },
      this.plan,
      typeRule,
    )

    const isListed = name !== undefined && this.objectShape?.properties.has(name) === true
    const isOpenEnded =
      shape === this.objectShape?.additional && shape?.isEmpty && !this.shape?.keyword('propertyNames')
    const keepsKey =
      this.rule.dictionary === true ||
      (!isListed && (this.spec.isMap === true || (shape !== undefined && !isOpenEnded)))
    const position = name === undefined ? {} : planPosition(rule, style)
    const isTag = name !== undefined && tag?.by === (position.exactName ?? style.keys.toWire(name))
    return {
      node,
      rule,
      statedRule: step.alikeRule ? mergeRules(mergeRules(step.typeRule, own), step.fieldRule) : rule,
      exactName: position.exactName,
      placement: position.placement,
      source: isListed ? 'listed' : shape === undefined ? 'undeclared' : 'matched',
      keepsKey,
      hidden: rule.hidden === true || isTag || (this.isStrict && (shape === undefined || shape.isForbidden)),
      required: isListed && this.isStrict && this.shape?.required.has(name) === true,
      fallback: isListed ? shape?.fallback : undefined,
      omit: keepsMembers ? 0 : node.style.omit,
    }
  }
}

/** A value together with the node that writes it, wherever it is put. */
export class Planned {
  constructor(
    readonly node: Node,
    readonly value: unknown,
  ) {}
}
