import { classOf, SPACE, TextBuilder } from '../naming/characters.js'

const BARE_NAME = /^[A-Za-z\d]*$/
const ACCESSOR_STORE = /^__(?!_)(.+)__$/s
const LEADING_MARKS = /^[_$@]*/
const PATH_MARKS = /[.[\]]/

const DOLLAR = 0x24
const DOT = 0x2e
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d

const builder = new TextBuilder()

function isSeparator(code: number): boolean {
  return code === 0x5f || code === DOT || code === 0x2d || classOf(code) === SPACE
}

/** A client chooses how many there are, and `replace` is slow for each one. */
function withoutSeparators(text: string): string {
  builder.clear()
  for (let at = 0; at < text.length; at++) if (!isSeparator(text.charCodeAt(at))) builder.add(text.charCodeAt(at))
  return builder.take()
}

/**
 * What all spellings of a key have in common for a guard. Leading marks count, so `_id` is not `id`. `__author__` is
 * `author`, because that is where an accessor keeps its value.
 */
export function guardKey(key: string): string {
  if (BARE_NAME.test(key)) return key.toUpperCase()
  const name = ACCESSOR_STORE.exec(key)?.[1] ?? key
  const marks = LEADING_MARKS.exec(name)?.[0] ?? ''
  return marks + withoutSeparators(name.slice(marks.length)).toUpperCase()
}

/** Stands for a number in a path, which may be an index or a key. */
export const NUMBER = ''

/**
 * The names in a key such as `account.role` or `users[0][role]`, which ORMs and form parsers take for a path. What
 * stands for an item of a list is left out: nothing, and MongoDB's `$` and `$[name]`.
 */
export function namesInKey(key: string): string[] | undefined {
  if (!PATH_MARKS.test(key)) return undefined
  const names: string[] = []
  // A client chooses the key, and one pass over it costs a fraction of what splitting and testing the parts does.
  let start = 0
  let isIndex = true
  let isOperand = false
  for (let at = 0; at <= key.length; at++) {
    const code = at < key.length ? key.charCodeAt(at) : DOT
    if (code !== DOT && code !== OPEN_BRACKET && code !== CLOSE_BRACKET) {
      isIndex &&= code >= 0x30 && code <= 0x39
      continue
    }
    const isOperator = at === start + 1 && key.charCodeAt(start) === DOLLAR
    if (at > start && !isOperator && !isOperand) names.push(isIndex ? NUMBER : key.slice(start, at))
    isOperand = isOperator && code === OPEN_BRACKET && key.charCodeAt(start - 1) === DOT
    isIndex = true
    start = at + 1
  }
  return names
}
