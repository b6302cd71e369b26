/** Names the slip in `app.use(wireshape)`, which would leave every request waiting. */
import { warnOnce } from '../support/warn.js'

function slipOf(name: string): string {
  return `${name} makes middleware, and was mounted without its call. Write app.use(${name}()).`
}

/** Express calls what it has mounted with `next` as the third argument, and hands what that throws to the error handlers. */
export function checkWasCalled(name: string, third: unknown): void {
  if (typeof third === 'function') throw new TypeError(slipOf(name))
}

/** `app.use` asks all that it is given for a `handle`, to see whether it is a sub-app. A router or a route does not. */
export function warnIfMounted(factories: Record<string, object>): void {
  for (const [name, factory] of Object.entries(factories)) {
    Object.defineProperty(factory, 'handle', { configurable: true, get: () => warnOnce(slipOf(name)) })
  }
}
