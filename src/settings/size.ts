const UNITS: Record<string, number> = { b: 1, kb: 1024, mb: 1024 ** 2, gb: 1024 ** 3 }

/** The bytes in a size such as `'100kb'`, or undefined for a value that is no size. */
export function parseSize(size: unknown): number | undefined {
  if (typeof size === 'number') return Number.isInteger(size) && size > 0 ? size : undefined
  const match = typeof size === 'string' ? /^(\d+(?:\.\d+)?) ?([kmg]?b)?$/.exec(size.toLowerCase()) : null
  if (match === null) return undefined
  return parseSize(Math.floor(Number(match[1]) * (UNITS[match[2] ?? 'b'] ?? 1)))
}
