import type { Application } from 'express'
import type { Exchange, Serializer } from '../../http/response.js'
import { isArray, isRecord, type Members } from '../../support/objects.js'
import { itemsOf, membersOfMap } from '../../values/collections.js'
import { isMap } from '../../values/kinds.js'
import { COMPACT, type Layout } from '../../write/bytes/layout.js'

type Replacer = (this: unknown, key: string, value: unknown) => unknown

/** `json spaces` and `json escape`. */
export function layoutOfApp(app: Application): Layout {
  const { 'json spaces': spaces, 'json escape': escapes } = app.settings as Members
  if (!spaces && !escapes) return COMPACT
  const indent = typeof spaces === 'number' ? ' '.repeat(Math.max(0, Math.min(spaces, 10))) : spaces
  return { indent: typeof indent === 'string' ? indent.slice(0, 10) : '', escapeHtml: Boolean(escapes) }
}

/** `JSON.stringify`, but with what that would refuse or empty, and the writer knows. */
export function stringify({ endpoint }: Exchange, data: unknown, replacer?: Replacer): string {
  const { opensCollections } = endpoint.scope.conventions
  return JSON.stringify(data, function (this: unknown, key, given: unknown) {
    const value = replacer === undefined ? given : replacer.call(this, key, given)
    if (typeof value === 'bigint') return String(value)
    return !opensCollections ? value : isMap(value) ? membersOfMap(value) : (itemsOf(value) ?? value)
  })
}

/** `json replacer`. It runs first, and so sees the code names that it was written for. */
export function replacerOfApp(app: Application, exchange: Exchange): Serializer | undefined {
  const setting = (app.settings as Members)['json replacer']
  if (typeof setting === 'function') {
    return { replacesFilter: false, serialize: (data) => stringify(exchange, data, setting as Replacer) }
  }
  if (!isArray(setting)) return undefined
  // The list also gives the order of the keys, and may name getters.
  const keys = setting.filter((key) => typeof key === 'string' || typeof key === 'number')
  const withListed = (value: unknown): unknown =>
    isRecord(value) && Object.prototype.toString.call(value) === '[object Object]'
      ? Object.fromEntries(keys.map((key) => [key, value[key]]))
      : value
  const picks = new Map<unknown, unknown>()
  // One pick for each object lets `JSON.stringify` see a cycle.
  const pick: Replacer = (_, value) => picks.get(value) ?? picks.set(value, withListed(value)).get(value)
  return {
    replacesFilter: false,
    serialize: (data) => JSON.stringify(JSON.parse(stringify(exchange, data, pick) ?? 'null'), keys),
  }
}
