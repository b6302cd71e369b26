/** `app.use` keeps a sub-app in a closure. Where nobody saw it being mounted, the closure is asked. */
import type { Application, Request } from 'express'
import { prototypeOf } from '../../support/objects.js'
import type { Layer } from './layers.js'

const ignore = (): void => undefined

/**
 * Calls a handler that is a part of `use` itself, and no other. An app gives a request its own prototype before any
 * middleware of the user's runs, and routes one that has no URL no further.
 */
export function appBehind({ handle }: Layer, use: unknown): Application | undefined {
  const source = String(handle)
  if (!source.includes('.handle(') || !String(use).includes(source)) return undefined
  let found: Application | undefined
  const req = {
    app: { request: null, response: null },
    get url(): string | undefined {
      found ??= (prototypeOf(this) as Partial<Request> | null)?.app
      return found ? undefined : '/'
    },
  }
  try {
    Reflect.apply(handle, undefined, [req, { setHeader: ignore }, ignore])
  } catch {
    // An app with a `handle` of its own wants a real request, and stays hidden.
  }
  return found
}
