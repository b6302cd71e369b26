import type { Node } from '../../plan/node.js'
import { isObject, setOwn, type Members } from '../../support/objects.js'
import { isValidDate } from '../../values/kinds.js'
import type { Sources } from '../../values/sources.js'
import type { Reading, ValidatorKind } from '../reading.js'
import { Swap } from '../validation/swaps.js'
import { dateForLibrary } from '../validation/date-text.js'
import { plainDate } from '../validation/plain-form.js'
import { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/codes.js'
import { GIVE_UP, Input } from './input.js'
import type { KeySequence } from './key-sequence.js'
import type { KnownKeys } from './known-keys.js'
import { readShortNumber } from './numbers.js'
import { takeValueText } from './skip.js'
import type { Slot } from './slot.js'
import { asciiText, readString } from './strings.js'
import { peekTimestamp, TIMESTAMP_LENGTH } from './timestamps.js'
import type { UsualOrder } from './usual-order.js'

const NULL_BYTES = 0x6c6c756e
const TRUE_BYTES = 0x65757274
const FALS_BYTES = 0x736c6166
/** No number this short has too many digits. */
const MAX_UNCHECKED_NUMBER_LENGTH = 32
/** Parsing a value apart has a fixed cost. Where they come closer than this, one parse of the whole body is cheaper. */
const BYTES_FOR_EACH_PARSE = 32
const FREE_PARSES = 16

const timestampBefore = (input: Input, end: number): string => asciiText(input, end - TIMESTAMP_LENGTH + 1, end - 1)

/** Parses the text of one value as the general reader parses a whole body. */
export type Parse = (text: string, sources: Sources | undefined) => unknown

/**
 * One pass over one body. What it does not read itself it hands to the general reader, value by value. The readers that
 * are generated for a usual order of keys call its public methods.
 */
export class Pass {
  /** What must be put in place after validation. */
  readonly swaps: Swap[] = []
  /** The general reader has made something that a validator cannot take as it is, and that no swap covers. */
  hasRichValues = false
  /** The values of the objects that are still open. */
  private readonly values: unknown[] = []
  private top = 0
  private depth = 0
  private parses = 0
  /** For the value just read, until its container takes it. */
  swap: Swap | undefined = undefined

  constructor(
    private readonly input: Input,
    private readonly keys: KnownKeys,
    private readonly reading: Reading,
    private readonly parse: Parse,
    private readonly maxDepth: number,
    private readonly validator: ValidatorKind | undefined,
  ) {}

  document(slot: Slot): unknown {
    const value = this.value(slot, this.keys.startOf(slot))
    this.input.peek()
    if (this.input.at !== this.input.length || this.swap !== undefined) throw GIVE_UP
    return value
  }

  /** `around` is the key under which the value stands, which remembers how the last such value began. */
  value(slot: Slot, around: KeySequence | undefined): unknown {
    const { input } = this
    const byte = input.peek()
    if (byte === QUOTE) {
      if (slot.keepsText) return readString(input)
      if (slot.takesTimestamps) return this.timestamp(slot)
      if (!slot.node.rule.raw) return this.handOn(slot, readString(input))
    } else if (byte === OPEN_OBJECT) {
      if (slot.readsObjects) return this.object(slot, around)
    } else if (byte === OPEN_ARRAY) {
      const { items } = slot
      if (items !== null) return this.array(items, around)
    } else if (byte < 0x3a) {
      if (slot.keepsPrimitives) return this.number(slot)
      const start = input.at
      const number = readShortNumber(input)
      if (!slot.isRuled && number === number) return this.handOn(slot, number)
      input.at = start
    } else {
      return this.word(slot)
    }
    return this.handOnText(slot)
  }

  private word(slot: Slot): unknown {
    const { input } = this
    const { view, at } = input
    const word = view.getInt32(at, true)
    if (word === NULL_BYTES) {
      input.at = at + 4
      if (!slot.keepsNull) return this.handOn(slot, null)
      if (this.validator === 'ajv' && slot.isNullAtRisk) this.swap = new Swap(null, null)
      return null
    }
    const isTrue = word === TRUE_BYTES
    if (!isTrue && (word !== FALS_BYTES || input.bytes[at + 4] !== 0x65)) throw GIVE_UP
    input.at = at + (isTrue ? 4 : 5)
    return slot.keepsPrimitives ? isTrue : this.handOn(slot, isTrue)
  }

  number(slot: Slot): unknown {
    const start = this.input.at
    const number = readShortNumber(this.input)
    return number === number ? number : this.longNumber(slot, start)
  }

  private longNumber(slot: Slot, start: number): unknown {
    const { input } = this
    if (slot.node.style.bigint === false && input.at - start <= MAX_UNCHECKED_NUMBER_LENGTH) {
      return Number(input.text.slice(start, input.at))
    }
    input.at = start
    return this.handOnText(slot)
  }

  timestamp(slot: Slot): unknown {
    const { input } = this
    const time = peekTimestamp(input)
    if (time !== time) return this.handOn(slot, readString(input))
    const end = (input.at += TIMESTAMP_LENGTH)
    if (this.validator === 'library' && slot.libraryWants === 'text') return timestampBefore(input, end)
    if (this.validator !== 'ajv' || !slot.isValidatedAsText) return this.asDate(slot, new Date(time))
    return (this.swap = new Swap(timestampBefore(input, end), new Date(time))).plain
  }

  private asDate({ libraryWants }: Slot, date: object): object {
    if (libraryWants !== 'date') this.hasRichValues = true
    return date
  }

  private handOnText(slot: Slot): unknown {
    const text = this.takeText()
    const { sources } = this.reading
    return this.handOn(slot, this.parse(text, sources), sources && text)
  }

  private takeText(): string {
    const { input } = this
    if (++this.parses > FREE_PARSES + input.at / BYTES_FOR_EACH_PARSE) throw GIVE_UP
    return takeValueText(input, this.maxDepth - this.depth)
  }

  private handOn(slot: Slot, parsed: unknown, text?: string): unknown {
    const { node, isRuled, isValidatedAsText, libraryWants } = slot
    const { reading, validator } = this
    reading.depth = this.depth
    const value = reading.read(node, parsed, text)
    if (isObject(value) && !isObject(parsed)) {
      if (validator === 'ajv' && isValidatedAsText) return this.defer(node, value)
      if (validator === 'library' && libraryWants === 'text' && isValidDate(value)) {
        return dateForLibrary(node, node, value, reading.dateTexts?.get(value))
      }
      return this.asDate(slot, value)
    }
    if (isRuled || typeof value === 'object' || typeof value === 'bigint') this.hasRichValues = true
    return value
  }

  private defer(node: Node, date: object): unknown {
    return (this.swap = new Swap(plainDate(node, date as Date), date)).plain
  }

  /** Steps into an array or object, and says whether it holds anything. */
  private open(closing: number): boolean {
    const { input } = this
    if (this.depth >= this.maxDepth) throw GIVE_UP
    input.at++
    if (input.peek() === closing) {
      input.at++
      return false
    }
    this.depth++
    return true
  }

  /** Takes the comma or the bracket after a value, and says whether another value follows. */
  continues(closing: number): boolean {
    const { input } = this
    const byte = input.peek()
    input.at++
    if (byte === COMMA) return true
    if (byte !== closing) throw GIVE_UP
    this.depth--
    return false
  }

  array(slot: Slot, around: KeySequence | undefined): unknown[] {
    const array: unknown[] = []
    if (!this.open(CLOSE_ARRAY)) return array
    do {
      const length = array.push(this.value(slot, around))
      if (this.swap !== undefined) this.takeSwap(this.swap, length - 1).container = array
    } while (this.continues(CLOSE_ARRAY))
    return array
  }

  object(slot: Slot, around: KeySequence | undefined): Members {
    if (!this.open(CLOSE_OBJECT)) return {}
    const order = slot.order ?? (around && this.keys.orderUnder(around, slot))
    if (order?.reader === undefined) return this.members(slot, around, order)
    order.noteUse()
    return order.reader(this, this.input)
  }

  /** For the generated reader, at a key that it did not expect. */
  outOfOrder(order: UsualOrder, object: Members): Members {
    order.noteMiss()
    return this.restOfObject(order.slot, object, this.key())
  }

  private members(slot: Slot, around: KeySequence | undefined, order: UsualOrder | undefined): Members {
    const { input, values } = this
    const start = this.top
    let swaps: Swap | undefined
    let sequence: KeySequence | undefined
    let rest: string | undefined
    do {
      input.peek()
      let next = sequence === undefined ? around?.firstInside : sequence.firstGuess
      if (next === undefined || next.owner !== slot || !next.isNext(input)) {
        const found = this.findKey(sequence ?? this.keys.startOf(slot))
        if (typeof found === 'string') {
          rest = found
          break
        }
        next = found
        if (sequence === undefined && around !== undefined) around.firstInside = next
      } else {
        input.at += next.length
      }
      sequence = next
      if (next.slot === undefined) {
        this.drop()
        continue
      }
      const value = this.value(next.slot, next)
      values[this.top++] = value
      if (this.swap !== undefined) swaps = this.takeSwap(this.swap, next.name, swaps)
    } while (this.continues(CLOSE_OBJECT))

    const object = sequence === undefined ? {} : (sequence.build?.(values, start) ?? this.assemble(sequence, start))
    this.top = start
    if (sequence !== undefined) order?.observe(sequence, this.keys)
    for (; swaps !== undefined; swaps = swaps.sibling) swaps.container = object
    return rest === undefined ? object : this.restOfObject(slot, object, rest)
  }

  private assemble(sequence: KeySequence, start: number): Members {
    this.keys.noteUse(sequence)
    return sequence.assemble(this.values, start)
  }

  /** Takes a key and its colon. It gives the key itself if there is no sequence for it. */
  private findKey(sequence: KeySequence): KeySequence | string {
    const { input } = this
    for (let guess = sequence.firstGuess; guess !== undefined; guess = guess.nextGuess) {
      if (!guess.isNext(input)) continue
      input.at += guess.length
      return guess
    }
    const key = this.key()
    return (sequence.owner.hasDataKeys ? undefined : this.keys.after(sequence, key)) ?? key
  }

  private key(): string {
    const { input } = this
    if (input.peek() !== QUOTE) throw GIVE_UP
    const key = readString(input)
    if (input.peek() !== COLON) throw GIVE_UP
    input.at++
    return key
  }

  /** Reads the members from `firstKey` on, one assignment at a time. */
  private restOfObject(owner: Slot, object: Members, firstKey: string): Members {
    for (let key = firstKey; ; key = this.key()) {
      const { name, slot } = owner.fieldOf(key)
      if (slot === undefined) this.drop()
      else if (Object.hasOwn(object, name)) throw GIVE_UP
      else setOwn(object, name, this.value(slot, undefined))
      if (this.swap !== undefined) this.takeSwap(this.swap, name).container = object
      if (!this.continues(CLOSE_OBJECT)) return object
    }
  }

  /** A value that is dropped must still be JSON. */
  drop(): void {
    this.input.peek()
    this.parse(this.takeText(), undefined)
  }

  takeSwap(swap: Swap, key: string | number, sibling?: Swap): Swap {
    this.swap = undefined
    swap.key = key
    swap.sibling = sibling
    this.swaps.push(swap)
    return swap
  }
}
