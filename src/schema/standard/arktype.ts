import { isEmpty, type Members } from '../../support/objects.js'
import { TAKES_TEXT } from '../library-keywords.js'
import { asTransformed, mapDeep, NO_VALUE, withRules } from './rewrites.js'
import type { StandardSchema } from './standard-schema.js'
import { runStandard, type Library, type Translation } from './translation.js'

interface ArkNode {
  readonly kind: string
  readonly meta: Members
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
  readonly domain?: string
  readonly unit?: unknown
}

/** The kinds that wireshape's own filter matches. ArkType runs for any other. */
const FILTERED_KINDS = new Set([
  ...['intersection', 'union', 'alias', 'domain', 'proto', 'unit', 'structure', 'required', 'optional', 'index'],
  ...['sequence', 'pattern', 'divisor', 'min', 'max', 'minLength', 'maxLength', 'exactLength', 'before', 'after'],
  'predicate',
])

/** Both sides of a morph. A reference in one of them would bring its types along with its rules, so it is left out. */
function describeMorph({ base, out }: Gap, translation: Translation): Members {
  const rulesIn = (json: Members): Members | undefined =>
    translation.rulesIn(mapDeep(json, ({ $ref: _, ...schema }) => schema))
  if (translation.side === 'input') return withRules(base, [rulesIn(out ?? {})])
  return out ? withRules(out, [rulesIn(base)]) : asTransformed(base)
}

function describeGap(gap: Gap, translation: Translation): Members | undefined {
  const { code, base, domain, unit, predicate } = gap
  if (code === 'morph') return describeMorph(gap, translation)
  if (code === 'date') return { ...base, ...translation.native('date') }
  if (domain === 'bigint' || typeof unit === 'bigint') return { ...base, ...translation.native('bigint') }
  if (code === 'unit' && unit === undefined) return NO_VALUE
  if (code === 'defaultValue') {
    translation.mustRun = true
    return undefined
  }
  if (code === 'proto' || isEmpty(base)) return translation.opaque(code)
  // One that takes a context cannot be asked without running the type.
  const isTextTest = base.type === 'string' && typeof predicate === 'function' && predicate.length === 1
  return isTextTest && base.pattern === undefined ? { ...base, [TAKES_TEXT]: predicate } : base
}

export const ARKTYPE: Library = {
  run: runStandard,
  isSeenWhole: true,
  translate(schema, translation) {
    const type = schema as ArkType
    const { references } = type.internal
    translation.mustRun ||= !references.every(({ kind }) => FILTERED_KINDS.has(kind))
    const fallback = (gap: Gap): Members | undefined => describeGap(gap, translation)
    // The standard's JSON Schema is that of one side, and has lost the rules of the other.
    const needsBothSides = translation.isForReading
      ? references.some(({ kind }) => kind === 'morph')
      : translation.purpose === 'result'
    return needsBothSides ? type.toJsonSchema({ target: 'draft-07', fallback }) : translation.ask(schema, { fallback })
  },
}
