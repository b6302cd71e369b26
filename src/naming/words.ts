const NAME = /^([_$@]*)(\p{L}[\p{L}\p{M}\p{N}_-]*)$/u
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

const WORD_START = new RegExp(
  [
    '[_-]+',
    // A capital after a lower-case letter or a digit.
    '(?=\\p{Lu})(?<=[\\p{Ll}\\p{N}]\\p{M}*)',
    // The last capital of a run, when a lower-case letter follows that is not a lone plural s.
    '(?=\\p{Lu}\\p{M}*\\p{Ll})(?!\\p{Lu}s(?!\\p{Ll}))(?<=\\p{Lu}\\p{M}*)',
  ].join('|'),
  'u',
)

export interface Name {
  /** The leading `_`, `$` and `@`. */
  prefix: string
  words: string[]
  /** The trailing `_`. */
  suffix: string
}

/** Splits a key into words. A key that does not look like a name gives undefined. */
export function parseName(key: string): Name | undefined {
  const match = NAME.exec(key)
  if (match === null || UUID.test(key)) return undefined
  const [, prefix = '', rest = ''] = match
  let end = rest.length
  while (rest[end - 1] === '_') end--
  if (rest[end - 1] === '-') return undefined
  return { prefix, words: rest.slice(0, end).split(WORD_START), suffix: rest.slice(end) }
}

/** What is left of a key without case and separators. `_id` and `id` stay apart. */
export function fold(key: string): string {
  const name = parseName(key)
  return name === undefined ? key : name.prefix + name.words.join('').toLowerCase() + name.suffix
}
