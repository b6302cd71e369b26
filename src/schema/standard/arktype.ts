import { isEmpty, type Members } from '../../support/objects.js'
import type { StandardSchema } from './standard-schema.js'
import { NO_VALUE, type Translation } from './translation.js'

/** What ArkType tells of a part that JSON Schema has no word for. `base` is the rest of that place's schema. */
interface Gap {
  readonly code: string
  readonly base: Members
  readonly domain?: string
  readonly unit?: unknown
}

export function translateArkType(schema: StandardSchema, translation: Translation): Members | undefined {
  const fallback = ({ code, base, domain, unit }: Gap): Members | undefined => {
    if (code === 'date') return { ...base, ...translation.native('date') }
    if (domain === 'bigint' || typeof unit === 'bigint') return { ...base, ...translation.native('bigint') }
    if (code === 'unit' && unit === undefined) return NO_VALUE
    if (code !== 'defaultValue') return code === 'proto' || isEmpty(base) ? translation.opaque(code) : base
    translation.transforms = true
    return undefined
  }
  translation.transforms ||= JSON.stringify((schema as { json?: unknown }).json ?? {}).includes('"morphs":')
  return translation.ask(schema, { fallback })
}
