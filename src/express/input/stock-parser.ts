/** When a body is left to the parsers of Express. */
import type { Request, Response } from 'express'
import type { Scope } from '../../http/scope.js'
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

/** Whether the library has anything to do with a body, beyond what the app's own parser does. */
export function asksForBody(scope: Scope): boolean {
  if (!scope.conventions.keepsParserStrictness) return true
  return cached(asking, scope, () => {
    const { keys, dates, bigint, fields, types, unknown, lenient, maxDepth, ...http } = scope.settings.request
    return [keys, dates, bigint, fields, types, unknown, lenient, maxDepth, http.forms]
      .concat(http.limit, http.rawBody, http.contentTypes)
      .some(Boolean)
  })
}

/** An object or an array in UTF-8, on which the library and `express.json()` agree. */
export function isPlainJson(bytes: Buffer, charset = 'utf-8'): boolean {
  const first = bytes.find((byte) => byte > 0x20)
  return charset === 'utf-8' && first !== undefined && '{[/'.includes(String.fromCharCode(first))
}

/** Lets `express.json()` take the stream, so that its result and its errors are exactly its own. */
export function runStockParser(req: Request, res: Response, scope: Scope, done: (error?: unknown) => void): void {
  void lazy.express().json({ limit: limitOf(scope), type: () => true })(req, res, done)
}
