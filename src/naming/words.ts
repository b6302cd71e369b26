import { CASELESS, classOf, DIGIT, LOWER, MARK, OTHER, SEPARATOR, TextBuilder, UPPER } from './characters.js'

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const UUID_LENGTH = 36
const UNDERSCORE = 0x5f
const SMALL_S = 0x73

const builder = new TextBuilder()

export interface Name {
  /** The leading `_`, `$` and `@`. */
  prefix: string
  /** The words as they are spelled, with the separator that was asked for between them. */
  words: string
  /** The trailing `_`. */
  suffix: string
}

const isLeadingMark = (code: number): boolean => code === UNDERSCORE || code === 0x24 || code === 0x40
const widthOf = (point: number): number => (point > 0xffff ? 2 : 1)
const classAt = (key: string, at: number): number => (at < key.length ? classOf(key.codePointAt(at) as number) : OTHER)

/** Whether what stands after a capital makes that the start of a word: a small letter, but no lone plural s. */
function continuesInLowerCase(key: string, start: number): boolean {
  if (key.charCodeAt(start) === SMALL_S) return classAt(key, start + 1) === LOWER
  let at = start
  while (classAt(key, at) === MARK) at += widthOf(key.codePointAt(at) as number)
  return classAt(key, at) === LOWER
}

/**
 * Finds the words of a key, in one pass, since a client chooses its length. One starts after a separator, at a capital
 * after a small letter or a digit, and at the last capital of a run. A key that looks like no name gives undefined.
 */
export function parseName(key: string, separator = ''): Name | undefined {
  let start = 0
  let end = key.length
  while (start < end && isLeadingMark(key.charCodeAt(start))) start++
  if (classAt(key, start) < CASELESS || (end === UUID_LENGTH && UUID.test(key))) return undefined
  while (key.charCodeAt(end - 1) === UNDERSCORE) end--

  builder.clear()
  let previous = CASELESS
  let isSame = true
  for (let at = start; at < end;) {
    const point = key.codePointAt(at) as number
    const current = classOf(point)
    const next = at + widthOf(point)
    if (current < SEPARATOR || (current === SEPARATOR && next === end)) return undefined
    if (current === SEPARATOR) {
      isSame &&= previous !== SEPARATOR && key[at] === separator
      if (previous !== SEPARATOR && separator !== '') builder.add(separator.charCodeAt(0))
      previous = current
      at = next
      continue
    }
    const startsWord =
      current === UPPER &&
      separator !== '' &&
      (previous === LOWER || previous === DIGIT || (previous === UPPER && continuesInLowerCase(key, next)))
    if (startsWord) builder.add(separator.charCodeAt(0))
    isSame &&= !startsWord
    // A mark belongs to the letter before it.
    if (current !== MARK) previous = current
    else if (previous === SEPARATOR) previous = CASELESS
    while (at < next) builder.add(key.charCodeAt(at++))
  }
  return { prefix: key.slice(0, start), words: isSame ? key.slice(start, end) : builder.take(), suffix: key.slice(end) }
}

/** Each branch of a union asks about a key in turn, so the last answer is kept at hand. */
export function keepingLast(rename: (key: string) => string): (key: string) => string {
  let lastKey = ''
  let lastName = ''
  return (key) => {
    if (key !== lastKey) [lastKey, lastName] = [key, rename(key)]
    return lastName
  }
}

/** What is left of a key without case and separators. `_id` and `id` stay apart. */
export const fold = keepingLast((key) => {
  const name = parseName(key)
  return name === undefined ? key : name.prefix + name.words.toLowerCase() + name.suffix
})

/** The capital of each letter beyond ASCII that has been met. Unicode has few that have one. */
const capitals = new Map<number, string>()

function addCapital(point: number): void {
  if (point < 0x80) {
    builder.add(classOf(point) === LOWER ? point - 0x20 : point)
    return
  }
  let capital = capitals.get(point)
  if (capital === undefined) {
    const letter = String.fromCodePoint(point)
    capital = letter.toUpperCase()
    if (capital !== letter) capitals.set(point, capital)
  }
  for (let at = 0; at < capital.length; at++) builder.add(capital.charCodeAt(at))
}

/** Joins words that have `_` between them by giving each of the later ones a capital. */
export function joinByCapitals(words: string): string {
  if (!words.includes('_')) return words
  builder.clear()
  for (let at = 0; at < words.length; at++) {
    const unit = words.charCodeAt(at)
    if (unit === UNDERSCORE) {
      const point = words.codePointAt(at + 1) as number
      addCapital(point)
      at += widthOf(point)
    } else builder.add(unit)
  }
  return builder.take()
}
