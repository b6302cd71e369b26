import { isUtf8 } from 'node:buffer'
import type { Node } from '../../plan/node.js'
import type { Reading, ValidatorKind } from '../reading.js'
import { Swaps } from '../validation/swaps.js'
import { Input } from './input.js'
import { KnownKeys } from './known-keys.js'
import { Pass, type Parse } from './pass.js'
import { Slot } from './slot.js'

/** The copy of a body, while no call is using it. A `keys` function that parses gets one of its own. */
let idleInput: Input | undefined

export interface DirectResult {
  readonly value: unknown
  readonly reading: Reading
  /** Given when the value is still in its plain form. */
  readonly form: Swaps | undefined
}

/**
 * Reads UTF-8 straight into the code-side value. It reports no error: on input that is wrong or unusual it gives up,
 * and the general reader starts over. So it must not be given a plan that would run code of the application's twice.
 */
export class DirectReader {
  private root: Slot
  private keys = new KnownKeys()

  constructor(
    node: Node,
    private readonly parse: Parse,
  ) {
    this.root = new Slot(node, new Map())
  }

  /** With `validator`, the result is as that wants it, if that takes no more than leaving dates as text. */
  read(bytes: Uint8Array, reading: Reading, validator: ValidatorKind | undefined): DirectResult | undefined {
    if (this.keys.isStale) {
      // The slots go too. Their usual orders hold sequences, and through those all that was learned.
      this.root = new Slot(this.root.node, new Map())
      this.keys = new KnownKeys()
    }
    const { root, keys } = this
    if ((!root.readsObjects && root.items === null) || !isUtf8(bytes)) return undefined
    const input = idleInput ?? new Input()
    idleInput = undefined
    try {
      input.load(bytes)
      keys.beginBody(bytes.length)
      const pass = new Pass(input, keys, reading, this.parse, root.node.plan.maxDepth, validator)
      const value = pass.document(root)
      const form = validator && new Swaps(value, pass.swaps)
      return pass.hasRichValues
        ? { value: form?.restore(value) ?? value, reading, form: undefined }
        : { value, reading, form }
    } catch {
      return undefined
    } finally {
      input.release()
      idleInput = input
    }
  }
}
