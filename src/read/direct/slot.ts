import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { NATIVE_VALUE } from '../../schema/library-keywords.js'
import { cached } from '../../support/cache.js'
import { mayPoison } from '../tree/poison.js'
import { isNullAtRisk, isValidatedAsText } from '../validation/plain-form.js'
import { GIVE_UP } from './input.js'
import { UsualOrder } from './usual-order.js'

/** What a key in the input stands for. Without a slot, it is dropped. */
export interface Field {
  readonly name: string
  readonly slot: Slot | undefined
}

/** Whether a rule or a union has a say in the value as a whole. */
function isRuled({ rule, conversion, choice, plan }: Node): boolean {
  return rule.raw === true || rule.variants !== undefined || (conversion ?? choice) !== undefined || plan.types.hasKinds
}

/** Whether each key of an object becomes one property, or none. */
function isKeyByKey(node: Node): boolean {
  return !node.spec.keepsMembers && [...node.named.values()].every(({ placement }) => placement === undefined)
}

function formForLibrary({ shape, leaf, rule }: Node): Slot['libraryWants'] {
  if (shape?.keyword(NATIVE_VALUE) === true) return 'date'
  // Under a rule of its own, a date is validated as text and reaches the handler as a Date.
  return leaf.takesText !== undefined && rule.dates === undefined ? 'text' : undefined
}

/** False for `z.iso.datetime({ precision: 0 })`, which needs another spelling. */
function takesCanonicalText({ leaf }: Node): boolean {
  return leaf.takesText?.('2000-01-01T00:00:00.001Z') === true
}

/** Which kinds of value need nothing more than parsing under one node. The general reader is asked about the others. */
export class Slot {
  /** No value is read without the general reader, and that may need its text. */
  readonly isRuled: boolean
  readonly keepsText: boolean
  /** Booleans, and numbers of a few digits. */
  readonly keepsPrimitives: boolean
  readonly keepsNull: boolean
  readonly isNullAtRisk: boolean
  /** The spelling of `toISOString` is that instant, whatever other formats are accepted. */
  readonly takesTimestamps: boolean
  /** A Date can stay text until it has been validated. */
  readonly isValidatedAsText: boolean
  /** The form in which a schema's library takes a date, and then gives it to the handler. */
  readonly libraryWants: 'date' | 'text' | undefined
  readonly readsObjects: boolean
  /** The keys of its objects are data, which will not come again. */
  readonly hasDataKeys: boolean
  /** Without a schema, objects of every kind come through one slot, so the key around them keeps their order. */
  readonly order: UsualOrder | undefined
  private readonly mayReadArrays: boolean
  private madeItems: Slot | null | undefined = undefined

  constructor(
    readonly node: Node,
    private readonly family: Map<Node, Slot>,
  ) {
    const { leaf, style, shape } = node
    this.isRuled = isRuled(node)
    const isPlain = !this.isRuled && !leaf.readsDate && !leaf.readsBigInt
    const isSingle = node.objectShape === undefined && node.arrayShape === undefined
    this.keepsPrimitives = isPlain && node.arrayShape === undefined
    this.keepsText =
      isPlain && isSingle && !style.dates.detects && (style.bigint === false || shape?.admits('string') !== false)
    this.keepsNull = !this.isRuled && (!node.refusesNull || node.plan.conventions.coercesNull)
    this.isNullAtRisk = isNullAtRisk(node)
    const isDate = !this.isRuled && leaf.readsDate && isSingle
    this.isValidatedAsText = isDate && isValidatedAsText(node)
    this.libraryWants = isDate ? formForLibrary(node) : undefined
    const isKnown = this.isValidatedAsText || this.libraryWants === 'date' || (isDate && takesCanonicalText(node))
    this.takesTimestamps = isKnown && style.dates.form !== 'pattern' && shape?.format === 'date-time'
    this.readsObjects = isPlain && shape?.admits('object') !== false && isKeyByKey(node)
    this.hasDataKeys =
      this.readsObjects && node.unnamedMember(node.objectShape?.additional).keepsKey && node.named.size === 0
    this.order = node.objectShape === undefined || this.hasDataKeys ? undefined : new UsualOrder(this)
    this.mayReadArrays = isPlain && shape?.admits('array') !== false && node.arrayShape?.tuple === undefined
  }

  /** Null where the general reader takes the whole array, which is cheaper than handing it each item. */
  get items(): Slot | null {
    if (this.madeItems === undefined) {
      const slot = this.mayReadArrays ? this.slotOf(this.node.items) : undefined
      const isHandedOn = slot === undefined || slot.isRuled || !isKeyByKey(slot.node)
      this.madeItems = isHandedOn ? null : slot
    }
    return this.madeItems
  }

  fieldOf(key: string): Field {
    const { node } = this
    const target = Spellings.of(node).resolve(key)
    if ((target.kind !== 'field' && target.kind !== 'unknown') || mayPoison(key) || mayPoison(target.name)) {
      throw GIVE_UP
    }
    if (target.kind === 'unknown' && node.plan.unknown === 'reject') throw GIVE_UP
    const isDropped =
      target.member.rule.readOnly === true || (target.kind === 'unknown' && node.plan.unknown === 'drop')
    return { name: target.name, slot: isDropped ? undefined : this.slotOf(target.member.node) }
  }

  private slotOf(node: Node): Slot {
    return this.family.get(node) ?? cached(this.family, node, () => new Slot(node, this.family))
  }
}
