import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { possibleNodes } from '../../read/tree/read-only.js'
import { getMember, isArray, isPlainObject, setOwn, shallowCopy } from '../../support/objects.js'

/** The nodes of a field in a plan, if its schema lists the key. */
function nodesOfKey(nodes: readonly Node[], wireKey: string): Node[] {
  return nodes.flatMap((node) => {
    const target = Spellings.of(node).resolve(wireKey)
    return target.kind === 'field' && target.member.source === 'listed' ? possibleNodes(target.member.node) : []
  })
}

function keeping(given: unknown, validated: unknown, outer: Node, inner: readonly Node[]): unknown {
  if (inner.length === 0 || given === validated) return validated
  if (isArray(given) && isArray(validated) && given.length === validated.length) {
    const itemsAt = (index: number): Node[] => inner.flatMap((node) => possibleNodes(node.item(index)))
    return validated.map((item, index) => keeping(given[index], item, outer.item(index), itemsAt(index)))
  }
  if (!isPlainObject(given) || !isPlainObject(validated)) return validated
  const result = shallowCopy(validated)
  for (const name of Object.keys(given)) {
    const member = outer.member(name)
    const nodes = nodesOfKey(inner, outer.wireName(name, member))
    if (Object.hasOwn(validated, name)) {
      setOwn(result, name, keeping(given[name], getMember(validated, name), member.node, nodes))
    } else if (nodes.length > 0 && !possibleNodes(outer).some((node) => node.member(name).source === 'listed')) {
      setOwn(result, name, given[name])
    }
  }
  return result
}

/**
 * A router's schema strips the keys that it does not list, although the schema of a route further in may need them:
 *
 *     app.use(wireshape({}, { querystring: z.object({ apiKey: z.string() }) }))
 *     app.get('/', wireshape({}, { querystring: z.object({ page: z.coerce.number() }) }), handler)
 *
 * This puts back the keys that the `inner` plan lists. Middleware in between sees them too, and so can refuse them.
 */
export function keepingDeclared(given: unknown, validated: unknown, outer: Node, inner: Node | undefined): unknown {
  return inner === undefined || inner.shape === outer.shape
    ? validated
    : keeping(given, validated, outer, possibleNodes(inner))
}
