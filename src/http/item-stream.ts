import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Layout } from '../write/bytes/layout.js'
import { writeJsonText } from '../write/bytes/strings.js'
import { Writer } from '../write/writer.js'

/** Items are sent together once they make this many bytes. */
const CHUNK_BYTES = 32 * 1024
/** A slow source's items wait no longer than this for others to join them. */
const FLUSH_AFTER_MS = 5

export interface Framing {
  readonly mediaType: string
  readonly opening: string
  readonly closing: string
  readonly layout: Layout
  /** Writes one item, with whatever separates it from the one before. */
  append(out: Writer, item: unknown, index: number): void
}

/** Pulls items only as fast as its reader takes bytes. An error destroys it without the closing bytes. */
export class ItemStream extends Readable {
  private readonly pending = new Writer()
  private count = 0
  private isWanted = false
  private isPumping = false
  private isExhausted = false
  private timer: NodeJS.Timeout | undefined

  private framing!: Framing
  private readonly items: AsyncIterator<unknown>

  constructor(private readonly source: AsyncIterable<unknown>) {
    super({ highWaterMark: CHUNK_BYTES })
    this.items = source[Symbol.asyncIterator]()
  }

  /**
   * Takes the first item before any byte is sent, so that an early error can still be an ordinary failure, and before
   * the framing is made, since the source may set the status or the type. Nothing may read the stream until then.
   */
  async start(frame: () => Framing): Promise<Framing> {
    try {
      const first = await this.items.next()
      this.framing = frame()
      writeJsonText(this.pending, this.framing.opening)
      this.append(first)
      return this.framing
    } catch (error) {
      this.destroy()
      throw error
    }
  }

  override _read(): void {
    this.isWanted = true
    if (this.isPumping) return
    this.isPumping = true
    this.pump().catch((error: unknown) => this.destroy(error instanceof Error ? error : new Error(String(error))))
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.timer)
    if (!this.isExhausted) {
      // A stream's iterator would not see `return` until its pending read ends, which may be never.
      if (this.source instanceof Readable) this.source.destroy()
      // The response is over, so a failure to clean up has nowhere to go.
      Promise.resolve()
        .then(() => this.items.return?.())
        .catch(() => undefined)
    }
    done(error)
  }

  private async pump(): Promise<void> {
    // The first item goes out at once, and with it the headers, so that a later error always cuts the connection.
    if (this.count <= 1) await this.flushAndYield()
    while (this.isWanted && !this.isExhausted && !this.destroyed) {
      this.append(await this.items.next())
      if (this.pending.position >= CHUNK_BYTES) await this.flushAndYield()
      else this.timer ??= setTimeout(this.flush, FLUSH_AFTER_MS)
    }
    this.isPumping = false
    if (!this.isExhausted || this.destroyed) return
    this.flush()
    this.push(null)
  }

  private append(step: IteratorResult<unknown>): void {
    if (step.done === true) this.isExhausted = true
    if (this.destroyed) return
    if (step.done === true) writeJsonText(this.pending, this.framing.closing)
    else this.framing.append(this.pending, step.value, this.count++)
  }

  /** A source that never waits would otherwise keep every other request from running. */
  private async flushAndYield(): Promise<void> {
    this.flush()
    await nextTurn()
  }

  private readonly flush = (): void => {
    clearTimeout(this.timer)
    this.timer = undefined
    if (this.pending.position === 0 || this.destroyed) return
    const chunk = this.pending.take(this.framing.layout)
    this.isWanted = false
    if (this.push(chunk)) this.isWanted = true
  }
}
