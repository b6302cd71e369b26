import type { Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { possibleNodes } from '../../read/tree/read-only.js'
import { getMember, isPlainObject, type Members } from '../../support/objects.js'
import { comparer } from './edits/snapshot.js'

/** Reads the keys of the client's object that pass a test, and no others. */
export interface KeyReader {
  readonly root: Node
  readKeys(test: (wireKey: string) => boolean): unknown
}

function listedName(root: Node, wireKey: string): string | undefined {
  const targets = possibleNodes(root).map((node) => Spellings.of(node).resolve(wireKey))
  return targets.find((target) => target.kind === 'field' && target.member.source === 'listed')?.name
}

/** The members of an object that a validator has left out of its copy. Undefined if there are none. */
export function strippedOf(given: unknown, validated: unknown): Members | undefined {
  if (given === validated || !isPlainObject(given) || !isPlainObject(validated)) return undefined
  const names = Object.keys(given).filter((name) => !Object.hasOwn(validated, name))
  return names.length === 0 ? undefined : Object.fromEntries(names.map((name) => [name, given[name]]))
}

/**
 * A router's schema strips the keys that it does not list, although the schema of a route further in may need them:
 *
 *     app.use(wireshape({}, { querystring: z.object({ apiKey: z.string() }) }))
 *     app.get('/', wireshape({}, { querystring: z.object({ page: z.coerce.number() }) }), handler)
 *
 * They are kept here, out of the request, and only a schema that lists them gets them back.
 */
export class StrippedKeys {
  private readonly notes: { readonly reader: KeyReader; readonly values: Members }[] = []

  note(reader: KeyReader, values: Members): void {
    this.notes.push({ reader, values })
  }

  /** They are read again, by the `inner` plan, for the sake of its names, dates and guards. */
  addTo(current: unknown, inner: KeyReader): unknown {
    if (!isPlainObject(current)) return current
    return this.notes.reduce((result, { reader: outer, values }) => {
      const isWanted = (wireKey: string): boolean => {
        const name = listedName(inner.root, wireKey)
        return name !== undefined && !Object.hasOwn(result, name) && listedName(outer.root, wireKey) === undefined
      }
      // What middleware had changed or deleted before the outer schema ran is not the client's to send again.
      const sent = Object.entries(outer.readKeys(isWanted) as Members)
      const changed = sent.filter(([name, value]) => !comparer()(getMember(values, name), value))
      const changedNames = new Set(changed.map(([name]) => name))
      const isUnchanged = (wireKey: string): boolean =>
        possibleNodes(outer.root).every((node) => !changedNames.has(Spellings.of(node).resolve(wireKey).name))
      if (changed.length === sent.length) return result
      return { ...result, ...(inner.readKeys((key) => isWanted(key) && isUnchanged(key)) as Members) }
    }, current)
  }
}
