import { types } from 'node:util'
import { mergeRules } from '../../settings/layers.js'
import type { FieldRule } from '../../settings/rule-types.js'
import {
  isArray,
  isPlainObject,
  isRecord,
  listOf,
  mapValues,
  withoutUndefined,
  type Members,
} from '../../support/objects.js'
import { LENIENT, NATIVE_VALUE, TAKES_TEXT } from '../library-keywords.js'
import { mapDeep, NO_VALUE, withJsonDefault } from './rewrites.js'
import type { StandardSchema } from './standard-schema.js'
import { runStandard, type Library, type Translation } from './translation.js'

/** The part of a Joi schema that its extensions work with. */
interface JoiSchema extends StandardSchema {
  readonly type: string
  readonly _flags: Members
  readonly _rules: readonly { readonly name: string }[]
  readonly _preferences: Members | null
  readonly $_terms: Readonly<Record<string, { readonly length?: number } | null | undefined>> & {
    readonly keys?: readonly { readonly key: string; readonly schema: JoiSchema }[] | null
    readonly items?: readonly JoiSchema[]
    readonly matches?: readonly { readonly schema?: JoiSchema }[]
    readonly metas?: readonly unknown[]
  }
  describe(): unknown
}

const wordsOf = (...lines: string[]): ReadonlySet<string> => new Set(lines.join(' ').split(' '))

/** What wireshape's own filter matches. Joi runs for a schema that has anything else. */
const FILTERED = {
  types: wordsOf('any string number boolean date binary object array alternatives'),
  flags: wordsOf('presence result default only unknown id label description error unit format unsafe insensitive'),
  terms: wordsOf('keys items _inclusions _requireds matches dependencies truthy falsy metas notes tags examples'),
  rules: wordsOf(
    'items min max length greater less integer sign multiple precision port unique pattern alphanum token hex base64',
    'email uri domain hostname ip guid creditCard dataUri isoDate isoDuration trim case normalize',
  ),
}

/** A default that takes the object around it, refers to a field or is made of inner defaults cannot be made alone. */
function standsAlone(given: unknown): boolean {
  if (typeof given === 'function') return given.length === 0
  return typeof given !== 'symbol' && (!isRecord(given) || isPlainObject(given) || types.isDate(given))
}

function isMatchedByFilter({
  type,
  _flags: flags,
  _rules: rules,
  _preferences: preferences,
  $_terms,
}: JoiSchema): boolean {
  const terms = Object.keys($_terms).filter((name) => $_terms[name]?.length)
  return (
    FILTERED.types.has(type) &&
    Object.keys(flags).every((flag) => FILTERED.flags.has(flag)) &&
    terms.every((term) => FILTERED.terms.has(term)) &&
    rules.every(({ name }) => FILTERED.rules.has(name)) &&
    preferences?.presence !== 'forbidden' &&
    standsAlone(flags.default)
  )
}

export function isJoiSchema(schema: StandardSchema): boolean {
  return schema['~standard'].vendor === 'joi' && '$_terms' in schema
}

const mentions = (schema: JoiSchema, word: string): boolean =>
  JSON.stringify(schema.describe(), (_, value: unknown) => (typeof value === 'bigint' ? 0 : value)).includes(
    `"${word}"`,
  )

/** Goes through a schema and the JSON Schema that Joi has written for it, and adds what that leaves out. */
class JoiTranslator {
  constructor(private readonly translation: Translation) {}

  translate(schema: JoiSchema, json: Members): Members {
    const { translation } = this
    const { _flags: flags, $_terms: terms } = schema
    const isMatched = isMatchedByFilter(schema)
    translation.mustRun ||= !isMatched
    // Another field's condition may depend on one that is stripped, so Joi itself gets to see it.
    const isStripped = flags.result === 'strip' && translation.purpose !== 'argument' && !translation.isForReading
    if (isStripped || (flags.presence === 'forbidden' && !translation.isForReading)) return NO_VALUE

    const rules = (terms.metas ?? []).map((meta) => isRecord(meta) && meta['x-wire']).filter(isRecord)
    return withoutUndefined({
      ...(terms.whens?.length ? this.withDates(schema, json) : this.withInner(schema, json)),
      default: standsAlone(flags.default) ? withJsonDefault(json).default : undefined,
      ...(typeof flags.default === 'function' && isMatched && translation.defaultOf(schema)),
      // Joi refers to a schema by its ID, but writes no definition for one that contains the link.
      ...(typeof flags.id === 'string' && { $anchor: flags.id }),
      ...(rules.length > 0 && { 'x-wire': rules.reduce<FieldRule>(mergeRules, {}) }),
    })
  }

  private withInner(schema: JoiSchema, json: Members): Members {
    const { keys, items = [], matches = [], patterns, ordered } = schema.$_terms
    if (schema.type === 'link') return typeof json.$ref === 'string' ? this.link(json, json.$ref) : json
    if (matches.length > 0) {
      return this.union(
        schema,
        json,
        matches.map((match) => match.schema),
      )
    }
    if (keys && isRecord(json.properties)) {
      return this.object(keys, patterns?.length ? this.withDates(schema, json) : json)
    }
    if (items[0] !== undefined && isRecord(json.items) && !ordered?.length) {
      const inner = items.length === 1 ? this.translate(items[0], json.items) : this.union(schema, json.items, items)
      return { ...json, items: inner }
    }
    // The JSON Schema has another structure than the schema, as when an object also allows ''.
    this.translation.mustRun ||= (keys ?? items).length > 0
    return this.withDates(schema, json)
  }

  private link(json: Members, ref: string): Members {
    const id = /^#\/\$defs\/(.+)$/.exec(ref)?.[1]
    return id === undefined ? json : { ...json, allOf: [{ $ref: `#${id}` }] }
  }

  private object(keys: NonNullable<JoiSchema['$_terms']['keys']>, json: Members): Members {
    const schemas = new Map(keys.map(({ key, schema }) => [key, schema]))
    const properties = mapValues(json.properties as Record<string, Members>, (property, name) => {
      const schema = schemas.get(name)
      return schema === undefined ? property : this.translate(schema, property)
    })
    const required = listOf(json.required ?? []).filter((name) => properties[name as string] !== NO_VALUE)
    // Joi keeps the unlisted keys that it allows, and a condition may depend on them.
    const isOpen = this.translation.purpose === 'argument' && json.additionalProperties === undefined
    return { ...json, properties, required, ...(isOpen && { additionalProperties: true }) }
  }

  /** Joi puts an allowed null first. */
  private union(schema: JoiSchema, json: Members, given: readonly (JoiSchema | undefined)[]): Members {
    const { translation } = this
    const options = given.filter((option) => option !== undefined)
    const listed = isArray(json.anyOf) ? json.anyOf.filter(isRecord) : []
    const nulls = listed.length > given.length && listed[0]?.type === 'null' ? listed.slice(0, 1) : []
    const canBeAsked = !mentions(schema, 'ref') && !mentions(schema, 'link')
    if (!canBeAsked || options.length !== given.length || listed.length !== nulls.length + options.length) {
      translation.mustRun = true
      return translation.purpose === 'argument' ? {} : this.withDates(schema, json)
    }
    const anyOf = options.map((option, index) => this.translate(option, listed[nulls.length + index] ?? {}))
    translation.mustRun ||= anyOf.includes(NO_VALUE)
    return { ...json, anyOf: [...anyOf, ...nulls], ...translation.testsOf(options, () => false) }
  }

  /** `Joi.date()` takes a Date in all of its formats, and `Joi.string().isoDate()` a day or a timestamp as text. */
  private withDates(schema: JoiSchema, json: Members): Members {
    const asText = (text: string): boolean => this.translation.accepts(schema, text)
    const keywords = (): Members => {
      if (schema.type === 'string') return { [TAKES_TEXT]: asText }
      return mentions(schema, 'isoDate')
        ? {}
        : { [NATIVE_VALUE]: true, ...(mentions(schema, 'format') && { [LENIENT]: 'format' }) }
    }
    return mapDeep(json, (inner) => (inner.format === 'date-time' ? { ...inner, ...keywords() } : inner))
  }
}

export const JOI: Library = {
  run: runStandard,
  isSeenWhole: false,
  translate(schema, translation) {
    const json = translation.ask(schema, undefined, 'draft-2020-12')
    if (json === undefined) return undefined
    const translator = new JoiTranslator(translation)
    const translated = translator.translate(schema as JoiSchema, json)
    translation.hasHiddenChecks = translation.mustRun
    return translated
  },
}
