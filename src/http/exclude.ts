import type { HttpSettings } from '../settings/types.js'

function toExpression(entry: string | RegExp, flags: string): RegExp {
  // Without these flags a pattern keeps no state between requests.
  if (entry instanceof RegExp) return new RegExp(entry.source, entry.flags.replace(/[gy]/g, ''))
  const literal = entry.replace(/\/+$/, '').replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
  return new RegExp(`^${literal.replace(/\*+/g, '.*')}(?:/|$)`, flags)
}

/** Makes the test for the `exclude` setting. A prefix ends at a segment, so `/docs` does not cover `/docsets`. */
export function excludeMatcher(
  exclude: HttpSettings['exclude'] = [],
  { ignoresCase = false } = {},
): (url: string) => boolean {
  const expressions = exclude.map((entry) => toExpression(entry, ignoresCase ? 'i' : ''))
  const matches = (url: string): boolean => expressions.some((expression) => expression.test(pathOf(url)))
  // An expression of the app's keeps its flags, since `[A-Z]` may mean what it says.
  return (url) => expressions.length > 0 && (matches(url) || (ignoresCase && matches(url.toLowerCase())))
}

export function pathOf(url: string): string {
  const end = url.indexOf('?')
  return end === -1 ? url : url.slice(0, end)
}
