export const JSON_TYPE = 'application/json'
export const JSON_HEADER = 'application/json; charset=utf-8'
const NDJSON_TYPE = 'application/x-ndjson'
export const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data']
export const PROBLEM_TYPE = 'application/problem+json'

const NDJSON_TYPES = [NDJSON_TYPE, 'application/ndjson', 'application/jsonl', 'application/jsonlines']

/** The lower-case type of a Content-Type header, without its parameters. */
export function mediaTypeOf(header: unknown): string | undefined {
  if (header === JSON_HEADER || header === JSON_TYPE) return JSON_TYPE
  if (typeof header !== 'string' || header === '') return undefined
  const end = header.indexOf(';')
  return (end === -1 ? header : header.slice(0, end)).trim().toLowerCase()
}

export function charsetOf(header: string | undefined): string | undefined {
  if (header === undefined || header === JSON_TYPE) return undefined
  return header === JSON_HEADER ? 'utf-8' : /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(header)?.[1]?.toLowerCase()
}

export function withCharset(type: string): string {
  if (type === JSON_TYPE) return JSON_HEADER
  return /;\s*charset=/i.test(type) ? type : `${type}; charset=utf-8`
}

export function isJsonType(type: string | undefined): boolean {
  return type === JSON_TYPE || type?.endsWith('+json') === true
}

export function isNdjsonType(type: string | undefined): boolean {
  return type !== undefined && NDJSON_TYPES.includes(type)
}

interface MediaRange {
  readonly type: string | undefined
  readonly weight: number
  /** It has a parameter that no response of ours has, such as a version. */
  readonly isNarrowed: boolean
}

const QUOTED = /"(?:[^"\\]|\\.)*"?/g

function toRange(entry: string): MediaRange {
  const weight = Number(/;\s*q=(\d*\.?\d+)/i.exec(entry)?.[1] ?? 1)
  return { type: mediaTypeOf(entry), weight, isNarrowed: /;\s*(?!q=|charset=)\w/i.test(entry) }
}

/**
 * The NDJSON type that an Accept header prefers to JSON. As RFC 9110 has it, a type has the weight of the most specific
 * range that covers it. Of equal weights, a type that is named wins, then the one that is named first, and else JSON.
 */
export function acceptedNdjsonType(accept = ''): string | undefined {
  const ranges = accept.replace(QUOTED, '').split(',').map(toRange)
  const rangeOf = (type: string): MediaRange | undefined => {
    const same = ranges.filter((range) => range.type === type)
    return same.find(({ isNarrowed }) => !isNarrowed) ?? same[0]
  }
  const named = ranges.map(({ type }) => type).filter((type) => type === JSON_TYPE || isNdjsonType(type)) as string[]

  let best = { type: JSON_TYPE, weight: 0 }
  for (const type of new Set([...named, JSON_TYPE, NDJSON_TYPE])) {
    const weight = (rangeOf(type) ?? rangeOf('application/*') ?? rangeOf('*/*'))?.weight ?? 0
    if (weight > best.weight) best = { type, weight }
  }
  return isNdjsonType(best.type) ? best.type : undefined
}
