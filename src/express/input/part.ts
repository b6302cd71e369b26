import { isDeepStrictEqual } from 'node:util'
import type { Scope } from '../../http/scope.js'
import type { Reader, ReadResult } from '../../read/reader.js'
import { cached, identityOf } from '../../support/cache.js'
import { deepCopy } from '../../support/objects.js'
import { carryAdditions, carryEdits } from './edits.js'

export interface Reading {
  readonly value: unknown
  readonly reader?: Reader | undefined
  readonly result?: ReadResult | undefined
}

/** Changes the parsed input before it is read. */
export type Amend = (parsed: unknown) => unknown
export type Read = (amend: Amend | undefined) => Reading

/** The key of a reading that no setting has a part in. */
const STOCK = 'stock'

const keys = new WeakMap<Reader, string>()

/** Equal for readers that give the same value. */
export function keyOf(reader: Reader | undefined, scope: Scope): string {
  if (reader === undefined) return STOCK
  return keys.get(reader) ?? cached(keys, reader, () => `${scope.inputKey} ${identityOf(reader.root.shape)}`)
}

/**
 * The body or the query. It is read again whenever the settings for it change: from what the client sent, with the
 * edits that middleware has made since, so that the new rules hold for those too.
 */
export abstract class Part {
  reading: Reading | undefined = undefined
  /** Finding the edits takes a second reading, which is spared if nobody can have touched the value. */
  protected isTouched = true
  protected isWatched = false
  private key: string | undefined = undefined
  private reread: Read | undefined = undefined
  private amend: Amend | undefined = undefined
  private complete: Amend | undefined = undefined
  private failures: Map<string, unknown> | undefined = undefined

  abstract get value(): unknown
  abstract set(value: unknown): void

  /** Gives the error of a reading that fails, which leaves the value as it is. */
  protected update(key: string, read: Read): unknown {
    if (key === this.key || this.failures?.has(key)) return this.failures?.get(key)
    try {
      this.keepEdits()
      const fresh = read(this.amend)
      this.set(this.complete === undefined ? fresh.value : this.complete(fresh.value))
      this.key = key
      this.reread = read
      this.reading = fresh
      this.isTouched = !this.isWatched
      return undefined
    } catch (error) {
      ;(this.failures ??= new Map()).set(key, error)
      return error
    }
  }

  protected keepEdits(): void {
    const { reread, amend } = this
    if (reread === undefined || !this.isTouched) return
    const original = reread(amend).value
    this.complete = undefined
    if (isDeepStrictEqual(original, this.value)) return
    const edited = deepCopy(this.value)
    this.amend = (parsed) => carryEdits(original, edited, amend ? amend(parsed) : parsed)
    this.complete = (fresh) => carryAdditions(original, edited, fresh)
  }

  /** Takes the value that another parser has made as the stock reading, in place of all that came before. */
  protected startOver(read: Read): void {
    this.amend = this.complete = this.failures = undefined
    this.key = STOCK
    this.reread = read
    this.reading = { value: this.value }
    this.isTouched = false
  }
}
