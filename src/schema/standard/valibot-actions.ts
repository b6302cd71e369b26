import { mergeRules } from '../../settings/layers.js'
import { isRecord, withoutUndefined, type Members } from '../../support/objects.js'
import { holdsSchemas } from '../subschemas.js'
import { keywordsInMetadata } from './rewrites.js'

/** One step of a Valibot pipe. */
export interface Action extends Members {
  readonly kind: string
  readonly type: string
  readonly async?: boolean
}

const FORMATS: Members = {
  email: 'email',
  ipv4: 'ipv4',
  ipv6: 'ipv6',
  iso_date: 'date',
  iso_timestamp: 'date-time',
  url: 'uri',
  uuid: 'uuid',
}

/** The keywords of each limit, by the JSON type that it limits. */
const LIMITS: Record<string, Record<string, readonly string[]>> = {
  min_length: { string: ['minLength'], array: ['minItems'] },
  max_length: { string: ['maxLength'], array: ['maxItems'] },
  length: { string: ['minLength', 'maxLength'], array: ['minItems', 'maxItems'] },
  non_empty: { string: ['minLength'], array: ['minItems'] },
  min_value: { number: ['minimum'] },
  max_value: { number: ['maximum'] },
  gt_value: { number: ['exclusiveMinimum'] },
  lt_value: { number: ['exclusiveMaximum'] },
  multiple_of: { number: ['multipleOf'] },
}

/** These only tidy a text, or change nothing but its type in TypeScript. */
const TIDYING = /^(?:brand|flavor|readonly|normalize|trim(?:_start|_end)?|to_(?:lower|upper)_case)$/

/** Whether the value after this step may be another than the one before it. */
export function isTransforming({ kind, type, reference }: Action): boolean {
  // Each of Valibot's own checks has the function that made it. One that was written by hand may do anything.
  if (kind === 'validation') return typeof reference !== 'function'
  return kind !== 'metadata' && !(kind === 'transformation' && TIDYING.test(type))
}

/** What a step adds to the JSON Schema of its value. A check that has no keyword adds nothing. */
export function keywordsOf(action: Action, json: Members): Members {
  const { kind, type, requirement = 1 } = action
  if (kind === 'metadata') {
    const metadata = type === 'metadata' ? (action.metadata as Members) : { [type]: action[type] }
    const isOpen = json.type === undefined && !Object.keys(json).some((key) => holdsSchemas(key) || key === '$ref')
    const [earlier, own] = [json['x-wire'], metadata['x-wire']]
    const rule = isRecord(earlier) && isRecord(own) ? mergeRules(earlier, own) : own
    return withoutUndefined({ ...keywordsInMetadata(metadata, isOpen), 'x-wire': rule })
  }
  if (kind !== 'validation') return {}
  if (type === 'integer' || type === 'safe_integer') return { type: 'integer' }
  if (requirement instanceof RegExp) {
    const hasPattern = (type === 'regex' || type.startsWith('iso_')) && /^u?$/.test(requirement.flags)
    return { ...(type in FORMATS && { format: FORMATS[type] }), ...(hasPattern && { pattern: requirement.source }) }
  }
  if (type in FORMATS) return { format: FORMATS[type] }
  const keywords = LIMITS[type]?.[json.type === 'integer' ? 'number' : String(json.type)] ?? []
  return typeof requirement === 'number' ? Object.fromEntries(keywords.map((keyword) => [keyword, requirement])) : {}
}
