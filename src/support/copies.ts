// A process may load the ES build and the CommonJS build, or hold a second copy in a bundle. Here they meet.

/** Only copies of one release can rely on each other's internals. */
const RELEASE = 'wireshape@0.1.0'

const host = globalThis as Record<symbol, Map<string, unknown> | undefined>
const registry = (host[Symbol.for(RELEASE)] ??= new Map())

/** One value for all copies: the first to ask makes it. */
export function shared<Value>(name: string, create: () => Value): Value {
  if (!registry.has(name)) registry.set(name, create())
  return registry.get(name) as Value
}

/**
 * Makes `instanceof` hold for the instances of this class in every copy. A lone copy keeps the engine's fast test,
 * unless `always` asks that whatever has the prototype's mark be an instance.
 */
export function brand(type: { prototype: object }, name: string, { always = false } = {}): void {
  const mark = Symbol.for(`${RELEASE} ${name}`)
  Object.defineProperty(type.prototype, mark, { value: true })
  const first = shared(`class ${name}`, () => type)
  if (first === type && !always) return

  for (const twin of [first, type]) {
    Object.defineProperty(twin, Symbol.hasInstance, {
      configurable: true,
      value(this: object, value: unknown): boolean {
        // A subclass inherits this method, and must not claim its parent's instances.
        if (this !== twin) return Function.prototype[Symbol.hasInstance].call(this, value)
        return typeof value === 'object' && value !== null && mark in value
      },
    })
  }
}
