import { prefixOf } from './member-rules.js'
import type { Node } from './node.js'
import { wireStagesOf } from './wire-stages.js'

/** The branch of a union that knows the next step of a path. */
function branchFor(node: Node, segment: string): Node {
  const branches = node.choice?.branches.map(({ shape }) => branchFor(node.withShape(shape), segment)) ?? []
  const isIndex = /^\d+$/.test(segment)
  const knows = (branch: Node): boolean => branch.named.has(segment) || (isIndex && branch.arrayShape !== undefined)
  return branches.find(knows) ?? branches.find((branch) => branch.objectShape !== undefined) ?? branches[0] ?? node
}

/** Where a path into the converted value lies once the wire side has rearranged that. */
export function pathThroughStages(node: Node, path: string[]): string[] {
  return wireStagesOf(node).reduce((inner, { converter }) => converter.locate?.(inner) ?? [], path)
}

/** Translates a path in code names, as a validator reports it, to the place on the wire. */
export function toWirePath(start: Node, codePath: readonly string[]): string[] {
  const [name, ...deeper] = codePath
  if (name === undefined || start.rule.raw) return pathThroughStages(start, [...codePath])
  const node = branchFor(start, name)
  if (node.conversion !== undefined) return pathThroughStages(node, toWirePath(node.converted, codePath))
  if (node.objectShape === undefined && /^\d+$/.test(name)) {
    return [name, ...toWirePath(node.item(Number(name)), deeper)]
  }

  const member = node.member(name)
  const inner = toWirePath(member.node, deeper)
  const { placement } = member
  if (placement === undefined) return [node.wireName(name, member), ...inner]
  if (placement.kind === 'path') return [...placement.segments, ...inner]
  const prefix = prefixOf(placement)
  return inner.map((segment, index) => (index === 0 && prefix !== undefined ? prefix.add(segment) : segment))
}
