import { allocateScratch } from '../../support/buffer-natives.js'
import { MAX_KEPT_SCRATCH_BYTES } from '../../support/limits.js'

/** Zero bytes after the end. No token holds one, so every loop stops there without asking for the length. */
const PADDING = 128
const FIRST_CAPACITY = 64 * 1024

/** Thrown for input that is wrong or unusual, on which the general reader has the last word. */
export const GIVE_UP = new Error('The general reader takes over')

/** A copy of some UTF-8, and the place in it. */
export class Input {
  bytes = allocateScratch(FIRST_CAPACITY)
  view = new DataView(this.bytes.buffer)
  /** The same bytes as Latin-1, from which short strings are cut. */
  text = ''
  length = 0
  at = 0

  load(source: Uint8Array): void {
    const { length } = source
    if (length + PADDING > this.bytes.length) this.renew(Math.max(length + PADDING, 2 * this.bytes.length))
    const { bytes, view } = this
    bytes.set(source)
    for (let at = length; at < length + PADDING; at += 8) view.setFloat64(at, 0)
    this.text = bytes.latin1Slice(0, length)
    this.length = length
    this.at = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0
  }

  release(): void {
    this.text = ''
    if (this.bytes.length > MAX_KEPT_SCRATCH_BYTES) this.renew(FIRST_CAPACITY)
  }

  /** Skips white space, and gives the next byte without taking it. */
  peek(): number {
    const byte = this.bytes[this.at] as number
    return byte > 0x20 ? byte : (this.bytes[(this.at = this.endOfSpace(this.at))] as number)
  }

  endOfSpace(start: number): number {
    const { bytes, view } = this
    for (let at = start; ; at++) {
      const byte = bytes[at] as number
      if (byte > 0x20) return at
      if (byte !== 0x0a && byte !== 0x20 && byte !== 0x0d && byte !== 0x09) return at
      // Indentation comes in runs.
      while (view.getInt32(at + 1, true) === 0x20202020) at += 4
    }
  }

  private renew(capacity: number): void {
    this.bytes = allocateScratch(capacity)
    this.view = new DataView(this.bytes.buffer)
  }
}
