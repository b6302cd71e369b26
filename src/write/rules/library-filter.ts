import type { Conversion } from '../../plan/conversion.js'
import type { Member, Node } from '../../plan/node.js'
import { NATIVE_VALUE } from '../../schema/library-keywords.js'
import { branchesOf } from '../../schema/shape.js'
import { isAbsent } from '../../support/objects.js'
import { silencePromise } from '../../support/promises.js'
import { isValidDate } from '../../values/kinds.js'
import { mismatch } from '../shapes/coercion.js'
import { Filter } from './filter.js'
import { askLibrary } from './schema-library.js'

/** Makes the copy of a value that its schema's library gets. */
export class LibraryFilter extends Filter {
  /** Without the keys that were filtered out, the copy could pass an earlier branch, and so skip a transform. */
  protected override checkCopy(start: Node, { shape }: Node, copy: unknown): void {
    const { branches = [], tests } = start.choice ?? {}
    const taken = branches.findIndex((branch) => branchesOf(branch.shape).some((each) => each === shape))
    const earlier = tests?.slice(0, Math.max(taken, 0)) ?? []
    if (earlier.some((test) => askLibrary(start, () => test.accepts(copy)))) throw mismatch('just one of its branches')
  }

  /** The writer takes a Date and its text for each other. The library gets the one that it declares. */
  protected override leaf({ shape, style }: Node, value: unknown): unknown {
    if (shape === undefined) return value
    const form = shape.format === 'date' ? 'date' : 'iso'
    if (shape.keyword(NATIVE_VALUE) !== true) {
      const wantsText = shape.types?.join() === 'string' && isValidDate(value)
      return wantsText ? style.dates.forValidator(value.getTime(), form) : value
    }
    if (shape.format !== 'date-time') return value
    const time = typeof value === 'string' ? style.dates.timeOfStoredText(value, form) : NaN
    return Number.isNaN(time) ? value : new Date(time)
  }
}

/** Makes a copy that is only tested, and never written. It keeps its guarded fields, which may decide a union. */
export class TestFilter extends LibraryFilter {
  protected override checkCopy(): void {}

  protected override shownValue(member: Member, value: unknown): unknown {
    // A row has null for an optional field.
    if (value === null && member.node.refusesNull && !member.required) return undefined
    const isKept = member.source === 'listed' && !isAbsent(value) && member.node.shape?.isForbidden !== true
    // A lazy relation has no value to test, so a hidden one counts as absent.
    return isKept && !silencePromise(value) ? value : super.shownValue(member, value)
  }

  protected override converted(node: Node, _conversion: Conversion, value: unknown, key: string | number): unknown {
    return this.apply(node.converted, value, key)
  }
}
