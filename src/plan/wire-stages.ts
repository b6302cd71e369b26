import { SettingsError } from '../errors/problems.js'
import type { BoundWireStage, TraitedConverter } from '../settings/converter-traits.js'
import { cached } from '../support/cache.js'
import type { Node } from './node.js'

export interface Stage {
  readonly converter: TraitedConverter & Partial<BoundWireStage>
  /** How many levels of its input it needs parsed. Undefined is all of them. */
  readonly depth: number | undefined
}

const stagesByNode = new WeakMap<Node, Stage[]>()

/** The converters of a node's wire side, each told the wire names that it needs. */
export function wireStagesOf(node: Node): readonly Stage[] {
  return cached(stagesByNode, node, () => {
    const names = {
      ofOwnKey: node.style.keys.toWire,
      ofField(name: string): string {
        const kind = node.converted.member(name).placement?.kind
        if (kind !== undefined) throw new SettingsError([`${name} has a position, so ${kind} cannot place it.`])
        return node.converted.wireName(name)
      },
    }
    return (node.conversion?.wireSide ?? []).map((converter) => {
      const wire = converter.traits?.wire
      return {
        converter: wire === undefined ? converter : { ...converter, ...wire.bind(names, node.plan.maxDepth) },
        depth: wire?.depth,
      }
    })
  })
}
