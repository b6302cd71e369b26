import type { Class, Variants } from '../settings/rule-types.js'
import { prototypeOf } from '../support/objects.js'
import type { Node } from './node.js'

export function listTags({ cases }: Variants): string {
  return Object.keys(cases)
    .map((tag) => JSON.stringify(tag))
    .join(', ')
}

export function classOfTag({ cases }: Variants, tag: unknown): Class | undefined {
  return (typeof tag === 'string' || typeof tag === 'number') && Object.hasOwn(cases, tag) ? cases[tag] : undefined
}

/** The tag of the nearest listed class that a value belongs to. */
export function tagOfInstance({ cases }: Variants, value: object): string | undefined {
  for (let prototype = prototypeOf(value); prototype !== null; prototype = prototypeOf(prototype)) {
    for (const [tag, type] of Object.entries(cases)) if (type.prototype === prototype) return tag
  }
  return undefined
}

/** The property that a node's schema, or one of its branches, lists for the tag. */
export function listedTagName(node: Node, by: string): string | undefined {
  if (node.choice !== undefined) {
    return node.choice.branches.map(({ shape }) => listedTagName(node.withShape(shape), by)).find(Boolean)
  }
  return [...node.named].find(([name, member]) => member.source === 'listed' && node.wireName(name) === by)?.[0]
}
