import type { Node } from '../../plan/node.js'
import type { Branch } from '../../schema/shape.js'
import type { WireContext } from '../../settings/rule-types.js'
import { allocateScratch, type NativeBuffer } from '../../support/buffer-natives.js'
import { Ancestors } from './ancestors.js'
import type { VectorEscaper } from './vector-escaper.js'

const FIRST_CAPACITY = 64 * 1024
/** Outgrown buffers hold their memory until a collection, while room that is never written to takes none. */
const GROWTH = 4

/**
 * The room that there is beyond `limit`. It holds a key and any short value, so a `store` function, which takes a
 * position and gives the one after what it has stored, asks for no room of its own.
 */
const SLACK = 1024
export const MAX_STORED_KEY_BYTES = 512

/**
 * The bytes written so far, and the state of one call. A value that JSON leaves out writes nothing, so whoever wrote
 * its key can see that from `position`, and take the key back.
 */
export abstract class Output {
  bytes: NativeBuffer
  view: DataView
  /** It is there as long as `bytes` is its memory. */
  escaper: VectorEscaper | undefined
  position = 0
  depth = 0
  context: WireContext = {}
  /** The start and the end of each raw fragment, when the output is to be indented around them. */
  rawRanges: number[] | undefined = undefined
  /** What has been filtered for converters during this call, and under which node. */
  filtered: WeakMap<object, Node> | undefined = undefined
  /** What the guards have learnt of the value during this call. */
  trail: unknown = undefined
  /** The views through which Ajv has seen values during this call, for each union. */
  views: unknown = undefined
  /** By union, the branch that a schema's library has confirmed for an object. */
  branches: Map<Node, Map<unknown, Branch>> | undefined = undefined
  /** Ancestors are remembered only below this depth. A cycle gets there soon, and ordinary data never pays. */
  watchFrom = 0
  protected ancestors: Ancestors | undefined = undefined
  limit: number

  constructor(escaper?: VectorEscaper) {
    this.bytes = escaper?.output ?? allocateScratch(FIRST_CAPACITY)
    this.view = new DataView(this.bytes.buffer)
    this.limit = this.bytes.length - SLACK
    this.escaper = escaper
  }

  /** Writes any value under any node. The writers of arrays and objects come back through here. */
  abstract write(node: Node, value: unknown, key: string | number): void

  /** A value as its schema's library gets it: without what the schema hides or, unless it is only tested, a rule. */
  abstract filterForLibrary(node: Node, value: unknown, isForTest?: boolean): unknown

  /** Makes room, and gives the position. `bytes` and `view` may be new afterwards. */
  reserve(length: number): number {
    if (this.position + length > this.limit) this.grow(length)
    return this.position
  }

  /** For code that keeps the position to itself, once that is past `limit`. */
  growAt(position: number): void {
    this.position = position
    this.grow(0)
  }

  private grow(length: number): void {
    const bytes = allocateScratch(Math.max(GROWTH * this.bytes.length, this.position + length + FIRST_CAPACITY))
    this.bytes.copy(bytes, 0, 0, this.position)
    this.renew(bytes)
  }

  protected renew(bytes = allocateScratch(FIRST_CAPACITY)): void {
    this.escaper = undefined
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
    this.limit = bytes.length - SLACK
  }

  byte(byte: number): void {
    const position = this.reserve(1)
    this.bytes[position] = byte
    this.position = position + 1
  }

  /** Steps into an array or object. False means that it closes a cycle and is to be left out. */
  enter(identity: unknown, node: Node): boolean {
    return ++this.depth <= this.watchFrom || this.watch(identity, node)
  }

  private watch(identity: unknown, node: Node): boolean {
    if ((this.ancestors ??= new Ancestors(this.watchFrom === 0)).enter(identity, node, this.depth)) return true
    this.depth--
    return false
  }

  /**
   * Ends an array or object that began at `start`. Every member is written with a comma before it, and the first comma
   * now becomes the opening bracket, which spares each member the question of whether it is the first.
   */
  close(start: number, opening: number, closing: number): void {
    let position = this.reserve(2)
    if (position === start) position++
    this.bytes[start] = opening
    this.bytes[position] = closing
    this.position = position + 1
    this.depth--
  }

  /** Takes back all that was written since `start`, and gives it as text. */
  takeText(start: number): string {
    const text = this.bytes.toString('utf8', start, this.position)
    this.rewind(start)
    return text
  }

  rewind(start: number): void {
    this.position = start
    while ((this.rawRanges?.at(-1) ?? -1) > start) this.rawRanges?.splice(-2)
  }

  /** The JSON text of a value, without leaving it in the output. Empty for a value that JSON leaves out. */
  textOf(node: Node, value: unknown, key: string | number): string {
    const start = this.position
    this.write(node, value, key)
    return this.takeText(start)
  }
}
