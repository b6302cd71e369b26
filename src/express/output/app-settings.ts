import { types } from 'node:util'
import type { Application } from 'express'
import { WireError } from '../../errors/wire-error.js'
import type { Exchange, Serializer } from '../../http/response.js'
import { cached } from '../../support/cache.js'
import { isArray, isRecord, type Members } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isMap } from '../../values/kinds.js'
import { COMPACT, type Layout } from '../../write/bytes/layout.js'

type Replacer = (this: unknown, key: string, value: unknown) => unknown

/** `json spaces` and `json escape`. */
export function layoutOfApp(app: Application): Layout {
  const { 'json spaces': spaces, 'json escape': escapes } = app.settings as Members
  if (!spaces && !escapes) return COMPACT
  const indent = typeof spaces === 'number' ? ' '.repeat(Math.max(0, Math.min(spaces, 10))) : spaces
  return { indent: typeof indent === 'string' ? indent.slice(0, 10) : '', escapeHtml: escapes ? 'markup' : false }
}

/** Gives each object as the listed keys alone, in their order. One copy for each lets `JSON.stringify` see a cycle. */
function listing(keys: readonly unknown[]): Replacer {
  const names = keys.filter((key) => typeof key === 'string' || typeof key === 'number')
  const copies = new Map<object, Members>()
  return (_key, value) =>
    isRecord(value) && !types.isBoxedPrimitive(value)
      ? cached(copies, value, () => Object.fromEntries(names.map((name) => [name, value[name]])))
      : value
}

/** `json replacer`. It runs first, and so sees the code names that it was written for. */
export function replacerOfApp(app: Application, { endpoint }: Exchange): Serializer | undefined {
  const setting = (app.settings as Members)['json replacer']
  if (typeof setting !== 'function' && !isArray(setting)) return undefined
  // What `JSON.stringify` would refuse or empty, and the writer knows.
  const open = (value: unknown): unknown => {
    if (typeof value === 'bigint') return String(value)
    if (!endpoint.scope.conventions.opensCollections) return value
    return isMap(value) ? membersOfMap(value) : (itemsOf(value) ?? value)
  }
  return {
    replacesFilter: false,
    serialize(data) {
      const replacer = isArray(setting) ? listing(setting) : (setting as Replacer)
      return JSON.stringify(data, function (this: unknown, key, value: unknown) {
        const result = isArray(setting) ? replacer(key, open(value)) : open(replacer.call(this, key, value))
        // Stock writes a promise as `{}`.
        if (!(result instanceof Promise && silence(result)) || endpoint.scope.conventions.coercesAsStock) return result
        throw new WireError('UNAWAITED_VALUE', 'The json replacer gave a promise', { statusCode: 500 })
      })
    },
  }
}
