import type { Application } from 'express'
import type { Serializer } from '../http/response.js'
import { isArray } from '../support/objects.js'
import { itemsOf, membersOfMap } from '../values/collections.js'
import type { Layout } from '../write/bytes/layout.js'

type Replacer = (this: unknown, key: string, value: unknown) => unknown

/** `json spaces` and `json escape`. */
export function layoutOfApp(app: Application): Layout {
  const spaces: unknown = app.get('json spaces')
  const indent =
    typeof spaces === 'number'
      ? ' '.repeat(Math.max(0, Math.min(spaces, 10)))
      : typeof spaces === 'string'
        ? spaces.slice(0, 10)
        : ''
  return { indent, escapeHtml: Boolean(app.get('json escape')) }
}

/** What `JSON.stringify` would refuse or empty, and the writer knows. */
function toStringifiable(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  return value instanceof Map ? membersOfMap(value) : (itemsOf(value) ?? value)
}

function allowing(keys: readonly unknown[]): Replacer {
  const allowed = new Set(keys.map(String))
  let isRoot = true
  return function (key, value) {
    const isKept = isRoot || isArray(this) || allowed.has(key)
    isRoot = false
    return isKept ? value : undefined
  }
}

/** `json replacer`. It runs first, and so sees the code names that it was written for. */
export function replacerOfApp(app: Application): Serializer | undefined {
  const setting: unknown = app.get('json replacer')
  if (typeof setting !== 'function' && !isArray(setting)) return undefined
  return {
    replacesFilter: false,
    serialize(data) {
      const replacer = isArray(setting) ? allowing(setting) : (setting as Replacer)
      return JSON.stringify(data, function (this: unknown, key, value: unknown) {
        return toStringifiable(replacer.call(this, key, value))
      })
    },
  }
}
