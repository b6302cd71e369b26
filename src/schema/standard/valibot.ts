import { types } from 'node:util'
import { mapValues, type Members } from '../../support/objects.js'
import type { StandardSchema } from './standard-schema.js'
import { NO_VALUE, type Translation } from './translation.js'
import { isTransforming, keywordsOf, type Action } from './valibot-actions.js'

/** A Valibot schema is plain data. Which of these fields it has depends on its `type`. */
interface Schema extends Action {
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

function stepsOf({ pipe }: Schema): Action[] {
  return pipe === undefined ? [] : [...stepsOf(pipe[0]), ...pipe.slice(1)]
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
    let json = { ...this.bare(schema), ...this.defaultOf(schema) }
    let isDescribed = true
    for (const step of stepsOf(schema)) {
      if (isTransforming(step)) {
        translation.transforms = true
        if (translation.side === 'input') isDescribed = false
        else json = step.kind === 'schema' ? this.translate(step as Schema) : {}
      } else if (isDescribed || step.kind === 'metadata') {
        json = { ...json, ...keywordsOf(step, json) }
      }
    }
    return json
  }

  private defaultOf({ default: given, type }: Schema): Members {
    if (given === undefined) return {}
    const isConstant = typeof given !== 'function' && typeof given !== 'bigint' && OPTIONAL_TYPES.has(type)
    if (isConstant) return { default: types.isDate(given) ? given.toISOString() : given }
    this.translation.transforms = true
    return {}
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
      case 'undefinedable':
      case 'non_optional':
      case 'non_nullable':
      case 'non_nullish':
        return translate(schema.wrapped)
      case 'nullable':
      case 'nullish':
        return { anyOf: [translate(schema.wrapped), { type: 'null' }] }
      case 'union':
      case 'variant':
        return { anyOf: schema.options.map(translate) }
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
        return { type: 'object', propertyNames: translate(schema.key), additionalProperties: translate(schema.value) }
      default:
        if (type.includes('object')) return this.object(schema)
        return type.includes('tuple') ? this.tuple(schema) : translation.opaque(type)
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

/** Valibot has no JSON Schema of its own, unless another package has wrapped the schema in one. */
export function translateValibot(schema: StandardSchema, translation: Translation): Members | undefined {
  if (!('kind' in schema)) return translation.ask(schema)
  const translator = new ValibotTranslator(translation)
  const json = translator.translate(schema as StandardSchema & Schema)
  return { ...json, ...(Object.keys(translator.definitions).length > 0 && { definitions: translator.definitions }) }
}
