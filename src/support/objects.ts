export type Members = Record<string, unknown>

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

/** An object that is not an array. */
export function isRecord(value: unknown): value is Members {
  return isObject(value) && !Array.isArray(value)
}

export function isPlainObject(value: unknown): value is Members {
  if (!isObject(value)) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  // Looking one step further also admits objects of another realm, and those that query parsers make.
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null
}

export function isArray(value: unknown): value is unknown[] {
  return Array.isArray(value)
}

export function prototypeOf(value: object): object | null {
  return Object.getPrototypeOf(value) as object | null
}

/** Makes an own property without running a setter. */
export function defineOwn(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

/** Assignment to a plain object under any key: `__proto__` becomes data, as it does in `JSON.parse`. */
export function setOwn(target: Members, key: string, value: unknown): void {
  if (key === '__proto__') defineOwn(target, key, value)
  else target[key] = value
}

/** Reads a property, getters of a class included, but nothing that every object inherits. */
export function getMember(source: object, key: string): unknown {
  return key in Object.prototype && !Object.hasOwn(source, key) ? undefined : (source as Members)[key]
}

export function mapValues<From, To>(
  source: Readonly<Record<string, From>>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(source).map(([key, value]) => [key, change(value, key)]))
}

/** Copies arrays and plain objects, and shares all else. */
export function deepCopy(value: unknown): unknown {
  if (isArray(value)) return value.map(deepCopy)
  return isPlainObject(value) ? mapValues(value, deepCopy) : value
}

export function withoutUndefined<Source extends object>(source: Source): Source {
  const defined: Members = {}
  for (const key of Object.keys(source)) {
    const value = (source as Members)[key]
    if (value !== undefined) setOwn(defined, key, value)
  }
  return defined as Source
}

export function isEmpty(source: object): boolean {
  for (const _ in source) return false
  return true
}

export function listOf<Item>(value: Item | readonly Item[]): readonly Item[] {
  return Array.isArray(value) ? (value as readonly Item[]) : [value as Item]
}

export function hasToJson(value: unknown): value is { toJSON(key?: string): unknown } {
  return typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === 'function'
}

/** A value that JSON leaves out of an object, and writes as null in an array. */
export function isAbsent(value: unknown): boolean {
  return value === undefined || typeof value === 'function' || typeof value === 'symbol'
}
