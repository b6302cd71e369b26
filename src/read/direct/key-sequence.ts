import { FunctionSource, quote } from '../../support/codegen.js'
import type { Members } from '../../support/objects.js'
import { GIVE_UP, type Input } from './input.js'
import type { Field, Slot } from './slot.js'
import type { UsualOrder } from './usual-order.js'

/** So many of the keys that have followed are compared as bytes, before the key is made a string and looked up. */
const MAX_GUESSES = 4

type Build = (values: readonly unknown[], start: number) => Members

/**
 * The keys that an object has had so far. Clients repeat a few orders of keys, so each order is checked once, knows
 * what may come next, and gets an object literal of its own, which is by far the fastest way to make an object.
 */
export class KeySequence {
  /** The slot of the last key's value. */
  readonly slot: Slot | undefined
  readonly name: string
  /** The names of the properties so far. */
  readonly names: readonly string[]
  /** How many keys it has, those that are dropped included. */
  readonly size: number
  /** The first guess at the next key, and the guess after this one among those of its parent. */
  firstGuess: KeySequence | undefined = undefined
  nextGuess: KeySequence | undefined = undefined
  /** The first key of the object that was last seen under this key. */
  firstInside: KeySequence | undefined = undefined
  /** That of the undeclared objects under this key. */
  orderInside: UsualOrder | undefined = undefined
  build: Build | undefined = undefined
  uses = 0
  /** The last key with its quotes and colon: the length, the two ends, and eight bytes at a time between them. */
  readonly length: number
  readonly bytes: Buffer
  private readonly head: number
  private readonly tail: number
  private readonly middle: readonly number[]
  private followers: Map<string, KeySequence> | undefined = undefined

  /** `owner` is the slot of the object. */
  constructor(
    readonly owner: Slot,
    key = '',
    field?: Field,
    private readonly parent?: KeySequence,
  ) {
    const earlier = parent?.names ?? []
    this.size = parent === undefined ? 0 : parent.size + 1
    this.slot = field?.slot
    this.name = field?.name ?? ''
    this.names = this.slot === undefined ? earlier : [...earlier, this.name]
    // Valid UTF-8 never has the bit pattern of a NaN or a zero, so doubles compare as their bytes do.
    const text = `${JSON.stringify(key)}:`
    // A piece of Node's pool would keep all of that pool alive.
    const bytes = (this.bytes = Buffer.alloc(Buffer.byteLength(text), text))
    const length = (this.length = bytes.length)
    this.head = length < 4 ? NaN : length < 8 ? bytes.readInt32LE(0) : bytes.readDoubleLE(0)
    this.tail = length < 4 ? NaN : length < 8 ? bytes.readInt32LE(length - 4) : bytes.readDoubleLE(length - 8)
    const middle: number[] = []
    for (let at = 8; at + 8 < length; at += 8) middle.push(bytes.readDoubleLE(at))
    this.middle = middle
  }

  /** The sequence up to each of its keys. */
  get keys(): KeySequence[] {
    return this.parent === undefined ? [] : [...this.parent.keys, this]
  }

  /** Whether its last key is next in the input. */
  isNext({ view, at }: Input): boolean {
    const { length } = this
    if (length < 8) return view.getInt32(at, true) === this.head && view.getInt32(at + length - 4, true) === this.tail
    if (view.getFloat64(at, true) !== this.head || view.getFloat64(at + length - 8, true) !== this.tail) return false
    for (let offset = 8, index = 0; offset + 8 < length; offset += 8) {
      if (view.getFloat64(at + offset, true) !== this.middle[index++]) return false
    }
    return true
  }

  follower(key: string): KeySequence | undefined {
    return this.followers?.get(key)
  }

  addFollower(key: string): KeySequence {
    const field = this.owner.fieldOf(key)
    if (field.slot !== undefined && this.names.includes(field.name)) throw GIVE_UP
    const follower = new KeySequence(this.owner, key, field, this)
    const followers = (this.followers ??= new Map()).set(key, follower)
    if (followers.size <= MAX_GUESSES) {
      let last = this.firstGuess
      while (last?.nextGuess !== undefined) last = last.nextGuess
      if (last === undefined) this.firstGuess = follower
      else last.nextGuess = follower
    }
    return follower
  }

  /** Makes the object of the values from `start` on, without generated code. */
  assemble(values: readonly unknown[], start: number): Members {
    const object: Members = {}
    const { names } = this
    for (let index = 0; index < names.length; index++) object[names[index] as string] = values[start + index]
    return object
  }

  compile(): void {
    const members = this.names.map((name, index) => `${quote(name)}: values[start + ${index}]`)
    this.build = new FunctionSource().build(`(values, start) => ({ ${members.join()} })`) as Build
  }
}
