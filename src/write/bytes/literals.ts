import type { Output } from './output.js'

/**
 * Bytes that are written often, such as `,"key":`, cut into doubles so that one store writes eight. Valid UTF-8 never
 * has the bit pattern of a NaN, which is the one double that a store may alter.
 */
export interface Constant {
  readonly words: readonly number[]
  readonly length: number
}

export function toConstant(json: string): Constant {
  const length = Buffer.byteLength(json)
  const padded = Buffer.alloc(Math.max(Math.ceil(length / 8) * 8, 24), ' ')
  padded.write(json)
  const words: number[] = []
  for (let at = 0; at < padded.length; at += 8) words.push(padded.readDoubleLE(at))
  return { words, length }
}

export function keyText(wireName: string): string {
  return `,${JSON.stringify(wireName)}:`
}

export function storeConstant(view: DataView, position: number, { words, length }: Constant): number {
  // Most keys fit in the three words that every constant has.
  view.setFloat64(position, words[0] as number, true)
  view.setFloat64(position + 8, words[1] as number, true)
  view.setFloat64(position + 16, words[2] as number, true)
  for (let index = 3; index < words.length; index++) view.setFloat64(position + 8 * index, words[index] as number, true)
  return position + length
}

export function writeConstant(out: Output, constant: Constant): void {
  const position = out.reserve(constant.length)
  out.position = storeConstant(out.view, position, constant)
}

const NULL_BYTES = 0x6c6c756e
const TRUE_BYTES = 0x65757274
const FALS_BYTES = 0x736c6166

export function writeNull(out: Output): void {
  const position = out.reserve(4)
  out.view.setUint32(position, NULL_BYTES, true)
  out.position = position + 4
}

export function isNullAt(out: Output, position: number): boolean {
  return out.view.getUint32(position, true) === NULL_BYTES
}

export function storeBoolean(view: DataView, position: number, value: boolean): number {
  view.setInt32(position, value ? TRUE_BYTES : FALS_BYTES, true)
  view.setUint8(position + 4, 0x65)
  return position + (value ? 4 : 5)
}

export function writeBoolean(out: Output, value: boolean): void {
  const position = out.reserve(5)
  out.position = storeBoolean(out.view, position, value)
}
