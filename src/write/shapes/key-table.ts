import type { Member, Node } from '../../plan/node.js'
import { MAX_CACHED_KEY_LENGTH, MAX_CACHED_KEYS } from '../../support/limits.js'
import { keyText, toConstant, type Constant } from '../bytes/literals.js'
import { MAX_STORED_KEY_BYTES } from '../bytes/output.js'
import { InstanceTest } from './instances.js'
import { isUnconditional } from './member.js'
import { placedMembersOf } from '../rules/placement.js'

/** So many keys must have missed a full table before it is replaced, or huge objects would keep refilling it. */
const MISSES_BEFORE_RENEWAL = 10 * MAX_CACHED_KEYS
const MAX_RIVALS = 8
/** The bits of a small integer. */
const MARKS = 30

/** A key that the walker has met, with all that it needs to write it again. */
export class KeyEntry implements Constant {
  readonly words: readonly number[]
  readonly length: number
  readonly node: Node
  readonly omit: number
  /** The walker can write it without asking any rule. */
  readonly isPlain: boolean
  /** The same, for a Date or null. */
  readonly isPlainForDates: boolean
  readonly instances = new InstanceTest()
  /** The other keys that land on its wire name. */
  readonly rivals: string[] = []
  /** The same as `mark` once it has rivals. Only an object that has had a key with this mark can have a collision. */
  rivalMark = 0
  /** The keys that followed it lately. Objects of one kind repeat their order, so these spare most look-ups. */
  next: KeyEntry = this
  otherNext: KeyEntry = this
  /** The first key of the object that was last seen under it. */
  firstInside: KeyEntry | undefined = undefined

  constructor(
    readonly table: KeyTable,
    readonly name: string,
    readonly wireName: string,
    readonly member: Member,
    /** One bit, which it shares with its rivals and with few other keys. */
    readonly mark: number,
  ) {
    const { words, length } = toConstant(keyText(wireName))
    this.words = words
    this.length = length
    this.node = member.node
    this.omit = member.omit
    const isWrittenElsewhere = (table.skipsListed && member.source === 'listed') || wireName === table.tagKey
    this.isPlainForDates =
      isUnconditional(member) && member.node.isOpenToDates && !isWrittenElsewhere && length <= MAX_STORED_KEY_BYTES
    this.isPlain = this.isPlainForDates && member.node.isOpen
  }
}

/** The keys met under one node. It is bounded, because clients may choose them. */
export class KeyTable {
  /** The listed members are written by the declared writer. */
  readonly skipsListed: boolean
  readonly hasPlaced: boolean
  readonly tagKey: string | undefined
  /** Stands for the key around a value that is under none. */
  readonly outside: KeyEntry
  /** The one member of all keys, when they are data and no rule tells them apart. */
  readonly dataMember: Member | undefined
  /** It has been replaced, and only finishes the objects that it has begun. */
  isRetired = false
  private readonly byName = new Map<string, KeyEntry>()
  private readonly byWireName = new Map<string, KeyEntry[]>()
  private misses = 0

  private constructor(readonly node: Node) {
    this.skipsListed = node.isStrict
    this.tagKey = node.spec.tag?.by
    this.hasPlaced = placedMembersOf(node).length > 0
    const object = node.objectShape
    const other = node.unnamedMember(object?.additional)
    const looksAtKeys = node.named.size > 0 || Boolean(object?.patterns.length) || object?.takesKey !== undefined
    const isUniform = !looksAtKeys && node.spec.tag === undefined
    this.dataMember = isUniform && other.keepsKey ? other : undefined
    this.outside = new KeyEntry(this, '', '', other, 0)
    for (const name of node.named.keys()) this.add(name)
  }

  static of(node: Node): KeyTable {
    return (node.keyCache ??= new KeyTable(node)) as KeyTable
  }

  /** Undefined for a key that there is no room for. */
  find(name: string): KeyEntry | undefined {
    const known = this.byName.get(name)
    if (known !== undefined) return known
    if (name.length > MAX_CACHED_KEY_LENGTH || this.isRetired) return undefined
    if (this.byName.size < MAX_CACHED_KEYS + this.node.named.size) return this.add(name)
    if (++this.misses === MISSES_BEFORE_RENEWAL) this.retire()
    return undefined
  }

  /** Other tables still point at single entries. Those must not keep the rest alive, nor any later table. */
  private retire(): void {
    for (const entry of [this.outside, ...this.byName.values()]) {
      entry.next = entry.otherNext = entry
      entry.firstInside = undefined
    }
    this.byName.clear()
    this.byWireName.clear()
    this.isRetired = true
    this.node.keyCache = undefined
  }

  private add(name: string): KeyEntry | undefined {
    const member = this.node.member(name)
    const wireName = this.node.wireName(name, member)
    const takesKey = !member.hidden && member.placement === undefined
    if (takesKey && !this.node.named.has(name)) this.node.plan.lostKeys?.check(name, wireName)
    const rivals = takesKey ? (this.byWireName.get(wireName) ?? []) : []
    if (rivals.length >= MAX_RIVALS) return undefined

    const entry = new KeyEntry(this, name, wireName, member, rivals[0]?.mark ?? 1 << (this.byName.size % MARKS))
    for (const rival of rivals) {
      rival.rivals.push(name)
      entry.rivals.push(rival.name)
      rival.rivalMark = entry.rivalMark = entry.mark
    }
    if (takesKey) this.byWireName.set(wireName, [...rivals, entry])
    this.byName.set(name, entry)
    return entry
  }
}
