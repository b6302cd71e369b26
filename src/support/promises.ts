import { types } from 'node:util'

/** Whether a value that nobody will wait for is a real promise. It is marked as handled, or it could end the process. */
export function silencePromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || !types.isPromise(value)) return false
  value.catch(() => undefined)
  return true
}

/**
 * Whether what a function returned is a promise or like one. Any but a real one is left alone: calling `then` on a
 * query would run it. This is no test for data, in which a model may have a `then`.
 */
export function silence(value: unknown): value is PromiseLike<unknown> {
  if (typeof (value as { then?: unknown } | null | undefined)?.then !== 'function') return false
  silencePromise(value)
  return true
}
