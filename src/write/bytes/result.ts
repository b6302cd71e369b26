import type { NativeBuffer } from '../../support/buffer-natives.js'

/** V8 gives a string much longer than this pages of its own. */
const PIECE_LENGTH = 64 * 1024

/**
 * A Buffer of its own with the first `length` bytes of the scratch buffer.
 *
 * V8 frees dead Buffers when it collects its young objects, and writing makes none of those. So results would pile up
 * until they forced a full collection, and each would land on fresh pages. Going through strings, as the result of
 * `JSON.stringify` does, keeps the cheap collections in step with them, and costs far less than it saves.
 */
export function copyResult(scratch: NativeBuffer, length: number): Buffer {
  const result = Buffer.allocUnsafe(length) as NativeBuffer
  for (let start = 0; start < length; start += PIECE_LENGTH) {
    const piece = scratch.latin1Slice(start, Math.min(start + PIECE_LENGTH, length))
    result.latin1Write(piece, start, piece.length)
  }
  return result
}
