import { listOf, type Members } from '../support/objects.js'

export const JSON_TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object'] as const
export type JsonType = (typeof JSON_TYPES)[number]

/** The keywords from which Fastify's serializer infers a missing `type`, in its order. */
const TELLING_KEYWORDS: readonly [JsonType, readonly string[]][] = [
  [
    'object',
    [
      'properties',
      'required',
      'additionalProperties',
      'patternProperties',
      'maxProperties',
      'minProperties',
      'dependencies',
    ],
  ],
  ['array', ['items', 'additionalItems', 'maxItems', 'minItems', 'uniqueItems', 'contains']],
  ['string', ['maxLength', 'minLength', 'pattern']],
  ['number', ['multipleOf', 'maximum', 'exclusiveMaximum', 'minimum', 'exclusiveMinimum']],
]

export function inferType(schemas: readonly Members[]): JsonType | undefined {
  const isPresent = (keyword: string): boolean => schemas.some((schema) => keyword in schema)
  return TELLING_KEYWORDS.find(([, keywords]) => keywords.some(isPresent))?.[0]
}

/** The types that all of the schemas allow, or undefined when none of them has a `type`. */
export function commonTypes(schemas: readonly Members[]): readonly JsonType[] | undefined {
  const lists = schemas.filter(({ type }) => type !== undefined).map(({ type }) => listOf(type as JsonType))
  if (lists.length <= 1) return lists[0]
  const allows = (list: readonly JsonType[], type: JsonType): boolean =>
    list.includes(type) || (type === 'integer' && list.includes('number'))
  return [...new Set(lists.flat())].filter((type) => lists.every((list) => allows(list, type)))
}

export const ANNOTATIONS = ['title', 'description', '$comment', 'examples', 'deprecated', 'readOnly', 'writeOnly']

export function hasOnly(schema: Members, keyword: string): boolean {
  return keyword in schema && Object.keys(schema).every((key) => key === keyword || ANNOTATIONS.includes(key))
}

const STRUCTURE = [
  'properties',
  'patternProperties',
  'additionalProperties',
  'items',
  'format',
  'x-wire',
  '$ref',
  'allOf',
  'anyOf',
  'oneOf',
  'if',
]

/** Whether a branch can change how input is read, and does not just constrain it. */
export function hasStructure(schema: Members): boolean {
  return (
    STRUCTURE.some((keyword) => keyword in schema) || ('type' in schema && !('const' in schema || 'enum' in schema))
  )
}
