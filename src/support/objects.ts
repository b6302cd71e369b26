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

/** Room for so many elements is not much more than V8 gives to a single one. */
const MAX_DENSE_INDEX = 32

/**
 * Assignment makes room for every index up to a key of four digits. That is 12 kB for `{"1000":0}`, and a gigabyte for
 * a body full of those.
 */
function leavesGap(target: object, key: string): boolean {
  return key.charCodeAt(0) <= 0x39 && key.length <= 4 && Number(key) > MAX_DENSE_INDEX && !(Number(key) - 1 in target)
}

/** Makes an own property without running a setter. */
export function defineOwn(target: object, key: string, value: unknown): void {
  // Once an element has been unusual, V8 keeps all in a hash table, as `JSON.parse` does with so few.
  if (leavesGap(target, key)) Object.defineProperty(target, key, { enumerable: false, configurable: true })
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

/** Assignment to a plain object under any key: `__proto__` becomes data, as it does in `JSON.parse`. */
export function setOwn(target: Members, key: string, value: unknown): void {
  if (key === '__proto__' || leavesGap(target, key)) defineOwn(target, key, value)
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
  const changed: Record<string, To> = {}
  for (const key of Object.keys(source)) setOwn(changed, key, change(source[key] as From, key))
  return changed
}

/** In place of a spread, for an object whose keys a client has chosen. */
export function shallowCopy(source: Members): Members {
  return mapValues(source, (value) => value)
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
