/**
 * The methods behind `Buffer#toString` and `Buffer#write`. Node has always had them, and calling them directly spares
 * the look-up of an encoding, which costs as much as a short string does.
 */
export interface NativeBuffer extends Buffer<ArrayBuffer> {
  latin1Slice(start: number, end: number): string
  latin1Write(text: string, offset: number, length: number): number
  utf8Slice(start: number, end: number): string
  utf8Write(text: string, offset: number, length: number): number
}

export function allocateScratch(capacity: number): NativeBuffer {
  return Buffer.allocUnsafeSlow(capacity) as NativeBuffer
}
