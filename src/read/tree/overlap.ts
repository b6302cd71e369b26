import { keyCollision } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { isEmpty, isPlainObject, setOwn, type Members } from '../../support/objects.js'
import type { Reading } from '../reading.js'

/**
 * Reads a value under one branch of a union, and the keys that only `others` declare under those. An object may match
 * several branches, and a validator that coerces may settle on another one, whose rules must not be passed by.
 */
export function readOverlapping(
  reading: Reading,
  branch: Node,
  others: readonly Node[],
  value: unknown,
  source?: string,
): unknown {
  const isRuled = branch.conversion !== undefined || branch.rule.variants !== undefined || branch.spec.tag !== undefined
  if (others.length === 0 || isRuled || !isPlainObject(value)) return reading.read(branch, value, source)

  const nodes = [branch, ...others.filter(({ conversion }) => conversion === undefined)]
  const shares = nodes.map((): Members => ({}))
  for (const key of Object.keys(value)) {
    const owner = Math.max(
      nodes.findIndex((node) => Spellings.declares(node, key)),
      0,
    )
    setOwn(shares[owner] as Members, key, value[key])
  }
  if (shares.slice(1).every(isEmpty)) return reading.read(branch, value, source)

  const result: Members = {}
  for (const [index, node] of nodes.entries()) {
    for (const [name, member] of Object.entries(reading.read(node, shares[index]) as Members)) {
      if (Object.hasOwn(result, name)) throw keyCollision(name, node.wireName(name), name)
      setOwn(result, name, member)
    }
  }
  return result
}
