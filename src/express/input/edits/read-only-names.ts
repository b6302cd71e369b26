/** The route of a request is not always known while middleware runs, so the names of all `readOnly` rules are kept. */
import type { Endpoint } from '../../../http/endpoint.js'
import { guardsFor, hasReadOnly } from '../../../http/parsed-body.js'
import { schemasIn } from '../../../http/route-schemas.js'
import { fold } from '../../../naming/words.js'
import { placesOf } from '../../../plan/plan.js'

const names = new Set<string>()

export function noteReadOnly(endpoint: Endpoint): void {
  for (const [mediaType] of schemasIn(endpoint.schemas.declared.body)) {
    if (!hasReadOnly(endpoint, mediaType)) continue
    // A rule on `*` has no name.
    names.add('')
    for (const { named } of placesOf(guardsFor(endpoint, mediaType)).keys()) {
      for (const [name, { rule }] of named) if (rule.readOnly) names.add(fold(name))
    }
  }
}

/** Until it is, no request pays for telling the server's values from the client's. */
export function isReadOnlyUsed(): boolean {
  return names.size > 0
}

export function mayBeReadOnly(name: string): boolean {
  return names.has(fold(name))
}
