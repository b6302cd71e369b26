import type { Members } from '../../support/objects.js'
import type { PlainForm } from './plain-form.js'
import { isCoercedNull } from './undo.js'

/** One value that stands in its plain form until it has been validated. */
export class Swap {
  container: object | undefined = undefined
  key: string | number = ''
  /** The one before it in the same object, which is made only after its values. */
  sibling: Swap | undefined = undefined

  constructor(
    readonly plain: unknown,
    readonly rich: unknown,
  ) {}
}

/** The form of a value that was read as the validator wants it, so that nothing is copied or searched. */
export class Swaps implements PlainForm {
  constructor(
    readonly value: unknown,
    private readonly swaps: readonly Swap[],
  ) {}

  restore(validated: unknown): unknown {
    for (const { container, key, plain, rich } of this.swaps) {
      const current = (container as Members)[key]
      const isStill = current === plain || (plain === null && isCoercedNull(current))
      if (isStill) (container as Members)[key] = rich
    }
    return validated
  }
}
