import { identityOf } from '../../support/cache.js'
import { isArray, isEmpty, isRecord, listOf, type Members } from '../../support/objects.js'
import { NATIVE_VALUE, TAKES_TEXT, type TextTest } from '../library-keywords.js'
import { mapSubschemas } from '../subschemas.js'
import { asTransformed, mapDeep, NO_VALUE, withRules } from './rewrites.js'
import type { StandardSchema } from './standard-schema.js'
import { runStandard, type Library, type Translation } from './translation.js'

interface ArkNode {
  readonly kind: string
  /** That of an optional key. */
  readonly default?: unknown
  /** Those of a union. */
  readonly branches?: readonly StandardSchema[]
}

interface ArkType extends StandardSchema {
  /** `references` lists every node of the type. */
  readonly internal: { readonly references: readonly ArkNode[] }
  toJsonSchema(options: object): Members
}

/** What ArkType tells of a part that JSON Schema has no word for. `base` is the rest of that place's schema. */
interface Gap {
  readonly code: string
  readonly base: Members
  /** What a morph gives, if that is declared. */
  readonly out?: Members | null
  readonly predicate?: unknown
  readonly after?: Date
  readonly before?: Date
  readonly domain?: string
  readonly unit?: unknown
}

/** The kinds that wireshape's own filter matches. ArkType runs for any other. */
const FILTERED_KINDS = new Set([
  ...['intersection', 'union', 'alias', 'domain', 'proto', 'unit', 'structure', 'required', 'optional', 'index'],
  ...['sequence', 'pattern', 'divisor', 'min', 'max', 'minLength', 'maxLength', 'exactLength', 'before', 'after'],
  'predicate',
])

/** ArkType's JSON Schema has what a default's function gave once. */
function isMatchedByFilter(node: ArkNode): boolean {
  return FILTERED_KINDS.has(node.kind) && !(node.kind === 'optional' && typeof node.default === 'function')
}

/** Tells apart two branches that differ only in their `narrow()`, or in the limits of a date. */
const PREDICATES = 'x-wire-predicates'

const NO_BRANCH: StandardSchema = { '~standard': { vendor: 'arktype', validate: () => ({ issues: [] }) } }

/** Both sides of a morph. A reference in one of them would bring its types along with its rules, so it is left out. */
function describeMorph({ base, out }: Gap, translation: Translation): Members {
  const rulesIn = (json: Members): Members | undefined =>
    translation.rulesIn(mapDeep(json, ({ $ref: _, ...schema }) => schema))
  if (translation.side === 'input') return withRules(base, [rulesIn(out ?? {})])
  return out ? withRules(out, [rulesIn(base)]) : asTransformed(base)
}

/** `string.date` has the format of a timestamp, and takes any text that `Date` does. */
function withAnyDateText(schema: Members): Members {
  const takes: TextTest = (text) => !Number.isNaN(Date.parse(text))
  const isText = schema.format === 'date-time' && schema.pattern === undefined && !(NATIVE_VALUE in schema)
  return isText ? { ...schema, [TAKES_TEXT]: takes } : schema
}

function describeGap(gap: Gap, translation: Translation): Members | undefined {
  const { code, base, domain, unit, predicate } = gap
  if (code === 'morph') return describeMorph(gap, translation)
  if (code === 'date') {
    const limits = [gap.after, gap.before].map((limit) => limit?.getTime())
    const isLimited = limits.some((limit) => limit !== undefined)
    return {
      ...base,
      ...translation.native('date'),
      ...(isLimited && { ...translation.hiddenCheck, [PREDICATES]: limits }),
    }
  }
  if (domain === 'bigint' || typeof unit === 'bigint') return { ...base, ...translation.native('bigint') }
  if (code === 'unit' && unit === undefined) return NO_VALUE
  if (code === 'defaultValue') {
    translation.mustRun = true
    return undefined
  }
  const rest = code === 'proto' || isEmpty(base) ? translation.opaque(code) : base
  if (typeof predicate !== 'function') return rest
  const predicates = [...listOf(base[PREDICATES] ?? []), identityOf(predicate)]
  return {
    ...rest,
    ...translation.hiddenCheck,
    [PREDICATES]: predicates,
  }
}

/**
 * Has ArkType choose the branch in each union that has a `narrow()`. It does not say which node a part of its JSON Schema
 * is for, so a branch is found by having that JSON Schema. One that is not found, as a recursive one is, accepts nothing.
 */
function withBranchTests(json: Members, type: ArkType, translation: Translation, options: object): Members {
  const textOf = ({ $schema: _, ...schema }: Members): string => JSON.stringify(schema)
  const branches = type.internal.references.flatMap((node) => (node.kind === 'union' ? (node.branches ?? []) : []))
  const byText = new Map<string, StandardSchema>()
  for (const branch of branches) {
    try {
      byText.set(textOf(translation.describe(branch, options) ?? {}), branch)
    } catch {
      // ArkType also lists the parts that it cuts a union into, and cannot describe those.
    }
  }
  const visit = (schema: Members): Members => {
    const listed = schema.anyOf ?? schema.oneOf
    const texts = isArray(listed) ? listed.filter(isRecord).map(textOf) : []
    const mayHavePredicate = texts.some((text) => text.includes(PREDICATES) || text.includes('"$ref"'))
    const found = texts.map((text) => byText.get(text) ?? NO_BRANCH)
    return { ...mapSubschemas(schema, visit), ...(mayHavePredicate && translation.testsOf(found, () => true)) }
  }
  return visit(json)
}

export const ARKTYPE: Library = {
  run: runStandard,
  isSeenWhole: true,
  keepsUnlisted: true,
  translate(schema, translation) {
    const type = schema as ArkType
    const { references } = type.internal
    translation.mustRun ||= !references.every(isMatchedByFilter)
    const fallback = (gap: Gap): Members | undefined => describeGap(gap, translation)
    // The standard's JSON Schema is that of one side, and has lost the rules of the other.
    const needsBothSides = translation.isForReading
      ? references.some(({ kind }) => kind === 'morph')
      : translation.purpose === 'result'
    if (needsBothSides) return mapDeep(type.toJsonSchema({ target: 'draft-07', fallback }), withAnyDateText)
    const json = translation.describe(schema, { fallback })
    const hasPredicates = references.some(({ kind }) => ['predicate', 'before', 'after'].includes(kind))
    return (
      json && mapDeep(hasPredicates ? withBranchTests(json, type, translation, { fallback }) : json, withAnyDateText)
    )
  },
}
