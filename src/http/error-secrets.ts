import { types } from 'node:util'
import type { Node } from '../plan/node.js'
import { isConfidential } from '../settings/guards.js'
import { isArray, isObject, isPlainObject, mapValues, prototypeOf } from '../support/objects.js'
import { replaceQuoted } from '../support/quoted-text.js'
import { isDate } from '../values/kinds.js'
import { GuardSearch, peek, textsIn } from '../write/rules/guards/guarded-values.js'
import { REDACTED } from '../write/rules/guards/trail.js'

/** Levels of causes and properties that a cleaned error keeps. */
const MAX_DEPTH = 6

/** What says which error it is. A guard of the same name is about another field. */
const OWN_MARKS = ['name', 'code', 'path', 'status', 'statusCode']

const isError = (value: unknown): value is Error => value instanceof Error || types.isNativeError(value)

/** The properties that an application has put on an error and on its causes. */
function attachmentsOf(error: unknown, depth = 0): unknown[] {
  if (!isError(error) || depth === MAX_DEPTH) return [error]
  const names = Object.keys(error).filter((name) => !OWN_MARKS.includes(name))
  const own = Object.fromEntries(names.map((name) => [name, peek(error, name)]))
  return [own, ...attachmentsOf(error.cause, depth + 1)]
}

class Cleaner {
  /** The longest first, so that one which holds another goes whole. */
  private readonly ordered: readonly string[]
  private readonly seen = new Set<object>()

  constructor(private readonly secrets: ReadonlySet<string>) {
    this.ordered = [...secrets].sort((a, b) => b.length - a.length)
  }

  clean(value: unknown, depth = 0): unknown {
    if (typeof value === 'string') return this.cleanText(value)
    if (typeof value === 'number' || typeof value === 'bigint') {
      return this.secrets.has(String(value)) ? REDACTED : value
    }
    if (!isObject(value) || isDate(value)) return value
    if (depth === MAX_DEPTH || this.seen.has(value)) return REDACTED
    this.seen.add(value)
    if (isError(value)) return this.cleanError(value, depth)
    if (isArray(value)) return value.map((item) => this.clean(item, depth + 1))
    // How a logger would print an instance cannot be known.
    return isPlainObject(value) ? mapValues(value, (member) => this.clean(member, depth + 1)) : REDACTED
  }

  private cleanText(text: string): string {
    return this.ordered.reduce((rest, secret) => replaceQuoted(rest, secret, REDACTED), text)
  }

  private cleanError(error: Error, depth: number): Error {
    const copy = Object.setPrototypeOf(new Error(), prototypeOf(error)) as Error
    for (const name of new Set(['name', 'message', 'stack', ...Object.getOwnPropertyNames(error)])) {
      const given = peek(error, name)
      const isKept = OWN_MARKS.includes(name) && !isObject(given)
      const value = isKept ? given : this.clean(given, depth + 1)
      const enumerable = Object.getOwnPropertyDescriptor(error, name)?.enumerable
      Object.defineProperty(copy, name, { value, enumerable, writable: true, configurable: true })
    }
    return copy
  }
}

/**
 * An error without the values of guarded fields: those that it carries itself, and those of `sources`, which its
 * message may quote. It is the same error if there are none.
 */
export function withoutSecrets(error: unknown, root: Node, sources: readonly unknown[] = []): unknown {
  if (!root.plan.guards.hasSecrets) return error
  try {
    const search = new GuardSearch(isConfidential)
    const guarded = [...sources, ...attachmentsOf(error)].flatMap((source) => [...search.find(root, source)])
    const wholes = root.style.secret || isConfidential(root.rule) ? sources : []
    const secrets = textsIn([...wholes, ...guarded.map(({ value }) => value)])
    return secrets.size === 0 ? error : new Cleaner(secrets).clean(error)
  } catch {
    return new Error('An error is left out, because its data could not be searched for secrets')
  }
}
