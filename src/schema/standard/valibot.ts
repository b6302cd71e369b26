import { types } from 'node:util'
import { cached } from '../../support/cache.js'
import { isEmpty, mapValues, withoutUndefined, type Members } from '../../support/objects.js'
import { NATIVE_VALUE, TAKES_KEY, type TextTest } from '../library-keywords.js'
import { asLenient, NO_VALUE, withJsonDefault, withoutOwnDefault, withRules } from './rewrites.js'
import type { StandardSchema } from './standard-schema.js'
import { runStandard, type Library, type Translation } from './translation.js'
import { isTransforming, keywordsOf, type Action } from './valibot-actions.js'

/** A Valibot schema is plain data. Which of these fields it has depends on its `type`. */
interface Schema extends Action, StandardSchema {
  readonly pipe?: readonly [Schema, ...Action[]]
  readonly entries: Readonly<Record<string, Schema>>
  readonly items: readonly Schema[]
  readonly options: readonly Schema[]
  readonly item: Schema
  readonly rest: Schema
  readonly key: Schema
  readonly value: Schema
  readonly wrapped: Schema
  readonly getter: () => Schema
  readonly '~run': (dataset: { value: unknown }, config: object) => { value: unknown }
}

const OPTIONAL_TYPES = new Set(['optional', 'exact_optional', 'nullish'])

const CONTAINER = /^(?:(?:loose_|strict_)?(object|tuple)|(object|tuple)_with_rest)$/

/** These accept values of their own type alone. */
const TYPED = /^(?:string|number|boolean|null|literal|picklist|enum|array|record)$/

/** These let an object through as it is, so nothing says what may be in it. */
const OPAQUE_TYPES = new Set(['custom', 'map', 'set', 'blob', 'file', 'function', 'promise', 'symbol', 'nan'])

function stepsOf({ pipe }: Schema): Action[] {
  return pipe === undefined ? [] : [...stepsOf(pipe[0]), ...pipe.slice(1)]
}

function firstOf(schema: Schema): Schema {
  return schema.pipe === undefined ? schema : firstOf(schema.pipe[0])
}

/** Whether constants tell the options of a variant apart, for the filter as for Valibot. */
function hasPlainTags({ key, options }: Schema): boolean {
  const tags = options.map(({ entries }) => (entries as Schema['entries'] | undefined)?.[key as unknown as string])
  const isPlain = (tag: Schema | undefined): boolean => tag?.type === 'literal' && !tag.pipe && !('fallback' in tag)
  return tags.every(isPlain) && new Set(tags.map((tag) => tag?.literal)).size === tags.length
}

/** A getter may make a new schema each time, and so one without an end. */
const lazySchemas = new WeakMap<Schema['getter'], Schema>()

const valueOf = (given: unknown): unknown => (typeof given === 'function' ? (given as () => unknown)() : given)

/** Valibot does not say that it has used a fallback, so it is given one that can be recognised. */
function fallsBack(schema: Schema, value: unknown): boolean {
  const mark = {}
  return { ...schema, fallback: mark }['~run']({ value }, {}).value === mark
}

/** For a record in an asynchronous schema, whose checks do not run. */
function isListed({ type, options }: Schema, key: string): boolean {
  return (type !== 'picklist' && type !== 'enum') || (options as readonly unknown[]).includes(key)
}

function listing(values: readonly unknown[]): Members {
  const [type, ...others] = new Set(values.map((value) => typeof value))
  if (type === 'bigint') return { type: 'integer' }
  return { ...(others.length === 0 && { type }), ...(values.length === 1 ? { const: values[0] } : { enum: values }) }
}

class ValibotTranslator {
  readonly definitions: Members = {}
  private readonly names = new Map<Schema, string>()
  private readonly underWay = new Set<Schema>()

  constructor(private readonly translation: Translation) {}

  /** A schema that contains itself becomes a definition. */
  readonly translate = (schema: Schema): Members => {
    if (this.underWay.has(schema) && !this.names.has(schema)) this.names.set(schema, `Schema${this.names.size || ''}`)
    if (!this.names.has(schema)) {
      this.underWay.add(schema)
      const json = this.withSteps(schema)
      this.underWay.delete(schema)
      const name = this.names.get(schema)
      if (name === undefined) return json
      this.definitions[name] = json
    }
    return { $ref: `#/definitions/${this.names.get(schema)}` }
  }

  private withSteps(schema: Schema): Members {
    const { translation } = this
    translation.isAsync ||= schema.async === true
    let json: Members = { ...this.bare(schema), ...this.defaultOf(schema) }
    /** The last schema that the value has passed. */
    let stage = firstOf(schema)
    let isDescribed = true
    const others: (Members | undefined)[] = []
    for (const step of stepsOf(schema)) {
      if (!isTransforming(step)) {
        const keywords = isDescribed || step.kind === 'metadata' ? keywordsOf(step, json) : {}
        json = { ...json, ...keywords, ...(step.kind === 'validation' && isEmpty(keywords) && translation.hiddenCheck) }
        continue
      }
      translation.mustRun = true
      const next = step.kind === 'schema' ? (step as Schema) : undefined
      if (translation.side === 'input') {
        if (isDescribed) json = { ...translation.beforeFunction(stage, json), ...translation.hiddenCheck }
        isDescribed = false
        others.push(next && translation.rulesOf(next))
        continue
      }
      // What stood for the result of the step before gives way to this one.
      const own = withoutUndefined({ 'x-wire': json['x-wire'] })
      others.push(translation.rulesOf(stage))
      json =
        next === undefined ? withRules(own, [translation.transformed(stage)]) : withRules(this.translate(next), [own])
      stage = next ?? stage
    }
    return this.withReplacements(schema, withRules(json, others))
  }

  /** A fallback replaces a wrong value, and the default of `nullable()` or `nullish()` a null. */
  private withReplacements(schema: Schema, json: Members): Members {
    const { translation } = this
    if (schema.fallback !== undefined) {
      if (translation.isForReading) return asLenient(json, 'catch')
      return translation.replacing(json, (value) => {
        const parsed = schema.async !== true && fallsBack(schema, value) ? translation.ask(schema, value) : undefined
        return parsed?.isAccepted ? parsed : undefined
      })
    }
    if (schema.default === undefined || !schema.type.startsWith('null')) return json
    return translation.replacing(json, (value) => (value === null ? { value: valueOf(schema.default) } : undefined))
  }

  private defaultOf(schema: Schema): Members {
    const { default: given, fallback, type } = schema
    this.translation.mustRun ||= types.isAsyncFunction(given)
    if (fallback === undefined && (given === undefined || !OPTIONAL_TYPES.has(type))) return {}
    return {
      ...(typeof given !== 'function' && typeof given !== 'bigint' && withJsonDefault({ default: given })),
      ...this.translation.defaultOf(schema, () => valueOf(fallback ?? given)),
    }
  }

  private bare(schema: Schema): Members {
    const { translate, translation } = this
    const { type } = schema
    switch (type) {
      case 'string':
      case 'number':
      case 'boolean':
      case 'null':
        return { type }
      case 'any':
      case 'unknown':
        return {}
      case 'never':
      case 'undefined':
      case 'void':
        return NO_VALUE
      case 'date':
      case 'bigint':
        return translation.native(type)
      case 'instance':
        return schema.class === Date ? translation.native('date') : translation.opaque(type)
      case 'literal':
        return listing([schema.literal])
      case 'picklist':
      case 'enum':
        return listing(schema.options)
      case 'optional':
      case 'exact_optional':
        return withoutOwnDefault(translate(schema.wrapped))
      case 'undefinedable':
      case 'non_optional':
      case 'non_nullable':
      case 'non_nullish':
        return translate(schema.wrapped)
      case 'nullable':
      case 'nullish':
        return { anyOf: [withoutOwnDefault(translate(schema.wrapped)), { type: 'null' }] }
      case 'union':
      case 'variant':
        return this.union(schema)
      case 'intersect':
        return { allOf: schema.options.map(translate) }
      case 'lazy':
        // A getter that looks at the value has no one answer.
        return schema.getter.length > 0 || types.isAsyncFunction(schema.getter)
          ? translation.opaque(type)
          : translate(cached(lazySchemas, schema.getter, schema.getter))
      case 'array':
        return { type, items: translate(schema.item) }
      case 'record':
        return this.record(schema)
    }
    const [, plain, withRest] = CONTAINER.exec(type) ?? []
    if ((plain ?? withRest) !== undefined) return type.includes('object') ? this.object(schema) : this.tuple(schema)
    if (OPAQUE_TYPES.has(type)) return translation.opaque(type)
    translation.mustRun = true
    return { [NATIVE_VALUE]: true, ...translation.hiddenCheck }
  }

  private union(schema: Schema): Members {
    const { options } = schema
    const keepsToType = (option: Schema): boolean =>
      (TYPED.test(option.type) || CONTAINER.test(option.type)) && option.fallback === undefined
    const isTagged = schema.type === 'variant' && hasPlainTags(schema)
    return { anyOf: options.map(this.translate), ...(!isTagged && this.translation.testsOf(options, keepsToType)) }
  }

  private record({ key, value }: Schema): Members {
    const takesKey: TextTest = (name) => this.translation.accepts(key, name) ?? isListed(key, name)
    return {
      type: 'object',
      propertyNames: this.translate(key),
      additionalProperties: this.translate(value),
      ...((key.type !== 'string' || key.pipe !== undefined) && { [TAKES_KEY]: takesKey }),
    }
  }

  private object(schema: Schema): Members {
    const { entries } = schema
    const isRequired = (entry: Schema): boolean => !OPTIONAL_TYPES.has(entry.type) && entry.fallback === undefined
    return {
      type: 'object',
      properties: mapValues(entries, this.translate),
      required: Object.entries(entries).flatMap(([name, entry]) => (isRequired(entry) ? [name] : [])),
      ...this.surplus(schema, 'additionalProperties'),
    }
  }

  private tuple(schema: Schema): Members {
    const items = schema.items.map(this.translate)
    return { type: 'array', items, ...this.surplus(schema, 'additionalItems') }
  }

  /** What an object or a tuple says of the members that it does not list. */
  private surplus(schema: Schema, keyword: string): Members {
    if (schema.type.endsWith('_with_rest')) return { [keyword]: this.translate(schema.rest) }
    return /^(?:loose|strict)_/.test(schema.type) ? { [keyword]: schema.type.startsWith('loose') } : {}
  }
}

/** Valibot has no JSON Schema of its own. */
export const VALIBOT: Library = {
  run: runStandard,
  isSeenWhole: true,
  translate(schema, translation) {
    const translator = new ValibotTranslator(translation)
    const json = translator.translate(schema as Schema)
    return isEmpty(translator.definitions) ? json : { ...json, definitions: translator.definitions }
  },
}
