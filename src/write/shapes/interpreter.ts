import { within } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { cached } from '../../support/cache.js'
import { getMember } from '../../support/objects.js'
import { fitsType, mismatch } from './coercion.js'
import { missingField, writeMember } from './member.js'
import { CLOSE_OBJECT, OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { holdsPlaced, writePlacedObject } from '../rules/placement.js'
import { walkArray, walkMembers, writeTag } from './walker.js'

const listedByNode = new WeakMap<Node, [string, Member][]>()

export function listedMembersOf(node: Node): readonly [string, Member][] {
  return cached(listedByNode, node, () =>
    [...node.named].filter(([, member]) => member.source === 'listed' && !member.hidden),
  )
}

/** The names that the schema requires without listing them. They must be there, but are not written. */
export function unlistedRequiredNames(node: Node): string[] {
  return [...(node.shape?.required ?? [])].filter((name) => node.objectShape?.properties.has(name) === false)
}

/** `pathOf` gives the path of a name that is missing. */
export function checkUnlistedRequired(node: Node, source: object, pathOf = (name: string) => [name]): void {
  for (const name of unlistedRequiredNames(node)) {
    if (getMember(source, name) === undefined && node.wireName(name) !== node.spec.tag?.by) {
      throw within(missingField(), ...pathOf(name))
    }
  }
}

/** Writes a declared object without generated code. The compiled writer does the same, faster. */
export function interpretObject(out: Output, node: Node, source: object, identity: unknown): void {
  if (holdsPlaced(node, source)) {
    writePlacedObject(out, node, source, identity)
    return
  }
  if (!out.enter(identity, node)) return
  const start = out.position
  checkUnlistedRequired(node, source)
  writeTag(out, node)
  for (const [name, member] of listedMembersOf(node)) {
    try {
      writeMember(out, member, name, node.wireName(name, member), getMember(source, name))
    } catch (error) {
      throw within(error, name)
    }
  }
  if (node.hasUnlistedMembers) walkMembers(out, node, source)
  out.close(start, OPEN_OBJECT, CLOSE_OBJECT)
}

export function interpretArray(out: Output, node: Node, items: readonly unknown[], identity: unknown): void {
  const { tuple, items: later } = node.arrayShape ?? {}
  if (tuple !== undefined && later === undefined && items.length > tuple.length) {
    throw mismatch(`at most ${tuple.length} items`)
  }
  for (const [index, { statedTypes: types, choice }] of tuple?.slice(0, items.length).entries() ?? []) {
    // Unlike other places, a tuple does not coerce one kind of primitive into another.
    const item = items[index]
    const isPrimitive = typeof item === 'string' || typeof item === 'number' || typeof item === 'boolean'
    const isChecked = isPrimitive && choice === undefined && node.item(index).rule.convert === undefined
    if (isChecked && types?.some((type) => fitsType(item, type)) === false) {
      throw within(mismatch(types.join(' or ')), index)
    }
  }
  walkArray(out, node, items, identity)
}
