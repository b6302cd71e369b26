import type { Shape } from '../schema/shape.js'
import { isArray, isRecord, listOf, withoutUndefined, type Members } from '../support/objects.js'

export function pickKeywords(shape: Shape | undefined, keywords: readonly string[]): Members {
  return withoutUndefined(Object.fromEntries(keywords.map((keyword) => [keyword, shape?.keyword(keyword)])))
}

function isOnly(schema: Members, keyword: string): boolean {
  return keyword in schema && Object.keys(schema).length === 1
}

export function optionsOf(schema: Members): Members[] {
  return isOnly(schema, 'anyOf') && isArray(schema.anyOf) ? schema.anyOf.filter(isRecord).flatMap(optionsOf) : [schema]
}

/** A schema that allows what any of the given ones does, as plain as it can be made. */
export function anyOf(schemas: readonly Members[]): Members {
  const distinct = [...new Map(schemas.flatMap(optionsOf).map((schema) => [JSON.stringify(schema), schema])).values()]
  if (distinct.some((schema) => Object.keys(schema).length === 0)) return {}
  const [first, ...others] = distinct.filter((schema) => !(isOnly(schema, 'type') && schema.type === 'null'))
  if (first === undefined) return distinct[0] ?? { not: {} }
  if (others.length > 0) return { anyOf: distinct }
  if (distinct.length === 1) return first
  if (first.type === undefined || 'const' in first) return { anyOf: distinct }
  const type = [...new Set([...listOf(first.type), 'null'])]
  return { ...first, type, ...(isArray(first.enum) && { enum: [...new Set([...first.enum, null])] }) }
}

export function orNull(schema: Members): Members {
  return anyOf([schema, { type: 'null' }])
}

/** Takes null out of what a schema allows, as far as that shows at its top. */
export function withoutNull(schema: Members): Members {
  if (isArray(schema.anyOf)) {
    const { anyOf: options, ...rest } = schema
    const kept = options.filter(isRecord).filter(({ type }) => type !== 'null')
    return kept.length === 0 ? schema : { ...anyOf(kept.map(withoutNull)), ...rest }
  }
  if (!isArray(schema.type)) return schema
  const types = schema.type.filter((type) => type !== 'null')
  const values = isArray(schema.enum) && { enum: schema.enum.filter((value) => value !== null) }
  return { ...schema, type: types.length === 1 ? types[0] : types, ...values }
}

/** Whether a schema may allow a value of one type. `resolve` opens a `$ref`. */
export function mayHaveType(schema: Members, type: string, resolve: (schema: Members) => Members): boolean {
  const opened = resolve(schema)
  if (isArray(opened.anyOf)) return opened.anyOf.filter(isRecord).some((option) => mayHaveType(option, type, resolve))
  return opened.type === undefined || listOf(opened.type).includes(type)
}
