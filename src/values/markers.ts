import { brand } from '../support/copies.js'

/** An object whose keys are data. Made by `dictionary()`. */
export class Dictionary<Value = unknown> {
  static {
    brand(this, 'Dictionary')
  }

  readonly #value: Value

  constructor(value: Value) {
    this.#value = value
  }

  /** The marked value. */
  toJSON(): Value {
    return this.#value
  }
}

/** A subtree whose keys and nulls stay. Made by `verbatim()`. */
export class Verbatim<Value = unknown> {
  static {
    brand(this, 'Verbatim')
  }

  readonly #value: Value

  constructor(value: Value) {
    this.#value = value
  }

  /** The marked value. */
  toJSON(): Value {
    return this.#value
  }
}

/**
 * Marks an object's keys as data: they keep their spelling, while the values are shaped.
 * @example dictionary({ en_US: { display_name: 'English' } })
 */
export function dictionary<Value extends object | null | undefined>(value: Value): Dictionary<Value> {
  return new Dictionary(value)
}

/**
 * Leaves the keys and nulls of a whole subtree alone. Schemas and hiding rules still apply.
 * @example verbatim(webhookPayload)
 */
export function verbatim<Value>(value: Value): Verbatim<Value> {
  return new Verbatim(value)
}
