import { FunctionSource } from '../../support/codegen.js'
import type { Members } from '../../support/objects.js'
import type { KeySequence } from './key-sequence.js'
import type { KnownKeys } from './known-keys.js'
import { compileOrder, literalSource, MAX_ORDERED_KEYS, type Assemble, type OrderedReader } from './ordered-reader.js'
import type { Slot } from './slot.js'

/** The order is made from so many objects, since each may lack some keys. */
const SAMPLES = 32
/** An object out of order costs as much as this many in order save. */
const COST_OF_A_MISS = 4
const MAX_CREDIT = 256
const MAX_WAIT = 65_536
/** So many sets of keys get an object literal of their own. */
const MAX_LITERALS = 64

/** The keys of `newer` in its order, and each other one of `older` after the key that it followed there. */
function merge(newer: readonly KeySequence[], older: readonly KeySequence[]): KeySequence[] {
  const order = [...newer]
  let at = 0
  for (const key of older) {
    const found = order.findIndex(({ name }) => name === key.name)
    if (found === -1) order.splice(at++, 0, key)
    else at = found + 1
  }
  return order
}

/** Learns the order in which clients send the keys of an object, and learns again if that stops paying. */
export class UsualOrder {
  reader: OrderedReader | undefined = undefined
  private credit = 0
  private keys: KeySequence[] = []
  private wait = SAMPLES
  private seen = 0

  constructor(readonly slot: Slot) {}

  /** Notes an object that was read without generated code. */
  observe(last: KeySequence, known: KnownKeys): void {
    if (++this.seen <= this.wait - SAMPLES) return
    if (this.seen <= this.wait) {
      this.keys = last.size <= MAX_ORDERED_KEYS ? merge(last.keys, this.keys) : []
    } else if (known.mayCompile()) {
      const isFit = this.keys.length > 0 && this.keys.length <= MAX_ORDERED_KEYS
      if (isFit) this.reader = compileOrder(this, this.keys, assemblerOf(this.keys, known))
      else this.keys = []
      this.credit = MAX_CREDIT
      this.seen = 0
      this.wait = Math.min(4 * this.wait, MAX_WAIT)
    }
  }

  noteUse(): void {
    if (this.credit < MAX_CREDIT) this.credit++
  }

  noteMiss(): void {
    this.credit -= COST_OF_A_MISS
    if (this.credit < 0) this.reader = undefined
  }
}

function assemblerOf(keys: readonly KeySequence[], known: KnownKeys): Assemble {
  const literals = new Map<number, Assemble>()
  const parameters = `(present, ${keys.map((_, index) => `value${index}`).join()})`
  const byAssignment: Assemble = (present, ...values) => {
    if (literals.size < MAX_LITERALS && known.mayCompile()) {
      literals.set(
        present,
        new FunctionSource().build(`${parameters} => (${literalSource(keys, present)})`) as Assemble,
      )
    }
    const object: Members = {}
    for (let index = 0; index < keys.length; index++) {
      const { slot, name } = keys[index] as KeySequence
      if (slot !== undefined && (present & (1 << index)) !== 0) object[name] = values[index]
    }
    return object
  }
  const code = new FunctionSource()
  return code.build(
    `${parameters} => (${code.refer(literals)}.get(present) ?? ${code.refer(byAssignment)})${parameters}`,
  ) as Assemble
}
