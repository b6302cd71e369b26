import { FunctionSource, quote } from '../../support/codegen.js'
import type { Members } from '../../support/objects.js'
import { CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/codes.js'
import type { Input } from './input.js'
import type { KeySequence } from './key-sequence.js'
import { readString } from './strings.js'

/** Each has a bit in a small integer. */
export const MAX_ORDERED_KEYS = 30

/** Reads the members of an object that has been opened. `pass` is the `Pass`, whose methods it calls by name. */
export type OrderedReader = (pass: object, input: Input) => Members

/** Makes the object of the keys that were there, from the values of all. */
export type Assemble = (present: number, ...values: unknown[]) => Members

function isNextSource({ bytes }: KeySequence): string {
  const { length } = bytes
  const step = length < 8 ? 4 : 8
  const offsets = Array.from({ length: Math.ceil(length / step) }, (_, index) => Math.min(index * step, length - step))
  const testAt = (offset: number): string =>
    step === 4
      ? `view.getInt32(at + ${offset}, true) === ${bytes.readInt32LE(offset)}`
      : `view.getFloat64(at + ${offset}, true) === ${bytes.readDoubleLE(offset)}`
  return offsets.map(testAt).join(' && ')
}

/** Goes straight to the reader for the kind of value that is declared, or else for text and numbers. */
function valueSource(code: FunctionSource, key: KeySequence, value: string): string {
  const { slot } = key
  if (slot === undefined) return 'pass.drop();'
  const self = code.refer(slot)
  const { objectShape, arrayShape, shape } = slot.node
  const shortcuts: [boolean, string, string][] = [
    [slot.takesTimestamps, `byte === ${QUOTE}`, `pass.timestamp(${self})`],
    [slot.keepsText && shape?.admits('string') !== false, `byte === ${QUOTE}`, `${code.refer(readString)}(input)`],
    [
      slot.keepsPrimitives && (slot.node.leaf.kind === 'number' || shape === undefined),
      '(byte - 0x30) >>> 0 < 10',
      `pass.number(${self})`,
    ],
    [slot.readsObjects && objectShape !== undefined, `byte === ${OPEN_OBJECT}`, `pass.object(${self}, undefined)`],
    [
      arrayShape !== undefined && slot.items !== null,
      `byte === ${OPEN_ARRAY}`,
      `pass.array(${code.refer(slot.items)}, undefined)`,
    ],
  ]
  const tests = shortcuts.map(([applies, test, read]) => (applies ? `${test} ? ${read} : ` : '')).join('')
  const swap = `if (pass.swap !== undefined) swaps = pass.takeSwap(pass.swap, ${quote(key.name)}, swaps);`
  return `if ((byte = bytes[at]) === 0x20) byte = bytes[input.at = ++at];
    ${value} = ${tests}pass.value(${self}, ${code.refer(key)});
    ${slot.isValidatedAsText || slot.isNullAtRisk ? swap : ''}`
}

export function literalSource(keys: readonly KeySequence[], present: number): string {
  const members = keys.flatMap(({ slot, name }, index) =>
    slot !== undefined && (present & (1 << index)) !== 0 ? [`${quote(name)}: value${index}`] : [],
  )
  return `{ ${members.join()} }`
}

/**
 * Compiles the reader for objects that have some of these keys, in this order. At the first key that does not fit, it
 * leaves the rest of the object to the pass, and tells it which `order` has missed.
 */
export function compileOrder(order: object, keys: readonly KeySequence[], assemble: Assemble): OrderedReader {
  const code = new FunctionSource()
  const all = (1 << keys.length) - 1
  const values = keys.map((_, index) => `value${index}`).join()
  const skipSpace = 'if (bytes[at] <= 0x20) at = input.endOfSpace(at);'
  const members = keys.map(
    (key, index) => `if (${isNextSource(key)}) {
      input.at = at += ${key.length};
      present |= ${1 << index};
      ${valueSource(code, key, `value${index}`)}
      at = input.at;
      if (bytes[at] === ${COMMA}) at++;
      else if (pass.continues(${CLOSE_OBJECT})) at = input.at;
      else break members;
      ${skipSpace}
    }`,
  )
  return code.build(`function readInOrder(pass, input) {
    const { bytes, view } = input;
    let at = input.at, present = 0, isClosed = true, byte, swaps, ${values};
    members: {
      ${members.join('\n')}
      input.at = at;
      isClosed = false;
    }
    const object = present === ${all} ? ${literalSource(keys, all)} : ${code.refer(assemble)}(present, ${values});
    for (; swaps !== undefined; swaps = swaps.sibling) swaps.container = object;
    return isClosed ? object : pass.outOfOrder(${code.refer(order)}, object);
  }`) as OrderedReader
}
