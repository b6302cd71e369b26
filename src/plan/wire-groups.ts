import { cached } from '../support/cache.js'
import type { Member, Node } from './node.js'

/** A field with a `path` rule, under the last key of that path. */
export interface GroupedField {
  readonly key: string
  readonly name: string
  readonly member: Member
}

/** A wire object that exists only because `path` rules lead into it. */
export interface WireGroup {
  readonly key: string
  readonly entries: (GroupedField | WireGroup)[]
  /** The code names of the fields in it, at any depth. */
  readonly names: string[]
}

const groupsByNode = new WeakMap<Node, Map<string, WireGroup>>()

function groupAt(entries: WireGroup['entries'], key: string): WireGroup {
  const found = entries.find((entry): entry is WireGroup => entry.key === key && 'entries' in entry)
  const group = found ?? { key, entries: [], names: [] }
  if (found === undefined) entries.push(group)
  return group
}

/** The outermost group of each field that is written along a `path`, by the field's code name. */
export function wireGroupsOf(node: Node): ReadonlyMap<string, WireGroup> {
  return cached(groupsByNode, node, () => {
    const byName = new Map<string, WireGroup>()
    const outermost: WireGroup[] = []
    for (const [name, member] of node.named) {
      if (member.hidden || member.placement?.kind !== 'path') continue
      const { segments } = member.placement
      let entries: WireGroup['entries'] = outermost
      for (const key of segments.slice(0, -1)) {
        const group = groupAt(entries, key)
        if (entries === outermost) byName.set(name, group)
        group.names.push(name)
        entries = group.entries
      }
      entries.push({ key: segments.at(-1) ?? '', name, member })
    }
    return byName
  })
}
