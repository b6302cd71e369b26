import { Fault, tooDeep } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'

/** Few documents are nested this deep, and every cycle is. */
export const SHALLOW_DEPTH = 16

function cycle(): Fault {
  return new Fault('CYCLE', "refers back to an object around it (see cycles: 'omit')")
}

/** The arrays and objects around the value that is being written, by depth. */
export class Ancestors {
  private readonly identities: unknown[] = []
  private readonly nodes: Node[] = []
  private deepOnes: Map<unknown, number> | undefined = undefined

  /** With `findsFirst`, a cycle is reported where it first closes, which costs a search at every level. */
  constructor(private readonly findsFirst: boolean) {}

  /** False means that the value closes a cycle, and is to be left out. */
  enter(identity: unknown, node: Node, depth: number): boolean {
    const { omitsCycles, maxDepth } = node.plan
    if (omitsCycles) {
      if (this.holds(identity, depth)) return false
      if (depth > SHALLOW_DEPTH) (this.deepOnes ??= new Map()).set(identity, depth)
    } else if (this.findsFirst) {
      for (let outer = 1; outer < depth; outer++) if (this.repeats(outer, identity, node)) throw cycle()
    } else if (this.repeats(1 << (31 - Math.clz32(depth - 1)), identity, node)) {
      // A cycle comes round to the ancestor at the last power of two, once that is longer than the cycle.
      throw cycle()
    }
    if (depth > maxDepth) throw tooDeep(maxDepth)
    this.identities[depth] = identity
    this.nodes[depth] = node
    return true
  }

  /** Under another node the same object may end: a schema can keep only the name of a book's author. */
  private repeats(depth: number, identity: unknown, node: Node): boolean {
    return this.identities[depth] === identity && this.nodes[depth] === node
  }

  private holds(identity: unknown, depth: number): boolean {
    const { identities } = this
    for (let outer = Math.min(depth - 1, SHALLOW_DEPTH); outer > 0; outer--) {
      if (identities[outer] === identity) return true
    }
    const lastDepth = this.deepOnes?.get(identity)
    return lastDepth !== undefined && lastDepth < depth && identities[lastDepth] === identity
  }
}
