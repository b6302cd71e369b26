const MEBIBYTE = 1024 * 1024

/** V8 lets about this many bytes of dead Buffers pile up, and then frees them together. */
const COLLECTED_AT_ONCE = 32 * MEBIBYTE

/** Well short of a batch, or the space that the first one leaves would be used for the block. */
let bytesUntilBusy = 4 * MEBIBYTE

/**
 * glibc gives such a batch back to the system, so the next results land on fresh pages, and on a virtual machine the
 * page faults can cost more than writing the JSON. It keeps twice the size of the largest block that it has seen freed,
 * though. So once a process writes many results, one such block is made and dropped. It is never touched, and so takes
 * no memory itself.
 */
function noteResult(length: number): void {
  bytesUntilBusy -= length
  if (bytesUntilBusy <= 0) Buffer.allocUnsafeSlow(COLLECTED_AT_ONCE - MEBIBYTE)
}

/** A Buffer of its own with the first `length` bytes of the scratch buffer. */
export function copyResult(scratch: Buffer, length: number): Buffer {
  if (bytesUntilBusy > 0 && length > Buffer.poolSize) noteResult(length)
  const result = Buffer.allocUnsafe(length)
  scratch.copy(result, 0, 0, length)
  return result
}
