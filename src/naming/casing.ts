import { joinByCapitals, keepingLast, parseName } from './words.js'

export const KEY_CASES = ['camel', 'pascal', 'snake', 'kebab', 'constant', 'preserve'] as const
export type KeyCase = (typeof KEY_CASES)[number]
export type Rename = (key: string) => string

function changeFirstLetter(word: string, change: Rename): string {
  const [first = ''] = word
  return change(first) + word.slice(first.length)
}

const lower: Rename = (word) => word.toLowerCase()
const upper: Rename = (word) => word.toUpperCase()

export const capitalize: Rename = (word) => changeFirstLetter(word, upper)
export const decapitalize: Rename = (word) => changeFirstLetter(word, lower)
export const preserve: Rename = (key) => key

export const SEPARATORS = { camel: '', pascal: '', snake: '_', kebab: '-', constant: '_' } as const

function recaser(separator: string, change: Rename): Rename {
  return keepingLast((key) => {
    const name = parseName(key, separator)
    return name === undefined ? key : name.prefix + change(name.words) + name.suffix
  })
}

export const RECASE: Record<KeyCase, Rename> = {
  camel: recaser('_', (words) => joinByCapitals(lower(words))),
  pascal: recaser('_', (words) => capitalize(joinByCapitals(lower(words)))),
  snake: recaser(SEPARATORS.snake, lower),
  kebab: recaser(SEPARATORS.kebab, lower),
  constant: recaser(SEPARATORS.constant, upper),
  preserve,
}
