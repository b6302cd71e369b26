/** A set, written as lines of words. */
export function wordsOf(...lines: string[]): ReadonlySet<string> {
  return new Set(lines.join(' ').split(' '))
}
