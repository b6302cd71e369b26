/** The draft 7 schemas that guide the reader, the writer and the document, whatever kind of schema a route gave. */
import { SettingsError } from '../../errors/problems.js'
import { toDraft7 } from '../../schema/draft-2020.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { NO_SHARED_SCHEMAS, type SchemaIndex } from '../../schema/resolver.js'
import { isStandardSchema, pathOfIssue, type StandardSchema } from '../../schema/standard/standard-schema.js'
import { hasTranslator, translate } from '../../schema/standard/translate.js'
import { Translation } from '../../schema/standard/translation.js'
import { runZod } from '../../schema/standard/zod.js'
import type { Converter, FieldRule } from '../../settings/rule-types.js'
import { listOf, type Members } from '../../support/objects.js'

const TARGETS = ['draft-07', 'draft-2020-12']

function read(schema: StandardSchema, translation: Translation): Members | undefined {
  return toDraft7(translate(schema, translation, TARGETS), NO_SHARED_SCHEMAS) as Members | undefined
}

/** Undefined for a schema that cannot be seen into: it validates by itself, and input is shaped as if it were absent. */
export function requestGuide(schema: unknown, shared: SchemaIndex): unknown {
  return isStandardSchema(schema)
    ? read(schema, new Translation('input', true))
    : toDraft7(toJsonSchema(schema), shared)
}

export interface ResponseGuide {
  /** For the value that a handler sends. */
  readonly filter: unknown
  /** For what comes of that. It differs only where the schema transforms. */
  readonly result: unknown
}

function refuse(reason: string): never {
  throw new SettingsError([reason])
}

function outputOf(schema: StandardSchema, value: unknown, direction: 'forward' | 'backward'): unknown {
  const standard = schema['~standard']
  const result = standard.vendor === 'zod' ? runZod(schema, value, direction) : standard.validate(value)
  if (result instanceof Promise) {
    result.catch(() => undefined)
    throw new Error('its schema threw, or is asynchronous')
  }
  if (result.issues === undefined) return result.value
  // An issue's message may repeat the value.
  const places = result.issues.map((issue) => `/${pathOfIssue(issue).join('/')}`)
  throw new Error(`its schema refuses it at ${places.join(', ')}`)
}

/** A converter gets its value filtered, so a transform cannot pass on what the schema does not list. */
function filteringThen(filter: Members, converter: Converter): Members {
  const own = (filter['x-wire'] as FieldRule | undefined)?.convert ?? []
  // With an `$id`, a reference to the root leads to the filter alone, so that the schema runs once.
  return { allOf: [{ $id: 'Response', ...filter }, { 'x-wire': { convert: [converter, ...listOf(own)] } }] }
}

function standardResponseGuide(schema: StandardSchema): ResponseGuide {
  // Of another library nobody knows whether it transforms, so only what it would give may go out.
  const found = new Translation(hasTranslator(schema) ? 'input' : 'output')
  const given = read(schema, found)
  if (given === undefined) {
    refuse(`this ${schema['~standard'].vendor} schema gives no JSON Schema, so it cannot filter. Give a JSON Schema.`)
  }
  if (found.unseen.size > 0) {
    const kinds = [...found.unseen].map((kind) => `'${kind}'`).join(' or ')
    refuse(`a schema of the kind ${kinds} cannot filter. Declare the JSON that it stands for, or an unknown value.`)
  }
  if (!found.transforms && !found.hasCodec) return { filter: given, result: given }
  if (found.isAsync) refuse('a response is written at once, so a schema that transforms it cannot be asynchronous.')
  if (found.transforms && found.hasCodec) refuse('a codec runs backwards here and a transform cannot. Use one kind.')

  const output = read(schema, new Translation('output')) ?? {}
  if (found.transforms) {
    return { filter: filteringThen(given, { write: (value) => outputOf(schema, value, 'forward') }), result: output }
  }
  return { filter: filteringThen(output, { write: (value) => outputOf(schema, value, 'backward') }), result: given }
}

/** Throws for a schema that cannot be seen into, since all would pass it. */
export function responseGuide(schema: unknown, shared: SchemaIndex): ResponseGuide {
  if (isStandardSchema(schema)) return standardResponseGuide(schema)
  const filter = toDraft7(toJsonSchema(schema), shared)
  return { filter, result: filter }
}
