import { cached, identityOf } from '../support/cache.js'
import { isArray, isObject, isPlainObject } from '../support/objects.js'
import { isDate } from '../values/kinds.js'

/** What a converter gave for each occurrence of one value, and how many of those the current reading has had. */
interface Results {
  readonly values: unknown[]
  reading: number
  used: number
}

/**
 * What the application's converters have made of one request. It may be read again under a route's settings, and a
 * converter that hashes or counts must not run a second time for that.
 */
export class Conversions {
  private reading = 0
  private byConverter: Map<object, Map<unknown, Results>> | undefined = undefined
  private made: Set<unknown> | undefined = undefined

  startReading(): this {
    this.reading++
    return this
  }

  once(converter: object, input: unknown, convert: () => unknown): unknown {
    const known = cached((this.byConverter ??= new Map<object, Map<unknown, Results>>()), converter, () => new Map())
    const results = cached<unknown, Results>(known, this.keyOf(input), () => ({ values: [], reading: 0, used: 0 }))
    if (results.reading !== this.reading) Object.assign(results, { reading: this.reading, used: 0 })
    if (results.used === results.values.length) results.values.push(convert())
    const result = results.values[results.used++]
    if (isObject(result)) (this.made ??= new Set()).add(result)
    return result
  }

  /** Equal for equal values. What an inner converter made is known by itself, so nothing is spelled out twice. */
  private keyOf(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(value)
    if (!isObject(value)) return `${typeof value} ${String(value)}`
    if (isDate(value)) return `date ${value.getTime()}`
    if (this.made?.has(value) || !(isArray(value) || isPlainObject(value))) return `#${identityOf(value)}`
    const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${this.keyOf(member)}`)
    return `${isArray(value) ? '[' : '{'}${members.join()}}`
  }
}
