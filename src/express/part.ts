import { isDeepStrictEqual } from 'node:util'
import type { Request } from 'express'
import type { Reader, ReadResult } from '../read/reader.js'
import { carryAdditions, carryEdits } from './edits.js'
import { watchProperty } from './router-internals.js'

export interface Reading {
  readonly value: unknown
  readonly reader?: Reader
  readonly result?: ReadResult | undefined
}

/** Changes the parsed input before it is read. */
export type Amend = (parsed: unknown) => unknown

const UNCHANGED: Amend = (parsed) => parsed

/**
 * The body or the query. It is read again whenever the settings for it change: from what the client sent, with the
 * edits that middleware has made since, so that the new rules hold for those too.
 */
export class Part {
  reading: Reading | undefined
  error: unknown
  private key: string | undefined
  private read: ((amend: Amend) => Reading) | undefined
  private amend = UNCHANGED
  private complete = UNCHANGED
  /** Finding the edits takes a second reading, which is spared if nobody has touched the value. */
  private isTouched = false

  constructor(
    private readonly req: Request,
    private readonly name: 'body' | 'query',
  ) {}

  update(key: string, read: (amend: Amend) => Reading): void {
    if (key === this.key) return
    this.key = key
    try {
      this.keepEdits()
      const fresh = read(this.amend)
      if (this.read === undefined) watchProperty(this.req, this.name, this.touch, this.touch)
      this.set(this.complete(fresh.value))
      this.isTouched = false
      this.read = read
      this.reading = fresh
      this.error = undefined
    } catch (error) {
      this.error = error
    }
  }

  /** Lets `update` give middleware a value that other settings read, while the error of the present ones stands. */
  preview(update: () => void): void {
    const { key, error } = this
    update()
    this.key = key
    this.error = error
  }

  set(value: unknown): void {
    this.req[this.name] = value as Request['query']
  }

  private readonly touch = (): void => {
    this.isTouched = true
  }

  private keepEdits(): void {
    const { read, amend } = this
    if (read === undefined || !this.isTouched) return
    const original = read(amend).value
    const edited: unknown = this.req[this.name]
    const isEdited = !isDeepStrictEqual(original, edited)
    if (isEdited) this.amend = (parsed) => carryEdits(original, edited, amend(parsed))
    this.complete = isEdited ? (fresh) => carryAdditions(original, edited, fresh) : UNCHANGED
  }
}
