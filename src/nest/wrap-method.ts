import type { Members } from '../support/objects.js'

export type Method = (...args: unknown[]) => unknown

/** Puts `around` in the place of one object's method, if it has that. Its class stays as it is. */
export function wrapMethod(target: object, name: string, around: (stock: Method, ...args: unknown[]) => unknown): void {
  const members = target as Members
  if (typeof members[name] !== 'function') return
  const stock = (members[name] as Method).bind(target)
  members[name] = (...args: unknown[]) => around(stock, ...args)
}
