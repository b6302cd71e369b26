import { types } from 'node:util'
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
    const bare = this.bare(schema)
    let json: Members = { ...(bare ?? { [NATIVE_VALUE]: true }), ...this.defaultOf(schema) }
    /** The last schema that the value has passed. */
    let stage = firstOf(schema)
    let isDescribed = true
    const others: (Members | undefined)[] = []
    for (const step of stepsOf(schema)) {
      if (!isTransforming(step)) {
        const keywords = isDescribed || step.kind === 'metadata' ? keywordsOf(step, json) : {}
        translation.hasHiddenChecks ||= step.kind === 'validation' && isEmpty(keywords)
        json = { ...json, ...keywords }
        continue
      }
      translation.mustRun = translation.hasHiddenChecks = true
      const next = step.kind === 'schema' ? (step as Schema) : undefined
      if (translation.side === 'input') {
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
    json = withRules(json, others)
    const replacesValue =
      schema.fallback !== undefined || (schema.default !== undefined && !OPTIONAL_TYPES.has(schema.type))
    if (translation.isForReading) return schema.fallback === undefined ? json : asLenient(json, 'catch')
    const mustRunHere =
      translation.purpose === 'filter' && !translation.mustRun && (bare === undefined || replacesValue)
    return mustRunHere ? { ...translation.running(schema), ...this.defaultOf(schema) } : json
  }

  private defaultOf(schema: Schema): Members {
    const { default: given, fallback, type } = schema
    const isConstant = typeof given !== 'function' && typeof given !== 'bigint' && OPTIONAL_TYPES.has(type)
    const fillsGap = fallback !== undefined || (given !== undefined && OPTIONAL_TYPES.has(type))
    return {
      ...(isConstant && withJsonDefault({ default: given })),
      ...(fillsGap && this.translation.defaultOf(schema)),
    }
  }

  /** Undefined for a type that is not known here. */
  private bare(schema: Schema): Members | undefined {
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
          : translate(schema.getter())
      case 'array':
        return { type, items: translate(schema.item) }
      case 'record':
        return this.record(schema)
    }
    const [, plain, withRest] = CONTAINER.exec(type) ?? []
    if ((plain ?? withRest) !== undefined) return type.includes('object') ? this.object(schema) : this.tuple(schema)
    translation.hasHiddenChecks = true
    return OPAQUE_TYPES.has(type) ? translation.opaque(type) : undefined
  }

  private union(schema: Schema): Members {
    const { options } = schema
    const keepsToType = (option: Schema): boolean =>
      (TYPED.test(option.type) || CONTAINER.test(option.type)) && option.fallback === undefined
    const isTagged = schema.type === 'variant' && hasPlainTags(schema)
    return { anyOf: options.map(this.translate), ...(!isTagged && this.translation.testsOf(options, keepsToType)) }
  }

  private record({ key, value }: Schema): Members {
    const takesKey: TextTest = (name) => this.translation.accepts(key, name)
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
