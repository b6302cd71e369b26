import type { Member, Node } from '../../plan/node.js'
import { wireGroupsOf, type WireGroup } from '../../plan/wire-groups.js'
import { KeyRoute } from '../rules/key-route.js'
import { placedMembersOf } from '../rules/placement.js'
import { listedMembersOf, unlistedRequiredNames } from './interpreter.js'
import { isUnruled } from './number-runs.js'

/** Where a listed member stands on the wire, as far as the plan alone can tell. */
export type Place =
  | { readonly kind: 'field'; readonly key: string; readonly name: string; readonly member: Member }
  | { readonly kind: 'group'; readonly key: string; readonly places: readonly Place[] }
  | { readonly kind: 'spread'; readonly name: string; readonly member: Member; readonly places: readonly Place[] }

function keysOf(places: readonly Place[]): string[] {
  return places.flatMap((place) => (place.kind === 'spread' ? keysOf(place.places) : [place.key]))
}

function areApart(places: readonly Place[], taken: readonly string[] = []): boolean {
  const keys = [...taken, ...keysOf(places)]
  return new Set(keys).size === keys.length && groupsAreApart(places)
}

function groupsAreApart(places: readonly Place[]): boolean {
  return places.every(
    (place) => place.kind === 'field' || (place.kind === 'group' ? areApart : groupsAreApart)(place.places),
  )
}

function placesInGroup({ entries }: WireGroup): Place[] {
  return entries.map((entry) =>
    'entries' in entry ? { kind: 'group', key: entry.key, places: placesInGroup(entry) } : { kind: 'field', ...entry },
  )
}

/** Whether the schema gives all the keys that a plain object under a `flatten` or `rest` member can bring. */
function spreadsListedKeys({ node, rule, fallback }: Member): boolean {
  const isClosed = node.isStrict && node.objectShape !== undefined && !node.hasUnlistedMembers
  const isAlwaysWritten = rule.when === undefined && fallback === undefined
  return isClosed && isAlwaysWritten && isUnruled(node, {}) && unlistedRequiredNames(node).length === 0
}

function placesUnder(node: Node, route: KeyRoute, around: readonly Node[]): Place[] | undefined {
  const places: Place[] = []
  for (const [name, member] of listedMembersOf(node)) {
    const group = wireGroupsOf(node).get(name)
    if (member.placement === undefined || group !== undefined) {
      const key = route.follow(group?.key ?? node.wireName(name, member))
      if (key === undefined) continue
      if (group === undefined) places.push({ kind: 'field', key, name, member })
      else if (group.names[0] === name) places.push({ kind: 'group', key, places: placesInGroup(group) })
      continue
    }
    const isKnown = spreadsListedKeys(member) && !around.includes(member.node)
    const inner = isKnown ? placesUnder(member.node, route.into(node, member), [...around, member.node]) : undefined
    if (inner === undefined) return undefined
    places.push({ kind: 'spread', name, member, places: inner })
  }
  return places
}

/**
 * The places of a strict node's listed members. Undefined where only a value can tell which keys its placed members
 * bring, or whether those collide.
 */
export function staticPlacesOf(node: Node): Place[] | undefined {
  const places = placesUnder(node, KeyRoute.DIRECT, [node])
  if (placedMembersOf(node).length === 0) return places
  const { tag } = node.spec
  return places && !node.hasUnlistedMembers && areApart(places, tag && [tag.by]) ? places : undefined
}
