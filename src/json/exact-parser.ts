import { Fault, tooDeep, within } from '../errors/fault.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'
import { isObject, setOwn, type Members } from '../support/objects.js'
import { countDigits, ExactNumber } from '../values/exact-number.js'
import { raw } from '../values/raw-json.js'
import type { Sources } from '../values/sources.js'
import { BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from './codes.js'
import { detached } from './detached.js'
import { syntaxFault, trailingCommaFault } from './syntax-fault.js'

export interface ExactOptions {
  maxDepth: number
  /** Filled while parsing. */
  sources?: Sources
  /** Values inside this many arrays and objects are given as `RawJson`. */
  rawAtDepth?: number
}

const MAX_SMALL_DIGITS = 9
const ESCAPE = /["\\/bfnrt]|u[\da-fA-F]{4}/y

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39

/**
 * Reads what `JSON.parse` reads, and tells what it cannot: the digits of a number, the text of a value and the place
 * of an error. A number that would not be written back with the same digits is an `ExactNumber`.
 */
export function parseExact(text: string, options: ExactOptions): unknown {
  return new ExactParser(text, options).document()
}

class ExactParser {
  private at = 0
  private readonly maxDepth: number
  private readonly sources: Sources | undefined
  private readonly rawAtDepth: number

  constructor(
    private readonly text: string,
    options: ExactOptions,
  ) {
    this.maxDepth = options.maxDepth
    this.sources = options.sources
    this.rawAtDepth = options.rawAtDepth ?? -1
  }

  document(): unknown {
    this.peek()
    const value = this.value(0)
    if (this.peek() !== -1) throw this.expected('the end of the text')
    return value
  }

  /** Skips white space, and gives the next character's code, or -1 at the end. */
  private peek(): number {
    const { text } = this
    for (let at = this.at; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code > 0x20 || (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09)) {
        this.at = at
        return code
      }
    }
    this.at = text.length
    return -1
  }

  private expected(what: string): Fault {
    return syntaxFault(this.text, this.at, what)
  }

  private value(depth: number): unknown {
    const start = this.at
    const value = this.parsedValue(depth)
    return depth === this.rawAtDepth ? raw(this.text.slice(start, this.at), { trusted: true }) : value
  }

  private parsedValue(depth: number): unknown {
    switch (this.text.charCodeAt(this.at)) {
      case QUOTE:
        return this.string()
      case OPEN_OBJECT:
        return this.object(depth + 1)
      case OPEN_ARRAY:
        return this.array(depth + 1)
      case 0x74:
        return this.word('true', true)
      case 0x66:
        return this.word('false', false)
      case 0x6e:
        return this.word('null', null)
      default:
        return this.number()
    }
  }

  private word(word: string, value: boolean | null): boolean | null {
    if (!this.text.startsWith(word, this.at)) throw this.expected('a value')
    this.at += word.length
    return value
  }

  private object(depth: number): Members {
    const object: Members = {}
    if (!this.open(depth, CLOSE_OBJECT)) return object
    do {
      if (this.text.charCodeAt(this.at) !== QUOTE) throw this.expected('a key in double quotes')
      const key = this.string()
      if (this.peek() !== COLON) throw this.expected('a colon')
      this.at++
      this.peek()
      setOwn(object, key, this.child(object, key, depth))
    } while (this.continues(CLOSE_OBJECT))
    return object
  }

  private array(depth: number): unknown[] {
    const array: unknown[] = []
    if (!this.open(depth, CLOSE_ARRAY)) return array
    do array.push(this.child(array, array.length, depth))
    while (this.continues(CLOSE_ARRAY))
    return array
  }

  /** Steps into an array or object, and says whether it holds anything. */
  private open(depth: number, close: number): boolean {
    if (depth > this.maxDepth) throw tooDeep(this.maxDepth)
    this.at++
    if (this.peek() !== close) return true
    this.at++
    return false
  }

  private child(container: object, key: string | number, depth: number): unknown {
    const start = this.at
    try {
      const value = this.value(depth)
      if (this.sources !== undefined && this.mayBeSpelledOtherwise(value, this.at - start)) {
        this.sources.keep(container, key, value, this.text.slice(start, this.at))
      }
      return value
    } catch (error) {
      // A syntax error has its line and column. Keys read from broken text could be parts of values.
      throw error instanceof Fault && error.code === 'INVALID_JSON' ? error : within(error, key)
    }
  }

  /** Whether writing a value might not give back the text of this length that it had. */
  private mayBeSpelledOtherwise(value: unknown, length: number): boolean {
    if (typeof value === 'string') return length !== value.length + 2
    return isObject(value) && length > 2 && !(value instanceof ExactNumber)
  }

  private continues(close: number): boolean {
    const code = this.peek()
    if (code !== COMMA && code !== close) throw this.expected(`a comma or ${String.fromCharCode(close)}`)
    const comma = this.at++
    if (code === close) return false
    if (this.peek() === close) throw trailingCommaFault(this.text, comma)
    return true
  }

  private string(): string {
    const { text } = this
    const start = this.at
    let hasEscape = false
    let at = start + 1
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code === QUOTE) {
        this.at = at + 1
        return hasEscape ? (JSON.parse(text.slice(start, at + 1)) as string) : detached(text.slice(start + 1, at))
      }
      if (code === BACKSLASH) {
        hasEscape = true
        const escaped = text.charCodeAt(++at)
        if (escaped === QUOTE || escaped === BACKSLASH) continue
        ESCAPE.lastIndex = at
        if (!ESCAPE.test(text)) throw syntaxFault(text, at, 'a valid escape')
      } else if (code < 0x20) {
        throw syntaxFault(text, at, 'a closing quote (a line break or control character in a string needs an escape)')
      }
    }
    throw syntaxFault(text, text.length, 'a closing quote')
  }

  private number(): number | ExactNumber {
    const { text } = this
    const start = this.at
    const small = this.smallInteger()
    if (small !== -1) return small
    if (text.charCodeAt(this.at) === 0x2d) this.at++
    if (text.charCodeAt(this.at) === 0x30) this.at++
    else this.digits(this.at === start ? 'a value' : 'a digit')
    const integerEnd = this.at
    if (text.charCodeAt(this.at) === 0x2e) {
      this.at++
      this.digits('a digit')
    }
    if ((text.charCodeAt(this.at) | 0x20) === 0x65) {
      const sign = text.charCodeAt(++this.at)
      if (sign === 0x2b || sign === 0x2d) this.at++
      this.digits('a digit')
    }

    const literal = detached(text.slice(start, this.at))
    checkDigitCount(literal)
    const number = Number(literal)
    if (this.at === integerEnd) {
      return Number.isSafeInteger(number) && literal !== '-0' ? number : new ExactNumber(literal)
    }
    return String(number) === literal ? number : new ExactNumber(literal)
  }

  /** Takes the commonest number, one of a few digits and nothing else. For any other it gives -1, and stays. */
  private smallInteger(): number {
    const { text, at: start } = this
    let at = start
    let value = 0
    let code = text.charCodeAt(at)
    for (; isDigit(code) && at < start + MAX_SMALL_DIGITS; code = text.charCodeAt(++at)) {
      value = 10 * value + code - 0x30
    }
    const goesOn = isDigit(code) || code === 0x2e || (code | 0x20) === 0x65
    if (at === start || goesOn || (at > start + 1 && text.charCodeAt(start) === 0x30)) return -1
    this.at = at
    return value
  }

  private digits(expectation: string): void {
    if (!isDigit(this.text.charCodeAt(this.at))) throw this.expected(expectation)
    do this.at++
    while (isDigit(this.text.charCodeAt(this.at)))
  }
}

export function checkDigitCount(literal: string): void {
  if (literal.length > MAX_NUMBER_DIGITS && countDigits(literal) > MAX_NUMBER_DIGITS) {
    throw new Fault('NUMBER_TOO_LONG', `is a number of more than ${MAX_NUMBER_DIGITS} digits`)
  }
}
