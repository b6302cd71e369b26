import { Fault, within } from '../../errors/fault.js'
import { parseExact } from '../../json/exact-parser.js'
import { Planned, type Member } from '../../plan/node.js'
import { OMIT } from '../../plan/style.js'
import { wireGroupsOf } from '../../plan/wire-groups.js'
import { getMember, isAbsent, isPlainObject, type Members } from '../../support/objects.js'
import type { RawJson } from '../../values/raw-json.js'
import { writeFragment } from '../bytes/raw.js'
import type { Output } from '../bytes/output.js'
import { writeString } from '../bytes/strings.js'
import { checkUnlistedRequired, listedMembersOf } from '../shapes/interpreter.js'
import { KeyTable, type KeyEntry } from '../shapes/key-table.js'
import { visibleValue, writeVisibleValue } from '../shapes/member.js'
import { walk } from '../shapes/walker.js'
import { wrappedMemberOf } from './converted-value.js'
import { writeGroup } from './groups.js'
import { KeyRoute } from './key-route.js'
import { isOmitted } from './omission.js'
import { unfold, type Container } from './unfold.js'

/** The object that is being written, or one that stands in it by `flatten` or `rest`. */
export interface Holder {
  readonly object: Container
  readonly route: KeyRoute
  /** The holder in which it stands, and its code name there. */
  readonly outer?: { readonly holder: Holder; readonly name: string }
}

/** One key of an object on the wire, whose value is still to be written. */
export interface WireMember {
  readonly key: string
  /** Its code name in its holder. */
  readonly name: string
  readonly holder: Holder
  /** It stands under a key of its own, and holds on to that even when it is left out, so that no other can pose as it. */
  readonly ownsKey: boolean
  /** Writes the value, or gives false and writes nothing. Undefined for a value that `when` keeps back. */
  readonly write: (() => boolean) | undefined
}

/** The code names that lead from the object that is being written to a member of a holder. */
export function pathOf(holder: Holder, name: string): string[] {
  const path = [name]
  for (let { outer } = holder; outer !== undefined; outer = outer.holder.outer) path.push(outer.name)
  return path.reverse()
}

/** Reads a member of a holder. Of an object without a schema, only own properties are members. */
export function valueOf({ object: { content } }: Holder, name: string, member: Member): unknown {
  return member.source === 'listed' || Object.hasOwn(content, name) ? getMember(content, name) : undefined
}

/**
 * Tells `visit` of each key that an object has on the wire, in order, with those of flattened fields among them. Every
 * value keeps the member that it has in its own object, so moving it cannot bring out what a schema or a rule hides.
 */
export function visitWireMembers(out: Output, object: Container, visit: (member: WireMember) => void): void {
  new MemberFinder(out, visit).search({ object, route: KeyRoute.DIRECT })
}

class MemberFinder {
  constructor(
    private readonly out: Output,
    private readonly visit: (member: WireMember) => void,
  ) {}

  search(holder: Holder): void {
    const { node, content } = holder.object
    const { tag } = node.spec
    if (node.isStrict) checkUnlistedRequired(node, content, (name) => pathOf(holder, name))
    if (tag !== undefined) this.found(holder, tag.by, tag.by, () => (writeString(this.out, tag.value), true), true)
    if (node.isStrict) {
      for (const [name, member] of listedMembersOf(node)) this.field(holder, name, member, getMember(content, name))
      if (!node.hasUnlistedMembers) return
    }
    const table = KeyTable.of(node)
    for (const name of Object.keys(content)) {
      const value = (content as Members)[name]
      const entry = table.find(name)
      if (isAbsent(value)) continue
      if (entry?.isPlain) {
        this.found(holder, name, entry.wireName, () => walkMember(this.out, holder, entry, value), true)
        continue
      }
      const member = entry?.member ?? node.member(name)
      const isDone = (node.isStrict && member.source === 'listed') || (tag && node.wireName(name, member) === tag.by)
      if (!isDone && !member.hidden) this.field(holder, name, member, value)
    }
  }

  private found(holder: Holder, name: string, wireName: string, write: WireMember['write'], isUnmoved = false): void {
    const key = holder.route.follow(wireName)
    if (key !== undefined) this.visit({ key, name, holder, write, ownsKey: isUnmoved && holder.outer === undefined })
  }

  private field(holder: Holder, name: string, member: Member, given: unknown): void {
    const { out } = this
    if (member.placement?.kind === 'path') {
      this.group(holder, name)
      return
    }
    const value = at(holder, name, () => visibleValue(out, member, given))
    if (member.placement !== undefined) {
      if (value !== undefined) this.spread(holder, name, member, value)
    } else if (value !== undefined || !isAbsent(given)) {
      const write = (): boolean => at(holder, name, () => writeVisibleValue(out, member, name, value))
      this.found(holder, name, holder.object.node.wireName(name, member), value === undefined ? undefined : write, true)
    }
  }

  /** An object that fields share stands where the first of them would. */
  private group(holder: Holder, name: string): void {
    const { node, content } = holder.object
    const group = wireGroupsOf(node).get(name)
    const isListed = (field: string): boolean => node.isStrict && node.member(field).source === 'listed'
    const isPresent = (field: string): boolean => !isAbsent(valueOf(holder, field, node.member(field)))
    const isMet = (field: string): boolean => isListed(field) || (Object.hasOwn(content, field) && isPresent(field))
    const isDue = (field: string): boolean => node.member(field).required || node.member(field).fallback !== undefined
    if (group?.names.find(isMet) === name && group.names.some((field) => isPresent(field) || isDue(field))) {
      this.found(holder, name, group.key, () => writeGroup(this.out, holder, group))
    }
  }

  private spread(holder: Holder, name: string, member: Member, value: unknown): void {
    const { out } = this
    const route = holder.route.into(holder.object.node, member)
    // Whether a value equals its default is known only from its text.
    const needsText = value === null || ((member.omit & OMIT.default) !== 0 && member.fallback !== undefined)
    const unfolded = needsText ? undefined : at(holder, name, () => unfold(out, new Planned(member.node, value), name))
    const object = unfolded?.object
    const wrapped = unfolded?.rearranged && wrappedMemberOf(out, unfolded.rearranged, name)
    const holding = (content: object): Holder => ({
      object: { node: member.node, content, identity: content },
      route,
      outer: { holder, name },
    })
    if (wrapped !== undefined) {
      this.found(holding({}), wrapped.key, wrapped.key, () => at(holder, name, wrapped.write))
    } else if (object === undefined) {
      const content = at(holder, name, () => parsedMembers(out, member, name, unfolded?.whole ?? value))
      const inner = holding(content)
      for (const [key, text] of Object.entries(content)) {
        this.found(inner, key, key, () => (writeFragment(out, text), true))
      }
    } else if (at(holder, name, () => out.enter(object.identity, object.node))) {
      this.search({ object, route, outer: { holder, name } })
      out.depth--
    }
  }
}

/** Writes the value of a member that no rule has a say in, by the walker's shortcuts. */
function walkMember(out: Output, holder: Holder, entry: KeyEntry, value: unknown): boolean {
  const start = out.position
  try {
    walk(out, entry.node, value, entry.name, entry)
  } catch (error) {
    throw within(error, ...pathOf(holder, entry.name))
  }
  if (!isOmitted(out, start, entry.omit)) return true
  out.rewind(start)
  return false
}

/** Takes a step for a member of a holder, and gives its path to what goes wrong. */
export function at<Result>(holder: Holder, name: string, step: () => Result): Result {
  try {
    return step()
  } catch (error) {
    throw within(error, ...pathOf(holder, name))
  }
}

/** The members of a value that has none until it is written, such as raw text. */
function parsedMembers(out: Output, member: Member, name: string, value: unknown): Record<string, RawJson> {
  const start = out.position
  if (!writeVisibleValue(out, member, name, value)) return {}
  const members = parseExact(out.takeText(start), { maxDepth: Infinity, rawAtDepth: 1 })
  if (members === null) return {}
  if (isPlainObject(members)) return members as Record<string, RawJson>
  throw new Fault('SCHEMA_MISMATCH', `must be an object to stand in its parent (${String(member.placement?.kind)})`)
}
