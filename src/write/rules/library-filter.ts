import type { Node } from '../../plan/node.js'
import { NATIVE_VALUE } from '../../schema/library-keywords.js'
import { isValidDate } from '../../values/kinds.js'
import { Filter } from './filter.js'

/** The writer takes a Date and its text for each other. A schema's library gets the one that it declares. */
export class LibraryFilter extends Filter {
  protected override leaf({ shape, style }: Node, value: unknown): unknown {
    const form = shape?.format === 'date-time' ? 'iso' : shape?.format === 'date' ? 'date' : undefined
    if (shape === undefined || form === undefined) return value
    if (shape.keyword(NATIVE_VALUE) !== true) {
      return isValidDate(value) ? style.dates.forValidator(value.getTime(), form) : value
    }
    const time = typeof value === 'string' ? style.dates.timeOfStoredText(value, form) : NaN
    return Number.isNaN(time) ? value : new Date(time)
  }
}
