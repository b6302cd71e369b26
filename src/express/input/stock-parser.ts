/** When a body is left to the parsers of Express. */
import { Readable } from 'node:stream'
import type { Request, Response } from 'express'
import type { Endpoint } from '../../http/endpoint.js'
import { charsetOf } from '../../http/media-type.js'
import type { Scope } from '../../http/scope.js'
import type { FieldRule, FieldRules } from '../../settings/rule-types.js'
import { cached } from '../../support/cache.js'
import lazy from '../../support/lazy.cjs'
import type { Chain } from '../chain.js'

/** That of `express.json()`. */
const DEFAULT_LIMIT = 100 * 1024

const asking = new WeakMap<Scope, boolean>()

export function limitOf(scope: Scope): number {
  return scope.limit ?? DEFAULT_LIMIT
}

/** Whether a parser that comes later is to run, with its own options. */
export function leavesToParsers({ isOff, endpoint }: Chain): boolean {
  return isOff || endpoint.scope.conventions.keepsParserStrictness
}

/** Such a rule bears on responses alone. */
function onlyWrites(rule: FieldRule): boolean {
  return Object.keys(rule).every((key) => key === 'hidden' || key === 'when' || key === 'omit')
}

function readsAny(fields: FieldRules = {}): boolean {
  return !Object.values(fields).every(onlyWrites)
}

/** Whether the library has anything to do with a body, beyond what the app's own parser does. */
export function asksForBody({ scope, schemas }: Endpoint): boolean {
  if (!scope.conventions.keepsParserStrictness || schemas.declared.body !== undefined) return true
  return cached(asking, scope, () => {
    const { keys, dates, bigint, fields, types = [], unknown, lenient, maxDepth, ...http } = scope.settings.request
    const hasRules = readsAny(fields) || types.some((type) => type.convert !== undefined || readsAny(type.fields))
    return [hasRules, keys, dates, bigint, unknown, lenient, maxDepth, http.forms]
      .concat(http.limit, http.rawBody, http.contentTypes)
      .some(Boolean)
  })
}

/** An object or an array in UTF-8, on which the library and `express.json()` agree. */
export function isPlainJson(bytes: Buffer, contentType: string | undefined): boolean {
  const first = String.fromCharCode(bytes.find((byte) => byte > 0x20) ?? 0)
  return (charsetOf(contentType) ?? 'utf-8') === 'utf-8' && '{[/'.includes(first)
}

/** Has `express.json()` parse a copy of the request, so that the result and the errors are exactly its own. */
export function runStockParser(
  { headers }: Request,
  sent: Buffer,
  scope: Scope,
  done: (error: unknown, body: unknown) => void,
): void {
  const copy = Object.assign(Readable.from([sent], { objectMode: false }), { headers }) as Request
  const parser = lazy.express().json({ limit: limitOf(scope), type: () => true })
  parser(copy, {} as Response, (error: unknown) => done(error, copy.body))
}
