/** Keeps `readOnly` on a route from removing what middleware ahead of that route has set. */
import type { Endpoint } from '../endpoint.js'
import { hasReadOnly } from '../parsed-body.js'
import { schemasIn } from '../route-schemas.js'
import { forEachReadOnly } from '../../read/tree/read-only.js'
import { deepCopy, defineOwn, type Members } from '../../support/objects.js'

let isUsed = false

/** Whether any middleware has a `readOnly` rule. Until one has, no request pays for them. */
export function isReadOnlyUsed(): boolean {
  return isUsed
}

export function noteReadOnly(endpoint: Endpoint): void {
  isUsed ||= schemasIn(endpoint.schemas.declared.body).some(([mediaType]) => hasReadOnly(endpoint, mediaType))
}

/** Only a copy of a parser's result can later tell what middleware has set from what the client sent. */
export function snapshotOf(parsed: object): object {
  try {
    return isUsed ? (deepCopy(parsed) as object) : parsed
  } catch {
    // It is nested too deeply to copy, and so for any reader to accept.
    return parsed
  }
}

/**
 * Middleware that asks for the key by name still gets the client's value, and what it then writes there may be made
 * from that. What it writes unasked is an addition of its own.
 */
function conceal(holder: Members, key: string): void {
  let value = holder[key]
  let wasRead = false
  Object.defineProperty(holder, key, {
    enumerable: false,
    get: () => ((wasRead = true), value),
    set(assigned: unknown) {
      if (wasRead) value = assigned
      else defineOwn(holder, key, assigned)
    },
  })
}

/** Takes out of sight the keys of a body that an endpoint will drop, and tells whether there are any. */
export function concealReadOnly(endpoint: Endpoint, mediaType: string | undefined, body: unknown): boolean {
  if (!hasReadOnly(endpoint, mediaType)) return false
  let isFound = false
  forEachReadOnly(endpoint.bodyReader(mediaType).root, body, (holder, key) => {
    isFound = true
    conceal(holder, key)
  })
  return isFound
}
