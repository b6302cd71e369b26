import { keyCollision, type Fault } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { cached } from '../../support/cache.js'
import { CLOSE_OBJECT, OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { writeKey } from '../shapes/member.js'
import { pathOf, visitWireMembers, type WireMember } from './wire-members.js'

const placedByNode = new WeakMap<Node, [string, Member][]>()

/** The members that have `path`, `flatten` or `rest`. */
export function placedMembersOf(node: Node): readonly [string, Member][] {
  return cached(placedByNode, node, () =>
    [...node.named].filter(([, member]) => member.placement !== undefined && !member.hidden),
  )
}

/** Whether an object has a member to place. Under a `**` rule most objects have none. */
export function holdsPlaced(node: Node, source: object): boolean {
  return placedMembersOf(node).some(
    ([name, member]) => (node.isStrict && member.source === 'listed') || Object.hasOwn(source, name),
  )
}

export function collision(first: WireMember, second: WireMember): Fault {
  const nameOf = ({ holder, name }: WireMember): string => pathOf(holder, name).join('.')
  return keyCollision(nameOf(first), nameOf(second), first.key)
}

/** Writes an object that holds placed members. Each value is written once, where it belongs. */
export function writePlacedObject(out: Output, node: Node, content: object, identity: unknown): void {
  if (!out.enter(identity, node)) return
  const start = out.position
  const owners = new Map<string, WireMember>()
  visitWireMembers(out, { node, content, identity }, (member) => {
    const keyStart = out.position
    writeKey(out, member.key)
    if (!member.write?.()) {
      out.rewind(keyStart)
      if (!member.ownsKey) return
    }
    const owner = owners.get(member.key)
    if (owner !== undefined) throw collision(owner, member)
    owners.set(member.key, member)
  })
  out.close(start, OPEN_OBJECT, CLOSE_OBJECT)
}
