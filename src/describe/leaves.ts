import type { DateForm } from '../dates/date-style.js'
import type { Node } from '../plan/node.js'
import type { JsonType } from '../schema/keywords.js'
import type { Members } from '../support/objects.js'
import { pickKeywords } from './schema-parts.js'

const TEXT_KEYWORDS = ['format', 'minLength', 'maxLength', 'pattern', 'contentEncoding', 'contentMediaType']
const NUMBER_KEYWORDS = ['format', 'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']
const SAMPLE_TIME = Date.UTC(2027, 0, 31, 14, 30)

export const QUOTED_INTEGER: Members = { type: 'string', format: 'int64', pattern: '^-?[0-9]+$' }

const DATE_SCHEMAS: Record<DateForm, Members> = {
  iso: { type: 'string', format: 'date-time' },
  date: { type: 'string', format: 'date' },
  time: { type: 'string', pattern: '^[0-9]{2}:[0-9]{2}:[0-9]{2}' },
  unix: { type: 'integer', description: 'Seconds since 1970-01-01T00:00:00Z' },
  'unix-ms': { type: 'integer', description: 'Milliseconds since 1970-01-01T00:00:00Z' },
  'ms-ajax': { type: 'string', pattern: '^/Date\\(-?[0-9]+([+-][0-9]{4})?\\)/$' },
  pattern: { type: 'string' },
}

export function describeDate({ leaf, style }: Node): Members {
  const schema = DATE_SCHEMAS[leaf.dateForm]
  if (schema.format !== undefined) return schema
  const description = leaf.dateForm === 'pattern' && { description: `A date as ${style.dates.formats[0] ?? ''}` }
  return { ...schema, ...description, examples: [style.dates.format(SAMPLE_TIME, leaf.dateForm)] }
}

/** Whether a node's single values are dates on the wire. */
export function isDate({ leaf, shape, plan }: Node): boolean {
  if (shape?.format === 'time') return plan.direction === 'output'
  return leaf.readsDate && (plan.direction === 'input' || shape?.admits('string') !== false)
}

export function describeLeaf(node: Node, type: Exclude<JsonType, 'object' | 'array'>): Members {
  if (type === 'null' || type === 'boolean') return { type }
  if (isDate(node)) return describeDate(node)
  if (node.leaf.quotesInteger) return QUOTED_INTEGER
  const schema = { type, ...pickKeywords(node.shape, type === 'string' ? TEXT_KEYWORDS : NUMBER_KEYWORDS) }
  return node.shape?.format === 'unsafe' ? { ...schema, format: undefined } : schema
}
