import { orNull } from '../describe/schema-parts.js'
import { KeyStyle } from '../naming/key-style.js'
import type { SideSettings } from '../settings/layers.js'
import type { CustomEnvelope, EnvelopeParts } from '../settings/types.js'
import { isArray, isPlainObject, isRecord, type Members } from '../support/objects.js'

export type Outcome = 'success' | 'failure'
type Rename = (key: string) => string

function objectOf(rename: Rename, always: Members, sometimes: Members = {}): Members {
  const properties = Object.entries({ ...always, ...sometimes }).map(([key, schema]) => [rename(key), schema] as const)
  const required = Object.keys(always).map(rename)
  return { type: 'object', properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) }
}

const TEXT = { type: 'string' }
const CODE = { anyOf: [TEXT, { type: 'number' }] }
const errorsOf = (rename: Rename): Members => ({
  type: 'array',
  items: objectOf(rename, { path: TEXT, message: TEXT }),
})
const asItIs: Rename = (key) => key

/** The schema of a body around that of its data. A failure may have no data, whatever its status declares. */
export function envelopeSchema(settings: SideSettings, data: Members, outcome: Outcome): Members {
  const { envelope = false } = settings
  const { toWire } = new KeyStyle(settings.keys)
  const isSuccess = outcome === 'success'
  if (envelope === false || (envelope === 'problem' && isSuccess)) return data
  if (envelope === 'problem') {
    const always = { type: { type: 'string', format: 'uri-reference' }, title: TEXT, status: { type: 'integer' } }
    return objectOf(asItIs, always, { detail: TEXT, code: CODE, errors: errorsOf(asItIs), data, meta: {} })
  }
  const content = isSuccess ? data : orNull(data)
  if (envelope !== true) return customSchema(envelope, toWire, content, outcome)
  const always = {
    success: { type: 'boolean', enum: [isSuccess] },
    message: isSuccess ? orNull(TEXT) : TEXT,
    data: content,
  }
  return objectOf(toWire, always, isSuccess ? { meta: {} } : { meta: {}, code: CODE, errors: errorsOf(toWire) })
}

/** Without a `schema` function, one call with stand-ins shows where the envelope puts each part. */
function customSchema(envelope: CustomEnvelope, rename: Rename, data: Members, outcome: Outcome): Members {
  const given = envelope.schema?.(data, outcome)
  if (given !== undefined) return isRecord(given) ? given : {}

  const status = outcome === 'success' ? 200 : 400
  const parts: EnvelopeParts = { status, message: 'the message', data: {} }
  const describe = (value: unknown): Members => {
    if (value === parts.data) return data
    if (value === parts.message) return outcome === 'success' ? orNull(TEXT) : TEXT
    if (typeof value === 'boolean') return { type: 'boolean' }
    if (isArray(value)) return { type: 'array', items: {} }
    if (!isPlainObject(value)) return {}
    // One call cannot show which keys are always there, nor all the types that a value may have.
    return objectOf(rename, {}, Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, describe(inner)])))
  }
  try {
    return describe(envelope[outcome](parts, {}))
  } catch {
    return {}
  }
}
