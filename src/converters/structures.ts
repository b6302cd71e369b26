import { Fault, keyCollision } from '../errors/fault.js'
import { parseExact } from '../json/exact-parser.js'
import { stringifyExact } from '../json/stringify-exact.js'
import { fold } from '../naming/words.js'
import type { BoundWireStage, Table, WireNames } from '../settings/converter-traits.js'
import type { Converter } from '../settings/rule-types.js'
import { DEFAULT_MAX_DEPTH, MAX_CACHED_KEY_LENGTH } from '../support/limits.js'
import { getMember, isArray, isPlainObject, isRecord, setOwn, type Members } from '../support/objects.js'
import { builtIn, checkArgument, isText, mustBe } from './built-in.js'

const UNCHANGED_NAMES: WireNames = { ofOwnKey: (key) => key, ofField: (name) => name }

function rearranging(
  id: string,
  depth: number,
  bind: (names: WireNames, maxDepth: number) => BoundWireStage,
): Converter {
  return builtIn({ id, wire: { depth, bind } }, bind(UNCHANGED_NAMES, DEFAULT_MAX_DEPTH))
}

/** The values of an object that must have just these keys, each in any case. */
function exactly(value: unknown, keys: readonly string[]): unknown[] {
  const given = isPlainObject(value) ? Object.keys(value) : []
  const spelling = (key: string): string | undefined =>
    given.includes(key) ? key : given.find((each) => fold(each) === fold(key))
  const found = given.length === keys.length ? keys.map(spelling) : [undefined]
  if (found.includes(undefined)) {
    throw mustBe(`an object with just ${keys.map((key) => JSON.stringify(key)).join(' and ')}`)
  }
  return found.map((key) => (value as Members)[key ?? ''])
}

function zip(keys: readonly string[], values: readonly unknown[]): Members {
  const members: Members = {}
  for (let index = 0; index < keys.length; index++) setOwn(members, keys[index] as string, values[index])
  return members
}

function propertiesOf(schema: unknown): Members {
  return isRecord(schema) && isRecord(schema.properties) ? schema.properties : {}
}

/**
 * Always a list in code. On the wire it reads a list or a single item.
 * @example oneOrMany() // "a" → ['a']
 */
export function oneOrMany(): Converter {
  return rearranging('oneOrMany', 0, () => ({
    read: (value) => (isArray(value) ? value : [value]),
    locate: (path) => path,
    describe: (inner) => ({ anyOf: [inner, inner.items ?? {}] }),
  }))
}

/**
 * A bare value in code, an object with one key on the wire. The key follows `keys`.
 * @example wrapped('value') // 'USD' ⇄ {"value":"USD"}
 */
export function wrapped(key = 'value'): Converter {
  checkArgument(isText(key), 'wrapped', 'the name of a key')
  return rearranging(`wrapped ${key}`, 0, (names) => {
    const wireKey = names.ofOwnKey(key)
    return {
      layout: { kind: 'wrapped', key: wireKey },
      write: (value) => ({ [wireKey]: value }),
      read: (value) => exactly(value, [wireKey])[0],
      locate: (path) => [wireKey, ...path],
      describe: (inner) => ({ type: 'object', properties: { [wireKey]: inner }, required: [wireKey] }),
    }
  })
}

/**
 * An object in code, the listed fields by position on the wire. One that is absent or hidden is null.
 * @example tuple(['x', 'y']) // { x: 1, y: 2 } ⇄ [1,2]
 */
export function tuple(fields: readonly string[]): Converter {
  const areValid =
    isArray(fields) && fields.length > 0 && fields.every(isText) && new Set(fields).size === fields.length
  checkArgument(areValid, 'tuple', 'a list of different field names')
  return rearranging(`tuple ${JSON.stringify(fields)}`, 1, (names) => {
    const keys = fields.map((field) => names.ofField(field))
    return {
      layout: { kind: 'tuple', fields, keys },
      write(value) {
        if (!isPlainObject(value)) throw mustBe('an object')
        return keys.map((key) => getMember(value, key) ?? null)
      },
      read(value) {
        if (!isArray(value) || value.length !== keys.length) throw mustBe(`a list of ${keys.length} values`)
        return zip(keys, value)
      },
      locate: ([key = '', ...deeper]) => (keys.includes(key) ? [String(keys.indexOf(key)), ...deeper] : []),
      describe(inner) {
        const isRequired = (key: string): boolean => isArray(inner.required) && inner.required.includes(key)
        const items = keys.map((key) => {
          const item = propertiesOf(inner)[key] ?? {}
          return isRequired(key) ? item : { anyOf: [item, { type: 'null' }] }
        })
        return { type: 'array', items, minItems: keys.length, maxItems: keys.length }
      },
    }
  })
}

function checkTable([columns, rows]: unknown[]): Table {
  if (!isArray(columns) || !columns.every((column) => typeof column === 'string') || !isArray(rows)) {
    throw mustBe('a table, with a list of column names and a list of rows')
  }
  const seen = new Set<string>()
  for (const column of columns) {
    // Each row repeats the names, and only short ones are remembered.
    if (column.length > MAX_CACHED_KEY_LENGTH) {
      throw mustBe(`a table whose column names have at most ${MAX_CACHED_KEY_LENGTH} characters`)
    }
    if (seen.has(column)) throw keyCollision(column, column, column)
    seen.add(column)
  }
  const index = rows.findIndex((row) => !isArray(row) || row.length !== columns.length)
  if (index !== -1) throw mustBe(`a table with ${columns.length} values in each row, which row ${index} does not have`)
  return { columns, rows: rows as unknown[][] }
}

/**
 * A list of objects in code, columns and rows on the wire. A field that a row lacks is null.
 * @example table() // [{ id: 1 }, { id: 2 }] ⇄ {"columns":["id"],"rows":[[1],[2]]}
 */
export function table(): Converter {
  return rearranging('table', 2, (names) => {
    const [columnsKey, rowsKey] = [names.ofOwnKey('columns'), names.ofOwnKey('rows')]
    const readTable = (value: unknown): Table => checkTable(exactly(value, [columnsKey, rowsKey]))
    return {
      layout: { kind: 'table', columnsKey, rowsKey },
      write(value) {
        if (!isArray(value) || !value.every(isPlainObject)) throw mustBe('a list of objects')
        const columns = [...new Set(value.flatMap((row) => Object.keys(row)))]
        return {
          [columnsKey]: columns,
          [rowsKey]: value.map((row) => columns.map((column) => getMember(row, column) ?? null)),
        }
      },
      readTable,
      read(value) {
        const { columns, rows } = readTable(value)
        return rows.map((row) => zip(columns, row))
      },
      locate: ([row]) => (row === undefined ? [] : [rowsKey, row]),
      describe(inner) {
        const known = Object.keys(propertiesOf(inner.items))
        const columns = { type: 'array', items: { type: 'string' }, ...(known.length > 0 && { examples: [known] }) }
        const rows = { type: 'array', items: { type: 'array', items: {} } }
        return {
          type: 'object',
          properties: { [columnsKey]: columns, [rowsKey]: rows },
          required: [columnsKey, rowsKey],
        }
      },
    }
  })
}

/**
 * A value in code, its JSON text in a string on the wire. The settings hold inside the text too.
 * @example jsonString() // { a: 1 } ⇄ "{\"a\":1}"
 */
export function jsonString(): Converter {
  return rearranging('jsonString', 0, (names, maxDepth) => ({
    parsesText: true,
    write: stringifyExact,
    read(value, _context, sources) {
      if (typeof value !== 'string') throw mustBe('a string that holds JSON')
      try {
        const parsed = parseExact(value, { maxDepth, sources })
        // Only the reader knows what to do with exact numbers.
        return names === UNCHANGED_NAMES ? (JSON.parse(value) as unknown) : parsed
      } catch (error) {
        throw error instanceof Fault ? new Fault(error.code, `holds text that ${error.message}`) : error
      }
    },
    locate: () => [],
    describe: () => ({ type: 'string', contentMediaType: 'application/json' }),
  }))
}
