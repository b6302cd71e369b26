import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_KEY_LENGTH, MAX_CACHED_KEYS } from '../support/limits.js'
import { silence } from '../support/promises.js'
import { capitalize, decapitalize, preserve, RECASE, SEPARATORS, type KeyCase, type Rename } from './casing.js'
import { parseName } from './words.js'

/** The wire's case, or a function from a code name to a wire name. `code` is the case of undeclared input keys. */
export type KeysSetting = KeyCase | Rename | { wire: KeyCase | Rename; code?: KeyCase | Rename }

/** Puts the prefix of a flattened field on a wire name, and takes it off again. */
export interface Prefix {
  add: Rename
  /** The two parts that `add` puts together: the same text for every key, and the key as it follows that. */
  lead: string
  join: Rename
  /** The names that the key may have been made from, the likelier first. None if it does not carry the prefix. */
  remove(key: string): string[]
}

/** The long form of a setting. */
export function sidesOf(setting: KeysSetting = 'preserve'): { wire: KeyCase | Rename; code?: KeyCase | Rename } {
  return typeof setting === 'object' ? setting : { wire: setting }
}

/** The case of undeclared input keys. */
export function codeCaseOf(setting: KeysSetting | undefined): KeyCase | Rename {
  const { wire, code } = sidesOf(setting)
  return code ?? (wire === 'preserve' || typeof wire === 'function' ? 'preserve' : 'camel')
}

export class KeyStyle {
  /** Whether input may spell a declared name in another case. */
  readonly isSet: boolean
  readonly toWire: Rename
  readonly toCode: Rename
  private readonly wire: KeyCase | Rename

  constructor(setting: KeysSetting | undefined) {
    const { wire } = sidesOf(setting)
    this.isSet = setting !== undefined
    this.wire = wire
    this.toWire = remembering(renamer(wire))
    this.toCode = renamer(codeCaseOf(setting))
  }

  /** A prefix that looks like a name is a word of the key, and follows the wire's case. Any other stays as it is. */
  prefix(text: string): Prefix {
    const { wire, toWire } = this
    const stem = text.replace(/[_-]+$/, '')
    if (typeof wire === 'function' || wire === 'preserve' || parseName(stem) === undefined) {
      return { add: (key) => text + key, lead: text, join: preserve, remove: (key) => after(text, key) }
    }
    const start = toWire(stem) + SEPARATORS[wire]
    const joinsByCapital = SEPARATORS[wire] === ''
    const join = remembering(joinsByCapital ? capitalize : preserve)
    return {
      add: (key) => start + join(key),
      lead: start,
      join,
      remove(key) {
        const rest = after(start, key)[0] ?? after(start, toWire(key))[0]
        if (rest === undefined || (joinsByCapital && /^\p{Ll}/u.test(rest))) return []
        if (!joinsByCapital) return [rest]
        return wire === 'camel' ? [decapitalize(rest), rest] : [rest, decapitalize(rest)]
      },
    }
  }
}

function after(start: string, key: string): string[] {
  return key.length > start.length && key.startsWith(start) ? [key.slice(start.length)] : []
}

/** Splitting a key into words takes about a microsecond, and the same keys come again and again. */
function remembering(rename: Rename): Rename {
  if (rename === preserve) return rename
  const names = new BoundedMap<string, string>(MAX_CACHED_KEYS)
  return (key) =>
    names.get(key) ?? (key.length > MAX_CACHED_KEY_LENGTH ? rename(key) : cached(names, key, () => rename(key)))
}

function renamer(setting: KeyCase | Rename): Rename {
  if (typeof setting !== 'function') return setting === 'preserve' ? preserve : RECASE[setting]
  return (key) => {
    const name: unknown = setting(key)
    if (typeof name === 'string') return name
    silence(name)
    throw new TypeError(`The keys function returned ${typeof name}, not a string`)
  }
}
