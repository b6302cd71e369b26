import { Definitions } from '../describe/definitions.js'
import { Problems, SettingsError } from '../errors/problems.js'
import { LostKeys } from '../plan/lost-keys.js'
import { createPlan } from '../plan/plan.js'
import { Reader } from '../read/reader.js'
import { loadSchema, type LoadedSchema } from '../schema/loaded-schema.js'
import { SchemaIndex } from '../schema/resolver.js'
import { checkSettings } from '../settings/check-settings.js'
import { addLayer, NO_SETTINGS, type LayeredSettings } from '../settings/layers.js'
import type { JsonSchema } from '../settings/rule-types.js'
import { slipsOf } from '../settings/slips.js'
import type { Settings } from '../settings/types.js'
import { isArray, isRecord } from '../support/objects.js'
import { warnOnce } from '../support/warn.js'
import { encode, stringify } from '../write/encode.js'
import { NO_CONTEXT } from '../write/writer.js'
import { redact } from '../write/rules/redact.js'
import { createWriter, describeWire } from './wire-format.js'

/** One wire format outside HTTP. It shapes, and neither validates nor wraps in an envelope. */
export interface Codec {
  /** The JSON as UTF-8 bytes. `context` goes to converters and `when` rules. */
  readonly encode: (value: unknown, context?: object) => Buffer
  /** The JSON as text. */
  readonly stringify: (value: unknown, context?: object) => string
  /** Reads JSON text, or its bytes. Throws a `WireError` for input that cannot be read. */
  readonly parse: (input: string | Uint8Array, context?: object) => unknown
  /** A codec with the same schema, and these settings over its own. */
  readonly with: (overrides: Settings) => Codec
  /** The JSON Schema (draft 7) of what is written, or with `'request'` of what is read. */
  readonly wireSchema: (direction?: 'request' | 'response') => Record<string, unknown>
  /** A plain copy of a code-side value, with `'[Redacted]'` for each `secret` field. */
  readonly redact: (value: unknown) => unknown
}

/**
 * Makes a codec for WebSockets, queues and caches. Throws if a setting is unknown or cannot hold.
 * @param schema The JSON Schema of the code side. It filters output.
 * @param refs The schemas, each with an `$id`, that `schema` refers to.
 * @example createCodec({ keys: 'camel', omit: 'null' }).stringify({ order_id: 1, note: null }) // {"orderId":1}
 */
export function createCodec(settings: Settings = {}, schema?: JsonSchema, refs: readonly object[] = []): Codec {
  const problems = new Problems()
  let loaded: LoadedSchema | undefined
  problems.collect('', () => {
    checkSettings(settings)
  })
  problems.collect('', () => {
    if (!isArray(refs) || !refs.every(isRecord)) {
      throw new SettingsError(['refs must be a list of schemas, each with an $id.'])
    }
    loaded = loadSchema(schema, new SchemaIndex(refs))
    if (loaded === undefined && schema !== undefined && schema !== true) {
      throw new SettingsError(['the schema must be a JSON Schema object.'])
    }
  })
  problems.throwIfAny()
  return assemble(NO_SETTINGS, settings, loaded)
}

function assemble(outer: LayeredSettings, layer: Settings, schema: LoadedSchema | undefined): Codec {
  for (const slip of slipsOf(outer, layer)) warnOnce(`codec: ${slip}`)
  const settings = addLayer(outer, layer)
  const lostKeys = new LostKeys(settings.request)
  const writer = createWriter(settings.response, { schema, lostKeys })
  const reported = <Written>(written: Written): Written => {
    while (lostKeys.warnings.length > 0) warnOnce(`codec: ${lostKeys.warnings.shift()?.message}`)
    return written
  }
  const reader = new Reader(createPlan(settings.request, { direction: 'input', schema }), 'input')
  return {
    encode: (value, context = NO_CONTEXT) => reported(encode(writer, value, context)),
    stringify: (value, context = NO_CONTEXT) => reported(stringify(writer, value, context)),
    parse(input, context = NO_CONTEXT) {
      if (typeof input !== 'string' && !(input instanceof Uint8Array)) {
        throw new TypeError('parse() takes a string or bytes')
      }
      return reader.readText(input, { context }).value
    },
    with(overrides) {
      checkSettings(overrides)
      return assemble(settings, overrides, schema)
    },
    wireSchema(direction = 'response') {
      const { schema: described, describer } = describeWire(
        settings[direction],
        direction === 'request' ? 'input' : 'output',
        { schema },
      )
      const definitions = new Definitions('#/definitions/')
      const root = definitions.adopt(describer.resolve(described), describer.definitions)
      return structuredClone(
        definitions.schemas.size === 0 ? root : { ...root, definitions: Object.fromEntries(definitions.schemas) },
      )
    },
    redact: (value) => redact([writer, reader.root], value),
  }
}
