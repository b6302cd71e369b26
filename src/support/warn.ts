import { BoundedMap } from './cache.js'
import { MAX_REMEMBERED_WARNINGS } from './limits.js'

const given = new BoundedMap<string, true>(MAX_REMEMBERED_WARNINGS)

export function warn(message: string): void {
  process.emitWarning(message, 'WireshapeWarning')
}

/** For a slip in code that has no logger at hand, and may run for each request. */
export function warnOnce(message: string): void {
  if (given.has(message)) return
  given.set(message, true)
  warn(message)
}
