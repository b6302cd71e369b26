import { keyCollision } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { setOwn, type Members } from '../../support/objects.js'
import type { Reading } from '../reading.js'

/** The other branch that reads a key, for each key that the branch which was taken does not declare. */
export type Owners = ReadonlyMap<string, Node>

/**
 * An object may match several branches of a union, and a validator that coerces may settle on another one, whose rules
 * must not be passed by. Undefined when `branch` reads all the keys.
 */
export function ownersOf(branch: Node, others: readonly Node[], keys: readonly string[]): Owners | undefined {
  if (branch.rule.raw || (branch.conversion ?? branch.rule.variants ?? branch.spec.tag) !== undefined) return undefined
  const owners = new Map<string, Node>()
  for (const key of keys.filter((each) => !Spellings.declares(branch, each))) {
    const owner = others.find((other) => other.conversion === undefined && Spellings.declares(other, key))
    if (owner !== undefined) owners.set(key, owner)
  }
  return owners.size === 0 ? undefined : owners
}

/** Reads an object under one branch of a union, and the keys that only others declare under those. */
export function readOverlapping(reading: Reading, branch: Node, owners: Owners, source: Members): Members {
  const nodes = [branch]
  const shares: Members[] = [{}]
  for (const key of Object.keys(source)) {
    const owner = owners.get(key) ?? branch
    if (!nodes.includes(owner)) nodes.push(owner)
    const share = (shares[nodes.indexOf(owner)] ??= {})
    setOwn(share, key, source[key])
    reading.sources?.move(source, key, share, key)
  }

  const result: Members = {}
  const readers = new Map<string, Node>()
  for (const [index, node] of nodes.entries()) {
    const members = reading.read(node, shares[index]) as Members
    if (reading.hasFailed) break
    for (const name of Object.keys(members)) {
      const earlier = readers.get(name)
      if (earlier !== undefined) throw keyCollision(earlier.wireName(name), node.wireName(name), name)
      readers.set(name, node)
      setOwn(result, name, members[name])
    }
  }
  return result
}
