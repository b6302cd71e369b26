import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'

/** Items are sent together once they make this many bytes. */
const CHUNK_BYTES = 32 * 1024
/** A slow source's items wait no longer than this for others to join them. */
const FLUSH_AFTER_MS = 5

export interface Framing {
  readonly opening: Buffer
  readonly closing: Buffer
  /** The bytes of one item, with whatever separates it from the one before. */
  encode(item: unknown, index: number): Buffer[]
}

/** Pulls items only as fast as its reader takes bytes. An error destroys it without the closing bytes. */
export class ItemStream extends Readable {
  private pending: Buffer[] = []
  private pendingBytes = 0
  private count = 0
  private isWanted = false
  private isPumping = false
  private isExhausted = false
  private timer: NodeJS.Timeout | undefined

  private readonly items: AsyncIterator<unknown>

  constructor(
    private readonly source: AsyncIterable<unknown>,
    private readonly framing: Framing,
  ) {
    super({ highWaterMark: CHUNK_BYTES })
    this.items = source[Symbol.asyncIterator]()
    this.append([framing.opening])
  }

  /** Takes the first item before any byte is sent, so that an early error can still be an ordinary failure. */
  async start(): Promise<void> {
    try {
      await this.takeItem()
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
      await this.takeItem()
      if (this.pendingBytes >= CHUNK_BYTES) await this.flushAndYield()
      else this.timer ??= setTimeout(this.flush, FLUSH_AFTER_MS)
    }
    this.isPumping = false
    if (!this.isExhausted || this.destroyed) return
    this.flush()
    this.push(null)
  }

  private async takeItem(): Promise<void> {
    const step = await this.items.next()
    if (step.done === true) this.isExhausted = true
    if (this.destroyed) return
    this.append(step.done === true ? [this.framing.closing] : this.framing.encode(step.value, this.count++))
  }

  private append(pieces: readonly Buffer[]): void {
    for (const piece of pieces) {
      this.pending.push(piece)
      this.pendingBytes += piece.length
    }
  }

  /** A source that never waits would otherwise keep every other request from running. */
  private async flushAndYield(): Promise<void> {
    this.flush()
    await nextTurn()
  }

  private readonly flush = (): void => {
    clearTimeout(this.timer)
    this.timer = undefined
    if (this.pendingBytes === 0 || this.destroyed) return
    const chunk = Buffer.concat(this.pending, this.pendingBytes)
    this.pending = []
    this.pendingBytes = 0
    this.isWanted = false
    if (this.push(chunk)) this.isWanted = true
  }
}
