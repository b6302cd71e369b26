/** JSON Schema 2019-09 and 2020-12, said again in the words of draft 7, which are those that shapes are made from. */
import { SettingsError } from '../errors/problems.js'
import { isArray, isRecord, listOf, withoutUndefined, type Members } from '../support/objects.js'
import { locate, Resolver, type Located, type SchemaIndex } from './resolver.js'
import { mapSubschemas, subschemasOf } from './subschemas.js'

const DYNAMIC_REFS = ['$dynamicRef', '$recursiveRef']
const NEWER_KEYWORDS = [
  ...['prefixItems', 'unevaluatedItems', 'unevaluatedProperties', 'dependentSchemas', 'dependentRequired'],
  ...['minContains', 'maxContains', '$anchor', '$dynamicAnchor', ...DYNAMIC_REFS],
]

export function isNewerThanDraft7(root: unknown): boolean {
  const schemas = new Set(isRecord(root) ? [root] : [])
  for (const schema of schemas) {
    const namesDraft = typeof schema.$schema === 'string' && /\/draft\/20(?:19|20)-/.test(schema.$schema)
    if (namesDraft || NEWER_KEYWORDS.some((keyword) => keyword in schema)) return true
    for (const inner of subschemasOf(schema)) schemas.add(inner)
  }
  return false
}

/** One schema with its tuple as draft 7 and 2019-09 write it. */
export function withOlderTuple({ prefixItems, ...schema }: Members): Members {
  return isArray(prefixItems)
    ? withoutUndefined({ ...schema, items: prefixItems, additionalItems: schema.items })
    : schema
}

const mapOf = (value: unknown): Members => (isRecord(value) ? value : {})

/** A schema and the others that apply to the same value. */
function appliedWith(start: Located, resolver: Resolver): Members[] {
  const found = new Map([[start.schema, start.document]])
  for (const [schema, document] of found) {
    const inPlace = ['allOf', 'anyOf', 'oneOf', 'then', 'else'].flatMap((keyword) => listOf(schema[keyword] ?? []))
    const others = [...inPlace, ...Object.values(mapOf(schema.dependentSchemas))].map((each) => locate(each, document))
    if (typeof schema.$ref === 'string') others.push(resolver.resolve(schema.$ref, document))
    for (const other of others) found.set(other.schema, other.document)
  }
  return [...found.keys()].map(withOlderTuple)
}

/** `additionalProperties` sees only its own schema's names, so beside other schemas a pattern stands for the rest. */
function otherProperties(rest: unknown, applied: readonly Members[], own: Members): Members {
  if (applied.some((schema) => schema.additionalProperties !== undefined)) return {}
  if (applied.length === 1 || rest === true) return { additionalProperties: rest }
  // What no schema lists is filtered out anyway.
  if (rest === false) return {}
  const keysOf = (keyword: string): string[] => applied.flatMap((schema) => Object.keys(mapOf(schema[keyword])))
  const names = keysOf('properties').map((name) => `${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`)
  const evaluated = [...names, ...keysOf('patternProperties').map((pattern) => `[\\s\\S]*?(?:${pattern})`)]
  const pattern = evaluated.length === 0 ? '' : `^(?!${evaluated.join('|')})`
  return { patternProperties: { ...mapOf(own.patternProperties), [pattern]: rest } }
}

function otherItems(rest: unknown, applied: readonly Members[], own: Members): Members {
  if (applied.some(({ items, additionalItems }) => (isArray(items) ? additionalItems : items) !== undefined)) return {}
  const length = Math.max(...applied.map(({ items }) => (isArray(items) ? items.length : 0)))
  if (length === 0) return { items: rest }
  const listed = isArray(own.items) ? own.items : []
  return { items: Array.from({ length }, (_, index) => listed[index] ?? true), additionalItems: rest }
}

function lower(located: Located, resolver: Resolver): Members {
  const dynamic = DYNAMIC_REFS.find((keyword) => keyword in located.schema)
  if (dynamic !== undefined) throw new SettingsError([`${dynamic} is not supported. Use $ref.`])
  const { unevaluatedProperties, unevaluatedItems, dependentSchemas, dependentRequired, $dynamicAnchor, ...schema } =
    withOlderTuple(mapSubschemas(located.schema, (inner) => lower(locate(inner, located.document), resolver)))

  const conditions = Object.entries(mapOf(dependentSchemas)).map(([name, then]) => ({ if: { required: [name] }, then }))
  if (conditions.length > 0) schema.allOf = [...listOf(schema.allOf ?? []), ...conditions]
  if (isRecord(dependentRequired)) schema.dependencies = { ...mapOf(schema.dependencies), ...dependentRequired }
  if ($dynamicAnchor !== undefined) schema.$anchor ??= $dynamicAnchor
  if (unevaluatedProperties !== undefined) {
    Object.assign(schema, otherProperties(unevaluatedProperties, appliedWith(located, resolver), schema))
  }
  if (unevaluatedItems !== undefined) {
    Object.assign(schema, otherItems(unevaluatedItems, appliedWith(located, resolver), schema))
  }
  return schema
}

/** The result filters and guides the reader as the given schema would. It is not for validation. */
export function toDraft7(schema: unknown, shared: SchemaIndex): unknown {
  return isNewerThanDraft7(schema) ? lower(locate(schema), new Resolver(schema, shared)) : schema
}
