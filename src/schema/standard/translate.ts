import { SettingsError } from '../../errors/problems.js'
import { isEmpty, isRecord, type Members } from '../../support/objects.js'
import { mapSubschemas } from '../subschemas.js'
import { translateArkType } from './arktype.js'
import type { StandardSchema } from './standard-schema.js'
import type { Translation } from './translation.js'
import { translateValibot } from './valibot.js'
import { translateZod } from './zod.js'

const TRANSLATORS = new Map([
  ['zod', translateZod],
  ['valibot', translateValibot],
  ['arktype', translateArkType],
])

export function hasTranslator(schema: StandardSchema): boolean {
  return TRANSLATORS.has(schema['~standard'].vendor)
}

function ask(schema: StandardSchema, translation: Translation, targets: readonly string[]): Members | undefined {
  const translator = TRANSLATORS.get(schema['~standard'].vendor)
  try {
    if (translator !== undefined) return translator(schema, translation)
  } catch (error) {
    throw new SettingsError([`the schema cannot be read as JSON Schema: ${(error as Error).message}`])
  }
  for (const target of targets) {
    try {
      return translation.ask(schema, undefined, target)
    } catch {
      // Throwing is how a library says that it lacks a draft, or a word for some part.
    }
  }
  return undefined
}

const takesNoValue = ({ not }: Members): boolean => isRecord(not) && isEmpty(not)

/** The filter does not read `not`, and would let anything through there. It hides what is `false`. */
function forbiddingNoValue(json: Members): Members {
  return mapSubschemas(json, (inner) => !takesNoValue(inner) && forbiddingNoValue(inner))
}

/**
 * A library's schema as JSON Schema. Undefined where the library cannot tell, in any of the `targets` drafts. A known
 * library's failure is thrown, since its schema may hold guards.
 */
export function translate(
  schema: StandardSchema,
  translation: Translation,
  targets: readonly string[] = ['draft-07'],
): Members | undefined {
  const json = ask(schema, translation, targets)
  return json && (takesNoValue(json) ? { type: 'null' } : forbiddingNoValue(json))
}
