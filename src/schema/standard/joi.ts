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
import { wordsOf } from '../../support/words.js'
import { LENIENT, MAKES_DEFAULT, NATIVE_VALUE, TAKES_TEXT, type Leniency } from '../library-keywords.js'
import { mapDeep, NO_VALUE, withJsonDefault } from './rewrites.js'
import type { StandardIssue, StandardResult, StandardSchema } from './standard-schema.js'
import { runStandard, type Library, type Translation } from './translation.js'

/** The part of a Joi schema that its extensions work with. */
interface JoiSchema extends StandardSchema {
  readonly type: string
  readonly _flags: Members
  readonly _rules: readonly { readonly name: string }[]
  /** Its references to fields outside it. */
  readonly _refs: { readonly refs: readonly unknown[] }
  readonly _invalids: object | null
  readonly _preferences: Members | null
  readonly $_terms: Readonly<Record<string, { readonly length?: number } | null | undefined>> & {
    readonly keys?: readonly { readonly key: string; readonly schema: JoiSchema }[] | null
    readonly items?: readonly JoiSchema[]
    readonly matches?: readonly { readonly schema?: JoiSchema }[]
    readonly metas?: readonly unknown[]
  }
  describe(): unknown
  validate(value: unknown, options: object): { value: unknown; error?: { details: StandardIssue[] } }
}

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

const DESCRIBED_RULES = wordsOf('items min max length integer')
const SINGLE_TYPES = wordsOf('string number boolean date')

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
  // On a single value, `external()` is a check like Zod's `refine()`.
  const isCheck = (term: string): boolean => term === 'externals' && SINGLE_TYPES.has(type)
  const terms = Object.keys($_terms).filter((name) => $_terms[name]?.length && !isCheck(name))
  return (
    FILTERED.types.has(type) &&
    Object.keys(flags).every((flag) => FILTERED.flags.has(flag)) &&
    terms.every((term) => FILTERED.terms.has(term)) &&
    rules.every(({ name }) => FILTERED.rules.has(name)) &&
    preferences?.presence !== 'forbidden' &&
    !(isRecord(preferences?.stripUnknown) && preferences.stripUnknown.arrays === true) &&
    standsAlone(flags.default)
  )
}

/** Joi's JSON Schema has the limits of a text, a number and a list, and not all of its other checks. */
function hasHiddenCheck({ type, _rules: rules, _invalids: invalids, $_terms: terms }: JoiSchema): boolean {
  const isDescribed = ({ name }: { name: string }): boolean => type !== 'date' && DESCRIBED_RULES.has(name)
  return (
    invalids !== null ||
    Boolean(terms.externals?.length) ||
    Boolean(terms.dependencies?.length) ||
    !rules.every(isDescribed)
  )
}

export function isJoiSchema(schema: StandardSchema): boolean {
  return schema['~standard'].vendor === 'joi' && '$_terms' in schema
}

function countOf(schema: JoiSchema, word: string): number {
  const text = JSON.stringify(schema.describe(), (_, value: unknown) => (typeof value === 'bigint' ? 0 : value))
  return text.split(`"${word}"`).length - 1
}

const mentions = (schema: JoiSchema, word: string): boolean => countOf(schema, word) > 0

/** Whether it can validate a value without the object around that. */
const isSelfContained = (schema: JoiSchema): boolean =>
  schema._refs.refs.length === 0 && !mentions(schema, 'root') && !mentions(schema, 'link')

function validate(schema: JoiSchema, value: unknown, preferences: Members): StandardResult {
  const result = schema.validate(value, preferences)
  return result.error === undefined ? { value: result.value } : { issues: result.error.details }
}

/** Goes through a schema and the JSON Schema that Joi has written for it, and adds what that leaves out. */
class JoiTranslator {
  /** The number of `x-wire` rules that have found their place. */
  ruleCount = 0
  /** A default may copy another field. */
  movesFields = false
  private preferences: Members = {}

  constructor(
    private readonly translation: Translation,
    private readonly definitions: unknown,
  ) {}

  translate(schema: JoiSchema, json: Members): Members {
    const around = this.preferences
    const { allowUnknown, stripUnknown, presence, convert } = schema._preferences ?? {}
    this.preferences = { ...around, ...withoutUndefined({ allowUnknown, stripUnknown, presence, convert }) }
    const translated = this.translateInside(schema, json)
    this.preferences = around
    return translated
  }

  /** A schema as it validates in its place, under the preferences of those around it. */
  private inPlace(schema: JoiSchema): StandardSchema {
    const { preferences } = this
    return {
      '~standard': {
        vendor: 'joi',
        validate: (value) => validate(schema, value, { ...preferences, externals: false }),
      },
    }
  }

  private translateInside(schema: JoiSchema, json: Members): Members {
    const { translation } = this
    const { _flags: flags, $_terms: terms } = schema
    const isMatched = isMatchedByFilter(schema)
    const runsAlone =
      !isMatched && SINGLE_TYPES.has(schema.type) && standsAlone(flags.default) && isSelfContained(schema)
    translation.mustRun ||= !isMatched && !runsAlone
    // Another field's condition may depend on one that is stripped, so Joi itself gets to see it.
    const isDropped = flags.presence === 'forbidden' || (flags.result === 'strip' && translation.purpose !== 'argument')
    if (isDropped && !translation.isForReading) {
      this.ruleCount += countOf(schema, 'x-wire')
      return NO_VALUE
    }

    const rules = (terms.metas ?? []).map((meta) => isRecord(meta) && meta['x-wire']).filter(isRecord)
    this.ruleCount += rules.length
    const { default: given } = flags
    this.movesFields ||= !standsAlone(given)
    const translated = withoutUndefined({
      ...(terms.whens?.length ? this.withDates(schema, json) : this.withInner(schema, json)),
      default: standsAlone(given) ? withJsonDefault(json).default : undefined,
      ...(typeof given === 'function' && standsAlone(given) && { [MAKES_DEFAULT]: given }),
      ...((!isMatched || hasHiddenCheck(schema)) && translation.hiddenCheck),
      // Joi refers to a schema by its ID, but writes no definition for one that contains the link.
      ...(typeof flags.id === 'string' && { $anchor: flags.id }),
      ...(rules.length > 0 && { 'x-wire': rules.reduce<FieldRule>(mergeRules, {}) }),
    })
    return runsAlone ? translation.runningAlone(this.inPlace(schema), translated) : translated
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
      this.translation.mustRun ||= inner === NO_VALUE
      return { ...json, items: inner }
    }
    // The JSON Schema has another structure than the schema, as when an object also allows ''.
    this.translation.mustRun ||= (keys ?? items).length > 0
    return this.withDates(schema, json)
  }

  private link(json: Members, ref: string): Members {
    const id = /^#\/\$defs\/(.+)$/.exec(ref)?.[1]
    return id === undefined || (isRecord(this.definitions) && id in this.definitions)
      ? json
      : { ...json, allOf: [{ $ref: `#${id}` }] }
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
    if (
      !isSelfContained(schema) ||
      options.length !== given.length ||
      listed.length !== nulls.length + options.length
    ) {
      translation.mustRun = true
      return translation.purpose === 'argument' ? {} : this.withDates(schema, json)
    }
    const anyOf = options.map((option, index) => this.translate(option, listed[nulls.length + index] ?? {}))
    translation.mustRun ||= anyOf.includes(NO_VALUE)
    return {
      ...json,
      anyOf: [...anyOf, ...nulls],
      ...translation.testsOf(
        options.map((option) => this.inPlace(option)),
        () => false,
      ),
    }
  }

  /** `Joi.date()` takes a Date in all of its formats, and `Joi.string().isoDate()` a day or a timestamp as text. */
  private withDates(schema: JoiSchema, json: Members): Members {
    const asText = (text: string): boolean => this.translation.accepts(schema, text) === true
    const keywords = (): Members => {
      if (schema.type === 'string') return isSelfContained(schema) ? { [TAKES_TEXT]: asText } : {}
      if (mentions(schema, 'isoDate') || schema._flags.result === 'raw') return {}
      const leniency: Leniency = mentions(schema, 'unix') || mentions(schema, 'javascript') ? 'timestamp' : 'date'
      return { [NATIVE_VALUE]: true, [LENIENT]: leniency }
    }
    return mapDeep(json, (inner) => (inner.format === 'date-time' ? { ...inner, ...keywords() } : inner))
  }
}

export const JOI: Library = {
  isSeenWhole: false,

  run: (schema, value, from, stripsUnlisted) =>
    stripsUnlisted
      ? validate(schema as JoiSchema, value, { stripUnknown: { objects: true } })
      : runStandard(schema, value, from),

  translate(given, translation) {
    const schema = given as JoiSchema
    // Under the app's own compilers, Joi's names and dates are left to them.
    const json = translation.purpose === 'guide' ? undefined : translation.describe(schema, undefined, 'draft-2020-12')
    if (json === undefined) return undefined
    const translator = new JoiTranslator(translation, json.$defs)
    const translated = translator.translate(schema, json)
    translation.transforms = translator.movesFields || ['renames', 'custom'].some((word) => mentions(schema, word))
    const rules = countOf(schema, 'x-wire')
    if (translator.ruleCount < rules || (rules > 0 && (mentions(schema, 'link') || mentions(schema, 'renames')))) {
      throw new Error('Joi does not say where an x-wire stands in a pattern, a condition or a link. Use `fields`.')
    }
    return translated
  },
}
