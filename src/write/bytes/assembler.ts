/** As much of WebAssembly's binary format as one function over imported memory needs. */
export type Code = readonly number[]

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)]
}

function signed(value: number): number[] {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)]
}

const sized = (code: Code): Code => [...unsigned(code.length), ...code]
const listOf = (...items: Code[]): Code => [...unsigned(items.length), ...items.flat()]
const nameOf = (name: string): Code => sized([...Buffer.from(name)])

/** An instruction that takes its operands from the code that is given to it. */
const operator =
  (...opcode: Code) =>
  (...operands: Code[]): Code => [...operands.flat(), ...opcode]

/** A load or a store, at any alignment. */
const access =
  (...opcode: Code) =>
  (offset: number, ...operands: Code[]): Code => [...operands.flat(), ...opcode, 0, ...unsigned(offset)]

const VECTOR = 0xfd
const NO_RESULT = 0x40
const END = 0x0b

export const I32 = 0x7f
export const V128 = 0x7b

export const local = {
  get: (index: number): Code => [0x20, index],
  set: (index: number, value: Code): Code => [...value, 0x21, index],
}

export const control = {
  loop: (...body: Code[]): Code => [0x03, NO_RESULT, ...body.flat(), END],
  when: (condition: Code, ...body: Code[]): Code => [...condition, 0x04, NO_RESULT, ...body.flat(), END],
  /** Goes to the start of the loop that is so many blocks further out. */
  repeat: (levels: number): Code => [0x0c, levels],
  return: operator(0x0f),
  unreachable: [0x00],
}

export const i32 = {
  const: (value: number): Code => [0x41, ...signed(value)],
  load8: access(0x2d),
  store8: access(0x3a),
  isZero: operator(0x45),
  equals: operator(0x46),
  trailingZeros: operator(0x68),
  add: operator(0x6a),
  multiply: operator(0x6c),
}

export const i64 = { load: access(0x29), store: access(0x37) }

/** Sixteen bytes at once. */
export const i8x16 = {
  load: access(VECTOR, 0x00),
  store: access(VECTOR, 0x0b),
  all: (byte: number): Code => [VECTOR, 0x0c, ...Array<number>(16).fill(byte)],
  equals: operator(VECTOR, 0x23),
  isBelow: operator(VECTOR, 0x26),
  or: operator(VECTOR, 0x50),
  highBits: operator(VECTOR, 0x64),
}

export interface FunctionCode {
  /** How many `i32` parameters it has. It returns one `i32`. */
  readonly parameters: number
  /** The types of its other locals. */
  readonly locals: readonly number[]
  readonly body: readonly Code[]
}

/** A module that imports `host.memory` and exports the function as `run`. */
export function assemble({ parameters, locals, body }: FunctionCode): Uint8Array {
  const section = (id: number, entry: Code): Code => [id, ...sized(listOf(entry))]
  return Uint8Array.from([
    ...Buffer.from('\0asm\x01\0\0\0'),
    ...section(1, [0x60, ...sized(Array<number>(parameters).fill(I32)), ...sized([I32])]), // types
    ...section(2, [...nameOf('host'), ...nameOf('memory'), 0x02, 0x00, 0x00]), // imports
    ...section(3, [0]), // functions
    ...section(7, [...nameOf('run'), 0x00, 0]), // exports
    ...section(10, sized([...listOf(...locals.map((type) => [1, type])), ...body.flat(), END])), // code
  ])
}
