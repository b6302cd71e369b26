import type { Node } from '../../plan/node.js'
import { possibleNodes } from '../tree/read-only.js'
import { plainDate } from './plain-form.js'

const MAX_FRACTION_DIGITS = 9

/** A timestamp in UTC with each number of digits that loses nothing, for `z.iso.datetime({ precision })`. */
function withOtherPrecisions(timestamp: string): string[] {
  const [, seconds, digits = ''] = /^(.*)\.(\d*?)0*Z$/.exec(timestamp) ?? []
  if (seconds === undefined) return []
  return Array.from({ length: MAX_FRACTION_DIGITS + 1 - digits.length }, (_, added) => {
    const fraction = digits + '0'.repeat(added)
    return fraction === '' ? `${seconds}Z` : `${seconds}.${fraction}Z`
  })
}

function takesAnyText({ shape }: Node): boolean {
  const isLimited = ['format', 'pattern', 'const', 'enum', 'maxLength'].some((key) => shape?.keyword(key) !== undefined)
  return shape?.types?.includes('string') === true && !isLimited
}

/**
 * The text of a date for a library that wants text. That is the client's own, if it is ISO and some branch of its
 * `place` accepts it, as `z.iso.date()` does a day. Otherwise it is a spelling that `node` accepts.
 */
export function dateForLibrary(place: Node, node: Node, date: Date, spelled: string | undefined): unknown {
  const { takesText } = node.leaf
  if (spelled !== undefined) {
    if (takesText?.(spelled) === true) return spelled
    const others = place.choice === undefined ? [] : possibleNodes(place)
    if (others.some((other) => other.leaf.takesText?.(spelled) ?? takesAnyText(other))) return spelled
  }
  const usual = plainDate(node, date)
  if (typeof usual !== 'string' || takesText?.(usual) !== false) return usual
  return withOtherPrecisions(usual).find(takesText) ?? usual
}
