import {
  COMMON_FIELDS,
  FIELD,
  FIELD_COUNT,
  fillAllFields,
  fillCommonFields,
  showsOnlyDay,
  splitPattern,
  type Token,
} from './tokens.js'
import { formatOffset } from './zone.js'

/** What a step stores. */
const PAIR = 0
const DIGITS = 1
const NAME = 2
const OFFSET = 3
const TEXT = 4

/** No number or offset is longer, with its sign. */
const MAX_NUMBER_LENGTH = 8

interface Step {
  readonly kind: number
  readonly field: number
  readonly width: number
  readonly token: string
  /** A name for each number from 1 on, or one fixed text. */
  readonly texts: readonly Uint8Array[]
  /** Up to four bytes of the text that follows, such as a slash, which so needs no step of its own. */
  tail: number
  tailLength: number
}

const fields = new Int32Array(FIELD_COUNT)

function jsonBytes(text: string): Buffer {
  return Buffer.from(JSON.stringify(text).slice(1, -1))
}

function stepOf(part: Token | string): Step {
  const blank = { kind: TEXT, field: 0, width: 0, token: '', texts: [] as Uint8Array[], tail: 0, tailLength: 0 }
  if (typeof part === 'string') return { ...blank, texts: [jsonBytes(part)] }
  const { text, field, width = 0, names } = part
  // A year may be negative.
  const isPair = width === 2 && field !== 'shortYear'
  const kind = names ? NAME : field === 'offset' ? OFFSET : isPair ? PAIR : DIGITS
  return { ...blank, kind, field: FIELD[field], width, token: text, texts: names?.map(jsonBytes) ?? [] }
}

function pairOf(value: number): number {
  const tens = (value / 10) | 0
  return 0x3030 + tens + ((value - tens * 10) << 8)
}

function storeDigits(view: DataView, position: number, value: number, width: number): number {
  if (width === 4 && value >= 0 && value < 10_000) {
    const century = (value / 100) | 0
    view.setInt32(position, pairOf(century) | (pairOf(value - century * 100) << 16), true)
    return position + 4
  }
  if (value < 0) view.setUint8(position++, 0x2d)
  let rest = Math.abs(value)
  let count = 1
  for (let limit = 10; limit <= rest || count < width; limit *= 10) count++
  for (let at = position + count - 1; at >= position; at--) {
    view.setUint8(at, 0x30 + (rest % 10))
    rest = (rest / 10) | 0
  }
  return position + count
}

function storeBytes(view: DataView, position: number, bytes: Uint8Array): number {
  for (let index = 0; index < bytes.length; index++) view.setUint8(position + index, bytes[index] as number)
  return position + bytes.length
}

/** Writes dates by a pattern, straight into bytes. */
export class PatternWriter {
  readonly showsOnlyDay: boolean
  /** The room that `store` needs. */
  readonly maxLength: number
  private readonly steps: Step[] = []
  private readonly needsAllFields: boolean
  /** A zone has a handful of offsets. Each is whole seconds, which leaves room in the key for its token's length. */
  private readonly offsetTexts = new Map<number, Uint8Array>()

  constructor(pattern: string, zoneName: string) {
    const given = splitPattern(pattern)
    const parts = given.map((part) => (typeof part !== 'string' && part.field === 'zone' ? zoneName : part))
    this.showsOnlyDay = showsOnlyDay(given)
    this.needsAllFields = parts.some(
      (part) => typeof part !== 'string' && part.field !== 'offset' && !COMMON_FIELDS.includes(part.field),
    )
    for (const step of parts.map(stepOf)) {
      const last = this.steps.at(-1)
      const [text] = step.kind === TEXT ? step.texts : []
      if (last === undefined || text === undefined || last.tailLength + text.length > 4) this.steps.push(step)
      else for (const byte of text) last.tail |= byte << (8 * last.tailLength++)
    }
    const roomFor = ({ texts }: Step): number => Math.max(MAX_NUMBER_LENGTH, ...texts.map(({ length }) => length)) + 4
    this.maxLength = this.steps.reduce((sum, step) => sum + roomFor(step), 0)
  }

  /** Stores what stands between the quotes of the JSON string, and gives the position after it. */
  store(view: DataView, start: number, wallTime: number, offset: number): number {
    if (this.needsAllFields) fillAllFields(fields, wallTime)
    else fillCommonFields(fields, wallTime)
    const { steps } = this
    let position = start
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index] as Step
      const value = fields[step.field] as number
      if (step.kind === PAIR) {
        view.setUint16(position, pairOf(value), true)
        position += 2
      } else if (step.kind === DIGITS) position = storeDigits(view, position, value, step.width)
      else if (step.kind === OFFSET) position = storeBytes(view, position, this.offsetText(offset, step.token))
      else position = storeBytes(view, position, step.texts[step.kind === NAME ? value - 1 : 0] as Uint8Array)
      view.setInt32(position, step.tail, true)
      position += step.tailLength
    }
    return position
  }

  format(wallTime: number, offset: number): string {
    const bytes = Buffer.alloc(this.maxLength)
    const end = this.store(new DataView(bytes.buffer, bytes.byteOffset), 0, wallTime, offset)
    return JSON.parse(`"${bytes.toString('utf8', 0, end)}"`) as string
  }

  private offsetText(offset: number, token: string): Uint8Array {
    const key = offset + token.length
    let text = this.offsetTexts.get(key)
    if (text === undefined) this.offsetTexts.set(key, (text = jsonBytes(formatOffset(offset, token))))
    return text
  }
}
