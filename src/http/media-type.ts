export const JSON_TYPE = 'application/json'
export const JSON_HEADER = 'application/json; charset=utf-8'
const NDJSON_TYPE = 'application/x-ndjson'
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

/** The NDJSON type that an Accept header asks for, unless it ranks JSON higher. */
export function acceptedNdjsonType(accept: string | undefined): string | undefined {
  const ranked = (accept ?? '')
    .split(',')
    .map((entry) => ({ type: mediaTypeOf(entry), quality: Number(/;\s*q=([\d.]+)/i.exec(entry)?.[1] ?? 1) }))
    .filter(({ type, quality }) => quality > 0 && (type === JSON_TYPE || isNdjsonType(type)))
    .sort((a, b) => b.quality - a.quality)
  return isNdjsonType(ranked[0]?.type) ? ranked[0]?.type : undefined
}
