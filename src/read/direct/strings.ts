import { FunctionSource } from '../../support/codegen.js'
import { BACKSLASH, QUOTE } from '../../json/codes.js'
import { GIVE_UP, type Input } from './input.js'

/** V8 copies a slice up to this length. A longer one points into its source, and would keep the whole body alive. */
const MAX_COPIED_SLICE = 12
/** Up to this length, one call of `fromCharCode` beats a call into Node. */
const MAX_SPELLED_LENGTH = 36

type Spell = (codes: Uint8Array | Uint16Array, start: number, length: number) => string

/** Only a call with its arguments written out is fast. Each kind of array gets a function of its own. */
function compileSpell(): Spell {
  const cases = Array.from({ length: MAX_SPELLED_LENGTH + 1 }, (_, length) => {
    const codes = Array.from({ length }, (_, index) => `codes[start + ${index}]`)
    return `case ${length}: return String.fromCharCode(${codes.join()});`
  })
  return new FunctionSource().build(`(codes, start, length) => { switch (length) { ${cases.join('')} } }`) as Spell
}

let spellBytes: Spell | undefined
let spellUnits: Spell | undefined
const units = new Uint16Array(MAX_SPELLED_LENGTH)

/** What each letter after a backslash stands for, or 0. */
const UNESCAPED = new Uint8Array(256)
for (const letter of '"\\/bfnrt') {
  UNESCAPED[letter.charCodeAt(0)] = (JSON.parse(`"\\${letter}"`) as string).charCodeAt(0)
}

export function asciiText(input: Input, start: number, end: number): string {
  const length = end - start
  if (length <= MAX_COPIED_SLICE) return input.text.slice(start, end)
  if (length > MAX_SPELLED_LENGTH) return input.bytes.latin1Slice(start, end)
  return (spellBytes ??= compileSpell())(input.bytes, start, length)
}

/** The high bit of each byte that is a control character, a quote or a backslash. Only the lowest is sure. */
function stopsIn(word: number): number {
  return ((word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word
}

function indexOfLowest(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3
}

/** The place of the next quote, backslash or control character. */
export function findStop({ view }: Input, from: number): number {
  for (let at = from; ; at += 4) {
    const marks = stopsIn(view.getInt32(at, true)) & 0x80808080
    if (marks !== 0) return at + indexOfLowest(marks)
  }
}

/** Reads the string whose opening quote is next. */
export function readString(input: Input): string {
  const { view } = input
  const start = input.at + 1
  let at = start
  for (; ; at += 4) {
    const word = view.getInt32(at, true)
    const marks = (stopsIn(word) | word) & 0x80808080
    if (marks === 0) continue
    at += indexOfLowest(marks)
    break
  }
  if (input.bytes[at] !== QUOTE) return readEncoded(input, start, at)
  input.at = at + 1
  return asciiText(input, start, at)
}

/** For a string that has an escape or is not ASCII, from `from` on. */
function readEncoded(input: Input, start: number, from: number): string {
  const { bytes } = input
  let end = findStop(input, from)
  const hasEscape = bytes[end] === BACKSLASH
  while (bytes[end] === BACKSLASH) end = findStop(input, end + 2)
  if (bytes[end] !== QUOTE) throw GIVE_UP
  input.at = end + 1

  const length = end - start <= MAX_SPELLED_LENGTH ? decodeUnits(bytes, start, end) : -1
  if (length >= 0) return (spellUnits ??= compileSpell())(units, 0, length)
  return hasEscape ? (JSON.parse(bytes.utf8Slice(start - 1, end + 1)) as string) : bytes.utf8Slice(start, end)
}

/** Decodes valid UTF-8 into `units`, and gives their number. -1 leaves the rarer forms to the engine. */
function decodeUnits(bytes: Uint8Array, start: number, end: number): number {
  let length = 0
  for (let at = start; at < end; length++) {
    let unit = bytes[at++] as number
    if (unit === BACKSLASH) {
      unit = UNESCAPED[bytes[at++] as number] as number
      if (unit === 0) return -1
    } else if (unit >= 0xf0) {
      return -1
    } else if (unit >= 0xe0) {
      unit = ((unit & 0xf) << 12) | (((bytes[at++] as number) & 0x3f) << 6) | ((bytes[at++] as number) & 0x3f)
    } else if (unit >= 0x80) {
      unit = ((unit & 0x1f) << 6) | ((bytes[at++] as number) & 0x3f)
    }
    units[length] = unit
  }
  return length
}
