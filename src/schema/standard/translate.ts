import { isDeepStrictEqual } from 'node:util'
import { SettingsError } from '../../errors/problems.js'
import { isRecord, listOf, withoutUndefined, type Members } from '../../support/objects.js'
import { ARKTYPE } from './arktype.js'
import { isJoiSchema, JOI } from './joi.js'
import { mapDeep } from './rewrites.js'
import type { StandardSchema } from './standard-schema.js'
import { runStandard, Translation, type Library, type Purpose, type Side } from './translation.js'
import { VALIBOT } from './valibot.js'
import { ZOD } from './zod.js'

/** Its JSON Schema does not say what its `validate` drops, so it always runs. */
const ANY_OTHER: Library = {
  run: runStandard,
  isSeenWhole: false,
  translate(schema, translation) {
    translation.mustRun = translation.callsTheApp = true
    // Under the app's own compilers, a schema that has no draft 7 is left to them alone.
    for (const target of translation.purpose === 'guide' ? ['draft-07'] : ['draft-07', 'draft-2020-12']) {
      try {
        const json = translation.describe(schema, undefined, target)
        if (translation.purpose === 'filter') translation.transforms = !takesWhatItGives(schema, json, target)
        return json && translation.purpose === 'argument' ? withoutUnions(json) : json
      } catch {
        // Throwing is how a library says that it lacks a draft, or a word for some part.
      }
    }
    return undefined
  },
}

function takesWhatItGives(schema: StandardSchema, output: Members | undefined, target: string): boolean {
  try {
    return isDeepStrictEqual(new Translation(ANY_OTHER, 'argument').describe(schema, undefined, target), output)
  } catch {
    return false
  }
}

/** To filter by one branch would be to choose it, which is for the library to do. */
function withoutUnions(json: Members): Members {
  const isChoice = ({ anyOf, oneOf, if: condition }: Members): boolean =>
    condition !== undefined ||
    listOf(anyOf ?? oneOf ?? []).filter((option) => !isRecord(option) || option.type !== 'null').length > 1
  return mapDeep(json, (schema) => (isChoice(schema) ? withoutUndefined({ 'x-wire': schema['x-wire'] }) : schema))
}

/** A wrapper can have the vendor's name without the structure that is read here. */
function libraryOf(schema: StandardSchema): Library {
  const { vendor } = schema['~standard']
  if (vendor === 'zod' && '_zod' in schema) return ZOD
  if (vendor === 'valibot' && 'kind' in schema) return VALIBOT
  if (vendor === 'arktype' && 'internal' in schema) return ARKTYPE
  return isJoiSchema(schema) ? JOI : ANY_OTHER
}

export interface Translated {
  /** Undefined where the library cannot describe the schema. */
  readonly json: Members | undefined
  readonly translation: Translation
}

/** A known library's failure is thrown, since its schema may hold guards. */
export function translate(schema: StandardSchema, purpose: Purpose, side?: Side): Translated {
  const translation = new Translation(libraryOf(schema), purpose, side)
  try {
    return { json: translation.of(schema), translation }
  } catch (error) {
    throw new SettingsError([`the schema cannot be read as JSON Schema: ${(error as Error).message}`])
  }
}

export interface ResponseSchemas {
  /** For the value that a handler sends. */
  readonly filter: unknown
  /** For what a client gets. It differs only where the schema changes a value. */
  readonly documented: unknown
}

function refuse(reason: string): never {
  throw new SettingsError([reason])
}

/** Throws for a schema that cannot be seen into, since all would pass it. */
export function translateResponse(schema: StandardSchema): ResponseSchemas {
  const { json, translation } = translate(schema, 'filter', libraryOf(schema).isSeenWhole ? 'input' : 'output')
  const { unseen, mustRun, transforms, hasCodec, isAsync } = translation
  if (json === undefined) {
    refuse(`this ${schema['~standard'].vendor} schema gives no JSON Schema, so it cannot filter. Give a JSON Schema.`)
  }
  if (unseen.size > 0) {
    const kinds = [...unseen].map((kind) => `'${kind}'`).join(' or ')
    refuse(`a schema of the kind ${kinds} cannot filter. Declare the JSON that it stands for, or an unknown value.`)
  }
  const documented = (side: Side): unknown => translate(schema, 'document', side).json ?? {}
  if (!mustRun && !hasCodec) return { filter: json, documented: documented(translation.side) }
  if (isAsync) refuse('a response is written at once, so a schema that transforms it cannot be asynchronous.')
  if (transforms && hasCodec) refuse('a codec runs backwards here and a transform cannot. Use one kind.')

  const [from, to] = hasCodec ? (['output', 'input'] as const) : (['input', 'output'] as const)
  return { filter: translation.running(schema, from, to), documented: documented(to) }
}
