import { parseName } from './words.js'

export const KEY_CASES = ['camel', 'pascal', 'snake', 'kebab', 'constant', 'preserve'] as const
export type KeyCase = (typeof KEY_CASES)[number]
export type Rename = (key: string) => string

function changeFirstLetter(word: string, change: Rename): string {
  const [first = ''] = word
  return change(first) + word.slice(first.length)
}

const lower: Rename = (word) => word.toLowerCase()
const upper: Rename = (word) => word.toUpperCase()
const title: Rename = (word) => capitalize(lower(word))

export const capitalize: Rename = (word) => changeFirstLetter(word, upper)
export const decapitalize: Rename = (word) => changeFirstLetter(word, lower)
export const preserve: Rename = (key) => key

export const SEPARATORS = { camel: '', pascal: '', snake: '_', kebab: '-', constant: '_' } as const

function recaser(first: Rename, later: Rename, separator: string): Rename {
  return (key) => {
    const name = parseName(key)
    if (name === undefined) return key
    const words = name.words.map((word, index) => (index === 0 ? first(word) : later(word)))
    return name.prefix + words.join(separator) + name.suffix
  }
}

export const RECASE: Record<KeyCase, Rename> = {
  camel: recaser(lower, title, SEPARATORS.camel),
  pascal: recaser(title, title, SEPARATORS.pascal),
  snake: recaser(lower, lower, SEPARATORS.snake),
  kebab: recaser(lower, lower, SEPARATORS.kebab),
  constant: recaser(upper, upper, SEPARATORS.constant),
  preserve,
}
