import { types } from 'node:util'

/**
 * Whether a value that nobody will wait for is a promise or like one. A real one is marked as handled, since its
 * rejection would end the process. Any other is left alone: calling `then` on a query would run it.
 */
export function silence(value: unknown): value is PromiseLike<unknown> {
  if (typeof (value as { then?: unknown } | null | undefined)?.then !== 'function') return false
  if (types.isPromise(value)) value.catch(() => undefined)
  return true
}
