/** Changes to the JSON Schema that a library has given. Each leaves its argument as it is. */
import { guardsOf } from '../../settings/guards.js'
import type { FieldRule } from '../../settings/rule-types.js'
import { isArray, isEmpty, isRecord, listOf, mapValues, withoutUndefined, type Members } from '../../support/objects.js'
import { JSON_TYPES } from '../keywords.js'
import {
  HAS_STAGES,
  LENIENT,
  MAKES_DEFAULT,
  NATIVE_ONLY,
  NATIVE_VALUE,
  TAKES_TEXT,
  type Leniency,
  type TextTest,
} from '../library-keywords.js'
import { locate, NO_SHARED_SCHEMAS, Resolver, type Located } from '../resolver.js'
import { holdsSchemas, mapSubschemas, subschemasOf } from '../subschemas.js'

/** For `undefined`, `void` and `never`, which no JSON value is. */
export const NO_VALUE: Members = { not: {} }

const takesNoValue = ({ not }: Members): boolean => isRecord(not) && isEmpty(not)

/** Changes a schema and all those inside it, the inner ones first. */
export function mapDeep(json: Members, change: (schema: Members) => Members): Members {
  return change(mapSubschemas(json, (inner) => mapDeep(inner, change)))
}

/** The rules of a pipe's other stage stand behind a reference. */
export function hasRules(json: Members): boolean {
  return 'x-wire' in json || HAS_STAGES in json || subschemasOf(json).some(hasRules)
}

/** The filter does not read `not`, and would let anything through. It hides a field that is `false`, but not an item. */
export function forbiddingNoValue(json: Members): Members {
  const asItem = (item: unknown): unknown => (isRecord(item) && takesNoValue(item) ? { type: 'null' } : item)
  const inside = (schema: Members): Members => {
    const items = isArray(schema.items) ? schema.items.map(asItem) : asItem(schema.items)
    return mapSubschemas(withoutUndefined({ ...schema, items }), (inner) => !takesNoValue(inner) && inside(inner))
  }
  return takesNoValue(json) ? { type: 'null' } : inside(json)
}

/** A library may refer to a definition that it has not written. That place then stands for any value. */
export function withoutDanglingRefs(json: Members): Members {
  const resolver = new Resolver(json, NO_SHARED_SCHEMAS)
  const mend = ({ schema, document }: Located): Members => {
    const { $ref: ref, ...rest } = mapSubschemas(schema, (inner) => mend(locate(inner, document)))
    return typeof ref === 'string' && resolver.find(ref, document) !== undefined ? { ...rest, $ref: ref } : rest
  }
  return mend(locate(json))
}

/** `format: 'date-time'` does not say whether a library takes an offset, or a day. Its `pattern` does. */
export function withTextTest(schema: Members): Members {
  const { format, pattern } = schema
  if ((format !== 'date-time' && format !== 'date') || typeof pattern !== 'string' || TAKES_TEXT in schema) {
    return schema
  }
  const expression = new RegExp(pattern)
  const takes: TextTest = (text) => expression.test(text)
  return { ...schema, [TAKES_TEXT]: takes }
}

export function asLenient(json: Members, reason: Leniency): Members {
  return mapDeep(json, (schema) => (isEmpty(schema) ? schema : { [LENIENT]: reason, ...schema }))
}

/** Where no tag says which object is meant, what is no date in one branch may be right, or ignored, in another. */
export function withLenientUnions(json: Members): Members {
  const hasTag = ({ properties }: Members): boolean =>
    Object.values(properties as Members).some((each) => isRecord(each) && 'const' in each)
  const lenientDate = (schema: Members): Members =>
    schema[NATIVE_ONLY] === true ? { [LENIENT]: 'date', ...schema } : schema
  return mapDeep(json, (schema) => {
    const objects = listOf(schema.anyOf ?? [])
      .filter(isRecord)
      .filter(({ properties }) => isRecord(properties))
    return objects.length < 2 || objects.every(hasTag) ? schema : mapDeep(schema, lenientDate)
  })
}

export function withoutOwnDefault({ default: _value, [MAKES_DEFAULT]: _make, ...json }: Members): Members {
  return json
}

/** For a value that the library runs on. It fills in defaults itself, and would transform ours a second time. */
export function withoutDefaults(json: Members): Members {
  const hasDefault = (schema: unknown): boolean => isRecord(schema) && ('default' in schema || MAKES_DEFAULT in schema)
  const schema = withoutOwnDefault(mapSubschemas(json, withoutDefaults))
  const { properties, required } = json
  if (!isRecord(properties) || !isArray(required)) return schema
  return { ...schema, required: required.filter((name) => !hasDefault(properties[String(name)])) }
}

/**
 * For what a function has made of a value, of which nothing is known. Fields that it has passed on keep their rules
 * and their formats. Text in place of a Date is the function's own, and stays as it is.
 */
export function asTransformed(json: Members): Members {
  const withoutDate = (schema: Members): Members => {
    const { format, type: _type, ...rest } = schema
    return format === 'date-time' || format === 'date' ? rest : schema
  }
  const atTop = ({ anyOf, ...schema }: Members): Members =>
    withoutDate({ ...schema, ...(isArray(anyOf) && { anyOf: anyOf.filter(isRecord).map(atTop) }) })
  return atTop(mapDeep(json, ({ required: _, ...schema }) => (NATIVE_VALUE in schema ? withoutDate(schema) : schema)))
}

/** The options that say whether and where a field is on the wire, and not how its value looks. */
export function guardsAndPlaceOf(rule: FieldRule): FieldRule {
  const { name, aliases, path, flatten, rest } = rule
  return { ...withoutUndefined({ name, aliases, path, flatten, rest }), ...guardsOf(rule) }
}

/**
 * The rules of a schema in their places, without its types and checks, so that they can be added to another schema for
 * the same value. Undefined if it has none. A rule in one branch of a union then applies to all.
 */
export function onlyRulesOf(json: unknown, keep: (rule: FieldRule) => FieldRule): Members | undefined {
  if (!isRecord(json)) return undefined
  const inner = (schema: unknown): Members | undefined => onlyRulesOf(schema, keep)
  const nonEmpty = (found: Members): Members | undefined => (isEmpty(found) ? undefined : found)
  const byName = (map: unknown): Members | undefined =>
    isRecord(map) ? nonEmpty(withoutUndefined(mapValues(map, inner))) : undefined
  const tuple = isArray(json.items) ? json.items.map(inner) : []
  const together = ['allOf', 'anyOf', 'oneOf'].flatMap((key) =>
    listOf(json[key] ?? []).flatMap((one) => inner(one) ?? []),
  )
  const rule = isRecord(json['x-wire']) ? nonEmpty({ ...keep(json['x-wire']) }) : undefined
  const isReadOnly = rule?.readOnly === true
  return nonEmpty(
    withoutUndefined({
      'x-wire': rule,
      [MAKES_DEFAULT]: isReadOnly ? json[MAKES_DEFAULT] : undefined,
      $ref: json.$ref,
      definitions: isRecord(json.definitions) ? mapValues(json.definitions, (each) => inner(each) ?? {}) : undefined,
      properties: byName(json.properties),
      patternProperties: byName(json.patternProperties),
      additionalProperties: inner(json.additionalProperties),
      items: tuple.some(Boolean) ? tuple.map((item) => item ?? {}) : inner(json.items),
      additionalItems: inner(json.additionalItems),
      allOf: together.length > 0 ? together : undefined,
    }),
  )
}

/** Of what `onlyRulesOf` gave, the rules for the value as a whole. */
export function withoutMembers(rules: Members): Members {
  return mapDeep(rules, ({ 'x-wire': rule, $ref, definitions, allOf }) =>
    withoutUndefined({ 'x-wire': rule, $ref, definitions, allOf }),
  )
}

/** Adds the rules of the other stages of a pipe. The schema's own rule comes last, and so wins. */
export function withRules(json: Members, others: readonly (Members | undefined)[]): Members {
  const added = others.filter((other) => other !== undefined)
  if (added.length === 0) return json
  const own = json['x-wire'] === undefined ? [] : [{ 'x-wire': json['x-wire'] }]
  return { ...json, [HAS_STAGES]: true, allOf: [...added, ...listOf(json.allOf ?? []), ...own] }
}

function asJson(value: unknown): unknown {
  const withDigits = (_key: string, inner: unknown): unknown =>
    typeof inner !== 'bigint' ? inner : Number.isSafeInteger(Number(inner)) ? Number(inner) : String(inner)
  try {
    return JSON.parse(JSON.stringify(value, withDigits))
  } catch {
    return undefined
  }
}

/**
 * The keywords in a schema's metadata, which is the app's to fill with anything: `{ type: 'textarea' }` is for a form.
 * The library ignores metadata as it filters, so that says what is inside a value only if `isOpen`, as `z.any()` is.
 */
export function keywordsInMetadata({ 'x-wire': _rule, ...metadata }: Members, isOpen: boolean): Members {
  const isType = (type: unknown): boolean =>
    JSON_TYPES.some((known) => known === type) && (isOpen || (type !== 'object' && type !== 'array'))
  const isKept = (key: string, value: unknown): boolean => {
    if (key === 'type') return listOf(value).every(isType)
    if (key === 'required') return isOpen && isArray(value)
    return isOpen || !(holdsSchemas(key) || key === '$ref')
  }
  return withoutUndefined(mapValues(metadata, (value, key) => (isKept(key, value) ? asJson(value) : undefined)))
}

export function withJsonDefault(json: Members): Members {
  return withoutUndefined({ default: asJson(json.default) })
}
