import { Fault } from '../errors/fault.js'

/** How often the characters of a text may be read again, on top of a number of characters that any input may take. */
const MAX_REREADINGS = 4
const FREE_REREADING = 8_000_000

/**
 * The texts that are taken out of one input, such as the JSON in a string or a key without its prefix. Where one holds
 * another, and so on, each level goes over the same characters again, so their sum is limited.
 */
export class Rereading {
  private left = FREE_REREADING
  /** How many texts are being read, one inside the other. */
  private openTexts = 0

  /** Reads something that was made of `length` characters of input. */
  of<Result>(length: number, read: () => Result): Result {
    this.left += this.openTexts === 0 ? MAX_REREADINGS * length : -length
    if (this.left < 0) throw new Fault('TOO_DEEP', 'is nested too deeply for its length')
    this.openTexts++
    try {
      return read()
    } finally {
      this.openTexts--
    }
  }
}
