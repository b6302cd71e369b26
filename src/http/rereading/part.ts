import { isDeepStrictEqual } from 'node:util'
import type { Scope } from '../scope.js'
import type { Reader, ReadResult } from '../../read/reader.js'
import { cached, identityOf } from '../../support/cache.js'
import { deepCopy } from '../../support/objects.js'
import { carryAdditions, carryEdits } from './edits.js'

interface Reading {
  readonly value: unknown
  readonly reader?: Reader | undefined
  readonly result?: ReadResult | undefined
}

/** Changes the parsed input before it is read. */
type Amend = (parsed: unknown) => unknown

/** One way to read a part. Ways with the same key give the same value. */
export interface Way {
  readonly key: string
  read(amend: Amend | undefined): Reading
}

const keys = new WeakMap<Reader, string>()

export function keyOf(reader: Reader | undefined, scope: Scope | undefined): string {
  if (reader === undefined) return 'stock'
  return keys.get(reader) ?? cached(keys, reader, () => `${scope?.inputKey} ${identityOf(reader.root.shape)}`)
}

/**
 * The body or the query. It is read again whenever the settings for it change: from what the client sent, with the
 * edits that middleware has made since, so that the new rules hold for those too.
 */
export abstract class Part {
  reading: Reading | undefined = undefined
  /** Finding the edits takes a second reading, which is spared if nobody can have touched the value. */
  protected isTouched = true
  private way: Way | undefined = undefined
  private amend: Amend | undefined = undefined
  private complete: Amend | undefined = undefined
  private failures: Map<string, unknown> | undefined = undefined

  /** Whether every use of the value sets `isTouched`. */
  protected abstract readonly isWatched: boolean
  abstract get value(): unknown
  abstract set(value: unknown): void

  /** Gives the error of a reading that fails, which leaves the value as it is. */
  protected update(way: Way): unknown {
    const { key } = way
    if (key === this.way?.key || this.failures?.has(key)) return this.failures?.get(key)
    try {
      this.keepEdits()
      const fresh = way.read(this.amend)
      this.set(this.complete === undefined ? fresh.value : this.complete(fresh.value))
      this.way = way
      this.reading = fresh
      this.isTouched = !this.isWatched
      return undefined
    } catch (error) {
      ;(this.failures ??= new Map()).set(key, error)
      return error
    }
  }

  protected keepEdits(): void {
    const { way, amend } = this
    if (way === undefined || !this.isTouched) return
    const original = way.read(amend).value
    this.complete = undefined
    if (isDeepStrictEqual(original, this.value)) return
    const edited = deepCopy(this.value)
    this.amend = (parsed) => carryEdits(original, edited, amend ? amend(parsed) : parsed)
    this.complete = (fresh) => carryAdditions(original, edited, fresh)
  }

  /** Takes the value that another parser has made as the stock reading, in place of all that came before. */
  protected startOver(way: Way): void {
    this.amend = this.complete = this.failures = undefined
    this.way = way
    this.reading = { value: this.value }
    this.isTouched = false
  }
}
