import { isUtf8 } from 'node:buffer'
import { brand } from '../support/copies.js'

export interface RawOptions {
  /**
   * Skips the check that the text is exactly one JSON value. Only for text that you know to be valid.
   * @default false
   */
  trusted?: boolean
  /**
   * Applies the settings and the schema inside the text, and keeps the digits of every number.
   * @default false
   */
  reshape?: boolean
}

/** JSON text that is embedded in the output as it stands. */
export class RawJson {
  static {
    brand(this, 'RawJson')
  }

  /** The JSON text. */
  readonly text!: string
  readonly #bytes: Buffer | undefined
  readonly #reshape: boolean
  #valid: boolean | undefined

  // class-transformer copies an instance by making an empty one, and then setting its text.
  constructor(source: string | Uint8Array = 'null', options: RawOptions = {}) {
    this.#reshape = options.reshape === true
    if (options.trusted === true) this.#valid = true
    if (typeof source === 'string') {
      this.text = source
    } else if (source instanceof Uint8Array) {
      // A copy, so that what is checked is what is written. Trusted bytes need never be decoded.
      const bytes = (this.#bytes = Buffer.from(source))
      let text: string | undefined
      Object.defineProperty(this, 'text', { enumerable: true, get: () => (text ??= bytes.toString()) })
      if (!isUtf8(bytes)) this.#valid = false
    } else {
      throw new TypeError('raw() takes JSON text, as a string or as bytes. Pass a parsed value to verbatim() instead.')
    }
  }

  /** @internal */
  get bytes(): Buffer | undefined {
    return this.#bytes
  }

  /** @internal */
  get reshapes(): boolean {
    return this.#reshape
  }

  /** @internal */
  get isValid(): boolean {
    return (this.#valid ??= isJsonText(this.text))
  }

  /** The parsed value, for serializers other than wireshape's. */
  toJSON(): unknown {
    return JSON.parse(this.text)
  }
}

export function isJsonText(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/**
 * Marks JSON text, such as a stored column, to be embedded byte for byte. A response schema does not filter it.
 * @example raw('{"a_b":1.50}')
 */
export function raw(source: string | Uint8Array | null | undefined, options?: RawOptions): RawJson {
  return new RawJson(source ?? 'null', options)
}
