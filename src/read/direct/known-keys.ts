import { cached } from '../../support/cache.js'
import { MAX_CACHED_KEY_LENGTH, MAX_CACHED_KEYS } from '../../support/limits.js'
import { KeySequence } from './key-sequence.js'
import type { Slot } from './slot.js'
import { UsualOrder } from './usual-order.js'

/** An object with more keys than this is a table of data, whose order will not come again. */
const MAX_SEQUENCE_LENGTH = 96
/** So many objects must have missed before all is forgotten, or huge bodies would keep refilling it. */
const MISSES_BEFORE_RENEWAL = 10 * MAX_CACHED_KEYS
const USES_BEFORE_COMPILING = 8
/** Generating code takes as long as reading kilobytes does, so a body must be that long for each function. */
const BYTES_FOR_EACH_COMPILATION = 4096
const BYTES_FOR_EACH_SEQUENCE = 256
/** One odd body must leave room for the usual ones. */
const MAX_SEQUENCES_OF_A_BODY = MAX_CACHED_KEYS / 4

/** So many places without a schema may get generated code. */
const MAX_UNDECLARED_ORDERS = 128

/** The orders of keys that one plan has met. It is bounded, in all and for each body, because clients choose them. */
export class KnownKeys {
  private readonly starts = new Map<Slot, KeySequence>()
  private size = 0
  private misses = 0
  private orders = 0
  private sequencesLeft = 0
  private compilationsLeft = 0

  /** It is full, and no longer of what clients send. */
  get isStale(): boolean {
    return this.misses >= MISSES_BEFORE_RENEWAL
  }

  beginBody(length: number): void {
    this.sequencesLeft = Math.min(
      MAX_CACHED_KEYS - this.size,
      MAX_SEQUENCES_OF_A_BODY,
      MAX_SEQUENCE_LENGTH + length / BYTES_FOR_EACH_SEQUENCE,
    )
    this.compilationsLeft = 1 + length / BYTES_FOR_EACH_COMPILATION
  }

  /** The sequence of an object that has had no key yet. */
  startOf(slot: Slot): KeySequence {
    return this.starts.get(slot) ?? cached(this.starts, slot, () => new KeySequence(slot))
  }

  /** Undefined when there is no room for one more. */
  after(sequence: KeySequence, key: string): KeySequence | undefined {
    const known = sequence.follower(key)
    if (known !== undefined) return known
    if (sequence.size >= MAX_SEQUENCE_LENGTH || !isWorthKnowing(key)) return undefined
    if (this.sequencesLeft < 1) {
      this.misses++
      return undefined
    }
    this.sequencesLeft--
    this.size++
    return sequence.addFollower(key)
  }

  /** The usual order of the undeclared objects that stand under a key, or at the top. */
  orderUnder(around: KeySequence, slot: Slot): UsualOrder | undefined {
    const { orderInside } = around
    if (orderInside !== undefined) return orderInside.slot === slot ? orderInside : undefined
    if (this.orders >= MAX_UNDECLARED_ORDERS || slot.hasDataKeys) return undefined
    this.orders++
    return (around.orderInside = new UsualOrder(slot))
  }

  noteUse(sequence: KeySequence): void {
    if (++sequence.uses >= USES_BEFORE_COMPILING && this.mayCompile()) sequence.compile()
  }

  /** Takes one from what this body may have compiled. */
  mayCompile(): boolean {
    return this.compilationsLeft-- >= 1
  }
}

/**
 * A key that starts with a digit is an id. A long one, compared near the end, would pass the padding. The empty one is
 * shorter than the four bytes that are compared at a time.
 */
function isWorthKnowing(key: string): boolean {
  return /^\D/.test(key) && Buffer.byteLength(JSON.stringify(key)) <= MAX_CACHED_KEY_LENGTH
}
