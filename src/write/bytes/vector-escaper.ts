import type { NativeBuffer } from '../../support/buffer-natives.js'
import { MAX_KEPT_SCRATCH_BYTES } from '../../support/limits.js'
import { assemble, control, I32, i32, i64, i8x16, local, V128, type Code, type FunctionCode } from './assembler.js'
import { BLOCK_LENGTH, ESCAPES, storeEscape } from './escapes.js'

/** The memory holds the output, then eight bytes for each ASCII character's escape, then the text to be escaped. */
const TABLE = MAX_KEPT_SCRATCH_BYTES
const STAGE = TABLE + 8 * 0x80
const STAGE_BYTES = 3 * (BLOCK_LENGTH + 1)
const PAGE_BYTES = 65_536

/** Node's types do not have it. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number }) => { buffer: ArrayBuffer }
  Module: new (bytes: Uint8Array) => object
  Instance: new (module: object, imports: object) => { exports: { run: VectorEscaper['escape'] } }
}

export interface VectorEscaper {
  /** The buffer that it writes into. Pages that are never touched take no memory. */
  readonly output: NativeBuffer
  readonly stage: NativeBuffer
  /** Copies `length` bytes of the stage to `to`, escaped and followed by a quote, and gives the place of that quote. */
  readonly escape: (length: number, to: number) => number
}

function escapeFunction(): FunctionCode {
  const [LENGTH, TO, FROM, FOUND, BYTES] = [0, 1, 2, 3, 4]
  const { get, set } = local
  const advance = (by: Code): Code => [...set(FROM, i32.add(get(FROM), by)), ...set(TO, i32.add(get(TO), by))]
  const isAny = i8x16.or(
    i8x16.isBelow(get(BYTES), i8x16.all(0x20)),
    i8x16.or(i8x16.equals(get(BYTES), i8x16.all(0x22)), i8x16.equals(get(BYTES), i8x16.all(0x5c))),
  )
  const body = [
    // The closing quote also ends the search.
    i32.store8(STAGE, get(LENGTH), i32.const(0x22)),
    control.loop(
      set(BYTES, i8x16.load(STAGE, get(FROM))),
      i8x16.store(0, get(TO), get(BYTES)),
      set(FOUND, i8x16.highBits(isAny)),
      control.when(i32.isZero(get(FOUND)), advance(i32.const(16)), control.repeat(1)),
      advance(i32.trailingZeros(get(FOUND))),
      control.when(i32.equals(get(FROM), get(LENGTH)), control.return(get(TO))),
      // An entry of the table is the escape, with its length in the last byte.
      set(FOUND, i32.multiply(i32.load8(STAGE, get(FROM)), i32.const(8))),
      i64.store(0, get(TO), i64.load(TABLE, get(FOUND))),
      set(TO, i32.add(get(TO), i32.load8(TABLE + 7, get(FOUND)))),
      set(FROM, i32.add(get(FROM), i32.const(1))),
      control.repeat(0),
    ),
    control.unreachable,
  ]
  return { parameters: 2, locals: [I32, I32, V128], body }
}

/** Escapes sixteen bytes at a time. Undefined where WebAssembly, its vectors or its address space cannot be had. */
export function createVectorEscaper(): VectorEscaper | undefined {
  try {
    const pages = Math.ceil((STAGE + STAGE_BYTES + 16) / PAGE_BYTES)
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages })
    const module = new WebAssembly.Module(assemble(escapeFunction()))
    const table = new Uint8Array(memory.buffer, TABLE)
    for (let code = 0; code < 0x80; code++) {
      table[8 * code + 7] = storeEscape(table, 8 * code, code, ESCAPES[code] as number) - 8 * code
    }
    return {
      output: Buffer.from(memory.buffer, 0, TABLE) as NativeBuffer,
      stage: Buffer.from(memory.buffer, STAGE, STAGE_BYTES) as NativeBuffer,
      escape: new WebAssembly.Instance(module, { host: { memory } }).exports.run,
    }
  } catch {
    return undefined
  }
}
