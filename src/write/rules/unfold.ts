import { Planned, type Node } from '../../plan/node.js'
import { isAbsent, isObject } from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isMap, isOrdinary } from '../../values/kinds.js'
import type { Output } from '../bytes/output.js'
import { chooseType } from '../shapes/coercion.js'
import { convertCodeSide } from './code-side.js'
import { resolve } from './resolve.js'

/** An array or object of which nothing is written yet. `identity` is what a cycle is recognised by. */
export interface Container<Content extends object = object> {
  readonly node: Node
  readonly content: Content
  readonly identity: unknown
}

/** What a value turns out to be, for a rule that puts its members or its items in other places. */
export interface Unfolded {
  readonly object?: Container
  readonly array?: Container<readonly unknown[]>
  /** A value whose converters rearrange its written form, with the node that has those. */
  readonly rearranged?: Planned
  /** For writing it in the ordinary way after all, without running its converters again. */
  readonly whole: Planned
}

/** Takes the general writer's steps up to the point at which it would open a bracket. */
export function unfold(out: Output, whole: Planned, key: string | number): Unfolded {
  const { node, value } = resolve(out, whole.node, whole.value, key)
  const { conversion } = node
  if (isAbsent(value)) return { whole }
  if (conversion?.wireSide.length) return { whole, rearranged: new Planned(node, value) }
  if (conversion !== undefined) return unfold(out, convertCodeSide(out, node, conversion, value), key)
  if (!isObject(value) || (node.isStrict && node.shape?.constant !== undefined)) return { whole }

  const identity = whole.value
  const { opensCollections } = node.plan.conventions
  const isWrittenAs = (type: 'array' | 'object'): boolean => !node.isStrict || chooseType(node, value) === type
  const items = opensCollections || Array.isArray(value) ? itemsOf(value) : undefined
  if (items !== undefined && isWrittenAs('array')) return { whole, array: { node, content: items, identity } }
  if (isOrdinary(value) && isWrittenAs('object')) return { whole, object: { node, content: value, identity } }
  return opensCollections && isMap(value) && isWrittenAs('object')
    ? { whole, object: { node: node.withMapKeys, content: membersOfMap(value), identity } }
    : { whole }
}
