import { Fault, keyCollision, within } from '../../errors/fault.js'
import { parseExact } from '../../json/exact-parser.js'
import { prefixOf } from '../../plan/member-rules.js'
import type { Member, Node } from '../../plan/node.js'
import { cached } from '../../support/cache.js'
import { getMember, isAbsent, isRecord } from '../../support/objects.js'
import type { RawJson } from '../../values/raw-json.js'
import { writeKey, writeMemberValue } from '../shapes/member.js'
import { CLOSE_OBJECT, OPEN_OBJECT, type Output } from '../bytes/output.js'
import { writeJsonText } from '../bytes/strings.js'

/** A key on the wire: the JSON text under it, or the keys of an object that `path` rules share. */
interface Slot {
  readonly field: string
  readonly content: string | Slots
}
type Slots = Map<string, Slot>

const placedByNode = new WeakMap<Node, [string, Member][]>()

export function placedMembersOf(node: Node): readonly [string, Member][] {
  return cached(placedByNode, node, () =>
    [...node.named].filter(([, member]) => member.placement !== undefined && !member.hidden),
  )
}

const listedByNode = new WeakMap<Node, Map<string, string>>()

/** The code names of the listed members that have a key of their own, by that key. */
function listedNamesOf(node: Node): ReadonlyMap<string, string> {
  return cached(listedByNode, node, () => {
    const keyed = [...node.named].filter(
      ([, { source, hidden, placement }]) => source === 'listed' && !hidden && !placement,
    )
    return new Map(keyed.map(([name]) => [node.wireName(name), name]))
  })
}

/**
 * The fields of one object that have `path`, `flatten` or `rest`. Each is first written in the ordinary way, under its
 * schema and rules, and only its text is moved, so that moving it cannot bring out what they hide.
 */
export class PlacedFields {
  private readonly slots: Slots = new Map()

  constructor(
    private readonly out: Output,
    private readonly node: Node,
    source: object,
  ) {
    for (const [name, member] of placedMembersOf(node)) {
      const value = member.source === 'listed' || Object.hasOwn(source, name) ? getMember(source, name) : undefined
      const start = out.position
      try {
        if (!writeMemberValue(out, member, name, value)) continue
      } catch (error) {
        throw within(error, name)
      }
      this.place(name, member, out.takeText(start))
    }
    if (this.slots.size > 0) this.checkNeighbours(source)
  }

  /** Writes the keys that one field brought. An object that fields share stands where the first of them would. */
  write(field: string): void {
    for (const [key, slot] of this.slots) if (slot.field === field) this.writeSlot(key, slot)
  }

  private writeSlot(key: string, { content }: Slot): void {
    const { out } = this
    writeKey(out, key)
    if (typeof content === 'string') {
      writeJsonText(out, content)
      return
    }
    const start = out.position
    out.depth++
    for (const [innerKey, slot] of content) this.writeSlot(innerKey, slot)
    out.close(start, OPEN_OBJECT, CLOSE_OBJECT)
  }

  private place(field: string, { placement }: Member, text: string): void {
    if (placement?.kind === 'path') {
      this.claim(field, placement.segments, text)
      return
    }
    if (text === 'null') return
    const members = parseExact(text, { maxDepth: Infinity, rawAtDepth: 1 })
    if (!text.trimStart().startsWith('{') || !isRecord(members)) {
      throw new Fault('SCHEMA_MISMATCH', `must be an object to stand in its parent (${String(placement?.kind)})`, [
        field,
      ])
    }
    const prefix = prefixOf(placement)
    const reserved = placement?.kind === 'rest' ? this.hiddenNames() : []
    for (const [key, inner] of Object.entries(members)) {
      if (!reserved.includes(key)) this.claim(field, [prefix?.add(key) ?? key], (inner as RawJson).text)
    }
  }

  /** The rest are keys of the parent, so a rule that hides one of those holds for them too. */
  private hiddenNames(): string[] {
    const { node } = this
    return [...node.named].flatMap(([name, { rule, node: inner }]) =>
      rule.hidden || rule.when || inner.shape?.isForbidden ? [name, node.wireName(name)] : [],
    )
  }

  private claim(field: string, path: readonly string[], text: string): void {
    let slots = this.slots
    for (const [index, key] of path.entries()) {
      const isLast = index === path.length - 1
      const taken = slots.get(key)
      if (taken !== undefined && (isLast || !(taken.content instanceof Map))) {
        throw keyCollision(taken.field, field, key)
      }
      const slot = taken ?? { field, content: isLast ? text : new Map<string, Slot>() }
      slots.set(key, slot)
      if (slot.content instanceof Map) slots = slot.content
    }
  }

  private checkNeighbours(source: object): void {
    const { node, slots } = this
    const { tag } = node.spec
    const check = (name: string, wireName: string): void => {
      const taken = slots.get(wireName)
      if (taken === undefined) return
      const member = node.member(name)
      const isPresent = member.fallback !== undefined || !isAbsent(getMember(source, name))
      if (wireName === tag?.by || (isPresent && !member.hidden && member.placement === undefined)) {
        throw keyCollision(name, taken.field, wireName)
      }
    }
    if (tag !== undefined) check(tag.by, tag.by)
    const listed = listedNamesOf(node)
    for (const wireName of slots.keys()) {
      const name = listed.get(wireName)
      if (name !== undefined) check(name, wireName)
    }
    const isClosed = node.isStrict && !node.hasUnlistedMembers
    if (!isClosed) for (const name of Object.keys(source)) check(name, node.wireName(name))
  }
}
