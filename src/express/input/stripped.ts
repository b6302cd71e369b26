import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { dropReadOnly, possibleNodes } from '../../read/tree/read-only.js'
import { getMember, isPlainObject, setOwn, type Members } from '../../support/objects.js'
import { comparer } from './edits/snapshot.js'

/** Reads the keys of the client's object that pass a test, and no others. */
export interface KeyReader {
  readonly root: Node
  readKeys(test: (wireKey: string) => boolean): unknown
}

/** The fields of a schema that a key on the wire is for. It is for several if they stand at paths under it. */
function listedNames(root: Node, wireKey: string): string[] {
  return possibleNodes(root).flatMap((node) => {
    const target = Spellings.of(node).resolve(wireKey)
    if (target.kind === 'field') return target.member.source === 'listed' ? [target.name] : []
    const under = [...node.named].filter(
      ([, { placement }]) => placement?.kind === 'path' && placement.segments[0] === wireKey,
    )
    return under.map(([name]) => name)
  })
}

/** The keys that one schema has stripped for not listing them. */
export interface Stripped {
  readonly reader: KeyReader
  readonly values: Members
}

/** Undefined if there are none. A key that the schema allows, and a transform has removed, is not among them. */
export function strippedBy(reader: KeyReader, given: unknown, validated: unknown): Stripped | undefined {
  if (given === validated || !isPlainObject(given) || !isPlainObject(validated)) return undefined
  const isUnlisted = (name: string): boolean =>
    possibleNodes(reader.root).every(
      (node) => node.objectShape !== undefined && node.member(name).source === 'undeclared',
    )
  const names = Object.keys(given).filter((name) => !Object.hasOwn(validated, name) && isUnlisted(name))
  if (names.length === 0) return undefined
  return { reader, values: Object.fromEntries(names.map((name) => [name, given[name]])) }
}

/**
 * A router's schema strips the keys that it does not list, although the schema of a route further in may need them:
 *
 *     app.use(wireshape({}, { querystring: z.object({ apiKey: z.string() }) }))
 *     app.get('/', wireshape({}, { querystring: z.object({ page: z.coerce.number() }) }), handler)
 *
 * This adds those that the `inner` schema lists. They are read again by its plan, for its names, dates and guards.
 */
export function withStripped(current: unknown, { reader: outer, values }: Stripped, inner: KeyReader): unknown {
  if (!isPlainObject(current)) return current
  const isOuters = (wireKey: string): boolean => listedNames(outer.root, wireKey).length > 0
  const sent = outer.readKeys((key) => !isOuters(key) && listedNames(inner.root, key).length > 0) as Members
  // What middleware had changed or deleted before the outer schema ran is not the client's to send again.
  const untouched = new Set(Object.keys(sent).filter((name) => comparer()(getMember(values, name), sent[name])))
  if (untouched.size === 0) return current

  const wanted = new Set<string>()
  const read = inner.readKeys((key) => {
    const isBack = possibleNodes(outer.root).some((node) => untouched.has(Spellings.of(node).resolve(key).name))
    if (isBack) for (const name of listedNames(inner.root, key)) wanted.add(name)
    // The outer schema's own keys are read too, since one of them may be the tag of a union.
    return isBack || isOuters(key) || Object.hasOwn(current, listedNames(inner.root, key)[0] ?? '')
  }) as Members
  // The outer schema may have changed the tag, and with that the branch, so the guards of every branch apply.
  dropReadOnly(inner.root, read)
  const result = { ...current }
  for (const name of wanted) {
    if (Object.hasOwn(read, name) && !Object.hasOwn(result, name)) setOwn(result, name, read[name])
  }
  return result
}
