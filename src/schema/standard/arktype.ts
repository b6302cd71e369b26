import type { Members } from '../../support/objects.js'
import type { StandardSchema } from './standard-schema.js'
import type { Translation } from './translation.js'

/** What ArkType tells of a part that JSON Schema has no word for. `base` is the rest of that place's schema. */
interface Gap {
  readonly code: string
  readonly base: Members
  readonly domain?: string
}

export function translateArkType(schema: StandardSchema, translation: Translation): Members | undefined {
  const fallback = ({ code, base, domain }: Gap): Members | undefined => {
    if (code === 'date') return { ...base, ...translation.native('date') }
    if (domain === 'bigint') return { ...base, ...translation.native('bigint') }
    if (code === 'proto') return { ...base, ...translation.opaque('instance') }
    if (code !== 'defaultValue') return base
    translation.transforms = true
    return undefined
  }
  translation.transforms ||= JSON.stringify((schema as { json?: unknown }).json ?? {}).includes('"morphs":')
  return translation.ask(schema, { fallback })
}
