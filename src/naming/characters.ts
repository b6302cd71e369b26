/** The classes of characters that tell where a name's words begin. Zero is left for "not asked yet". */
export const OTHER = 1
export const SPACE = 2
/** This class and the ones after it may stand in a name. */
export const SEPARATOR = 3
export const MARK = 4
export const DIGIT = 5
/** This class and the ones after it are letters. */
export const CASELESS = 6
export const LOWER = 7
export const UPPER = 8

const CLASSES: readonly (readonly [RegExp, number])[] = [
  [/\p{Ll}/u, LOWER],
  [/\p{Lu}/u, UPPER],
  [/\p{L}/u, CASELESS],
  [/\p{N}/u, DIGIT],
  [/\p{M}/u, MARK],
  [/[_-]/, SEPARATOR],
  [/\s/, SPACE],
]

/** Filled as characters are met, one page for each 256 code points. */
const pages: (Uint8Array | undefined)[] = []

export function classOf(point: number): number {
  const page = (pages[point >> 8] ??= new Uint8Array(256))
  return (page[point & 0xff] ||= classify(String.fromCodePoint(point)))
}

function classify(character: string): number {
  return CLASSES.find(([pattern]) => pattern.test(character))?.[1] ?? OTHER
}

const KEPT_CAPACITY = 4096

/** Builds a text by code units, which for a key of many short words is far quicker than joining strings. */
export class TextBuilder {
  /** UTF-16, with the low byte first. */
  private bytes = Buffer.allocUnsafeSlow(KEPT_CAPACITY)
  private length = 0

  clear(): void {
    this.length = 0
    if (this.bytes.length > KEPT_CAPACITY) this.bytes = Buffer.allocUnsafeSlow(KEPT_CAPACITY)
  }

  add(unit: number): void {
    if (this.length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], 4 * this.length)
    this.bytes[this.length++] = unit
    this.bytes[this.length++] = unit >> 8
  }

  take(): string {
    const text = this.bytes.toString('utf16le', 0, this.length)
    this.clear()
    return text
  }
}
