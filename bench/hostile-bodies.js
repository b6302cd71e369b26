// The worst bodies that fit the default limits, each with the settings and the schema that make it worst.
import assert from 'node:assert/strict'
import * as converters from 'wireshape/converters'

const { asString, base64, blankAsNull, decimal, delimited, enumNames, jsonString, nullAs } = converters
const { oneOrMany, table, tuple, wrapped } = converters

const SIZE = 1_000_000

const string = { type: 'string' }
const integer = { type: 'integer' }
const dateTime = { type: 'string', format: 'date-time' }
const object = (properties, more) => ({ type: 'object', properties, ...more })
const array = (items, more) => ({ type: 'array', items, ...more })
const range = (length, make) => Array.from({ length }, (_, index) => make(index))

/** As many pieces as fit, with commas between them. */
function fill(piece, size = SIZE) {
  const pieces = []
  for (let length = 0; length < size; length += pieces.at(-1).length + 1) {
    pieces.push(typeof piece === 'string' ? piece : piece(pieces.length))
  }
  return pieces.join()
}

export const list = (piece) => () => `[${fill(piece)}]`
const members = (piece) => () => `{${fill(piece)}}`
const word = (index) => index.toString(36)
const nest = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth)

const camel = { keys: 'camel' }
const on = (path, rule, more) => ({ fields: { [path]: rule }, ...more })
const each = (convert, schema = {}) => array({ ...schema, 'x-wire': { convert } })

const tagged = (index) =>
  object({ kind: { const: `k${index}` }, [`field_${index}`]: integer, made_at: dateTime }, { required: ['kind'] })
const untagged = (index) => object({ [`field_${index}`]: integer, id: integer }, { required: [`field_${index}`] })
export const TAGGED_LIST = array({ oneOf: range(10, tagged) }, { maxItems: 100 })
export const UNTAGGED_LIST = array({ anyOf: range(10, untagged) }, { maxItems: 100 })
export const DATE_OR_TEXT = array({ anyOf: [dateTime, string] })
const conditional = array({ ...object({ a: integer }), if: object({ a: { const: 1 } }), then: object({ b: dateTime }) })
const branchOfTree = (name) => object({ [name]: integer, next: { $ref: '#/definitions/tree' } }, { required: [name] })
const trees = array({ $ref: '#/definitions/tree' }, { definitions: { tree: { anyOf: ['a', 'b'].map(branchOfTree) } } })
const wide = object(Object.fromEntries(range(60, (index) => [`field_${index}`, integer])))

class Cat {}
class Dog {
  constructor({ name }) {
    this.name = name
  }
}
const pets = on('', { variants: { by: 't', cases: { c: Cat, d: Dog } } }, camel)

function wideTable(columns) {
  const names = JSON.stringify(range(columns, (index) => `c_${word(index)}`))
  return `{"columns":${names},"rows":[${fill(`[${range(columns, () => 0)}]`, SIZE - names.length)}]}`
}

function textInText(depth) {
  let text = `{"list":[${fill('0', SIZE / 2)}]}`
  for (let level = 0; level < depth; level++) text = JSON.stringify({ text })
  return text
}

/**
 * Rows of a name, settings, a schema, a function that makes the body, and the code of the error if it is refused. The
 * function gets a letter with which to end a lone key, since one that came again would be remembered.
 */
export const HOSTILE_BODIES = [
  ['empty objects under ten tagged branches', camel, TAGGED_LIST, list('{}')],
  ['the last of ten tags', camel, TAGGED_LIST, list('{"kind":"k9"}')],
  ['a tag that no branch has', camel, TAGGED_LIST, list('{"kind":"x"}')],
  ['distinct keys under ten tagged branches', camel, TAGGED_LIST, list((index) => `{"k_${word(index)}":0}`)],
  [
    'one wide object under ten branches',
    camel,
    UNTAGGED_LIST,
    () => `[${members((index) => `"k_${word(index)}":0`)()}]`,
  ],
  ['empty objects under ten untagged branches', camel, UNTAGGED_LIST, list('{}')],
  ['a key that ten untagged branches share', camel, UNTAGGED_LIST, list('{"id":0}')],
  ['keys of two branches', camel, UNTAGGED_LIST, list('{"field1":"x","field2":"x"}')],
  ['objects under if and then', { dates: 'iso' }, conditional, list('{"a":1}')],
  ['a recursive union, 250 deep', camel, trees, list(nest('{"next":', '{}', '}', 250))],
  ['a recursive union with keys of both branches', camel, trees, list(nest('{"a":0,"b":0,"next":', '{}', '}', 250))],
  ['text under date-or-text', { dates: 'iso' }, DATE_OR_TEXT, list('"x"')],
  [
    'a bad date in one branch of each object',
    { dates: 'iso' },
    array({ anyOf: [object({ a: dateTime }), object({ a: string })] }),
    list('{"a":"x"}'),
  ],
  [
    'days with a pattern and a zone',
    { dates: { format: 'dd.MM.yyyy', timeZone: 'Europe/Berlin' } },
    array(dateTime),
    list((index) => `"${10 + (index % 19)}.0${1 + (index % 9)}.${1000 + ((index * 7) % 9000)}"`),
  ],
  ['one huge key', camel, undefined, (last) => `{"${'a_'.repeat(SIZE / 2)}${last}":0}`],
  ['one huge key beyond ASCII', camel, wide, (last) => `{"${'é_'.repeat(SIZE / 3)}${last}":0}`],
  ['a numeric key in each object', camel, undefined, list('{"1000":0}')],
  ['long keys', camel, wide, members((index) => `"${'aB'.repeat(50)}${word(index)}":0`)],
  ['long keys beyond ASCII', camel, wide, members((index) => `"${'éÉ'.repeat(50)}${word(index)}":0`)],
  ['one long key, again and again', camel, array(wide), list(`{"${'a_'.repeat(40)}b":0}`)],
  ['distinct keys', camel, undefined, members((index) => `"k_${word(index)}x":0`)],
  ['more keys than are remembered, in turn', camel, array(wide), list((index) => `{"k_${word(index % 2500)}":0}`)],
  ['empty objects under sixty properties', camel, array(wide), list('{}')],
  ['lists, 250 deep', camel, undefined, list(nest('[', '', ']', 250))],
  ['lists, half a million deep', camel, undefined, () => nest('[', '', ']', SIZE / 2), 'TOO_DEEP'],
  ['numbers of 1,000 digits', { bigint: 'string' }, undefined, list('9'.repeat(1000))],
  ['numbers of 17 digits', { bigint: 'string' }, undefined, list('9'.repeat(17))],
  ['one number of a million digits', {}, undefined, () => '9'.repeat(SIZE), 'NUMBER_TOO_LONG'],
  ['zeros, and one long number', {}, undefined, () => `[${fill('-0')},${'9'.repeat(600)}]`],
  ['a syntax error at the end', camel, undefined, () => `[${fill('0')},x]`, 'INVALID_JSON'],
  ['a syntax error after escapes', camel, undefined, () => `[${fill('"\\n"')},x]`, 'INVALID_JSON'],
  ['a syntax error after line breaks', {}, undefined, () => `${'\n'.repeat(SIZE)}x`, 'INVALID_JSON'],
  ['comments', { lenient: true }, undefined, list('0/**/')],
  ['one huge comment', { lenient: true }, undefined, () => `/*${'x\n'.repeat(SIZE / 2)}*/0`],
  ['trailing commas', { lenient: true }, undefined, list('[0,]')],
  ['zeros beside a raw field', on('doc', { raw: true }), undefined, list('0')],
  ['numeric keys beside a raw field', on('doc', { raw: true }), undefined, list('{"1000":0}')],
  ['raw fields', on('doc', { raw: true }), undefined, list('{"doc":0}')],
  ['raw items', {}, array({ 'x-wire': { raw: true } }), list('0')],
  [
    'keys that look like paths, under a guard',
    on('**.role', { readOnly: true }),
    undefined,
    members((index) => `"a.b.${word(index)}":0`),
  ],
  [
    'one huge path, under a guard',
    on('**.role', { readOnly: true }),
    undefined,
    (last) => `{"${'a.'.repeat(SIZE / 2)}${last}":0}`,
  ],
  [
    'one huge key, under a guard',
    on('**.role', { readOnly: true }, camel),
    undefined,
    (last) => `{"${'a_'.repeat(SIZE / 2)}${last}":0}`,
  ],
  [
    'one huge path of near misses',
    on('**.role', { readOnly: true }),
    undefined,
    (last) => `{"${'rule.'.repeat(SIZE / 5)}${last}":0}`,
  ],
  [
    'long paths, under a guard',
    on('**.role', { readOnly: true }),
    undefined,
    members((index) => `"${'a.'.repeat(40)}k${word(index)}":0`),
  ],
  ['unknown keys, dropped', { ...camel, unknown: 'drop' }, array(wide), list('{"x":0}')],
  ['broken JSON in strings, where objects belong', {}, array(wide), list('"{"')],
  ['text that may be a date', { dates: { detect: true } }, undefined, list('"2020-13-01T00:00:00Z"')],
  ['text under name-or-text', {}, array({ anyOf: [each(enumNames({ A: 0 }), integer).items, string] }), list('"x"')],
  ['aliases', on('a', { aliases: ['b'] }, camel), undefined, list('{"b":0}')],
  ['flattened fields', on('a', { flatten: { prefix: 'p' } }, camel), undefined, list('{"pX":0}')],
  [
    'prefixes, 16 deep',
    on('**.a', { flatten: { prefix: 'p' } }, { keys: 'snake' }),
    undefined,
    list(`{"${'p_'.repeat(16)}x":0}`),
  ],
  [
    'one huge key of prefixes',
    on('**.a', { flatten: { prefix: 'p' } }, { keys: 'snake' }),
    undefined,
    (last) => `{"${'p_'.repeat(SIZE / 2)}${last}":0}`,
    'TOO_DEEP',
  ],
  ['the rest', on('more', { rest: true }, camel), undefined, list('{"x":0}')],
  ['strangers in a path', on('a', { path: 'g.a' }, camel), undefined, list('{"g":{"x":0}}')],
  ['variants', pets, undefined, list('{"t":"c"}')],
  ['variants whose constructor throws', pets, undefined, list('{"t":"d"}')],
  ['a table of 2,100 columns', on('', { convert: table() }, camel), undefined, () => wideTable(2100)],
  ['a table of one column', on('', { convert: table() }, camel), undefined, () => wideTable(1)],
  ['tuples', camel, each(tuple(['a_b', 'c'])), list('[0,0]')],
  ['wrapped values', camel, each(wrapped('v')), list('{"V":0}')],
  ['one or many', camel, each(oneOrMany()), list('0')],
  ['JSON strings', camel, each(jsonString()), list('"0"')],
  ['JSON strings, 12 deep', on('**.text', { convert: jsonString() }), undefined, () => textInText(12)],
  ['decimals', {}, each(decimal()), list('0')],
  ['decimals with exponents', {}, each(decimal()), list('1e999')],
  ['numbers in strings', {}, each(asString()), list('"0"')],
  ['names', {}, each(enumNames({ A: 0 })), list('"a"')],
  ['base64', {}, each(base64()), list('"QQ"')],
  ['delimited text', {}, each(delimited()), list('["a"]')],
  [
    'stand-ins for null everywhere',
    on('**', { convert: [nullAs(''), blankAsNull()] }),
    undefined,
    () => `{"a":${list('0')()}}`,
  ],
  [
    'a converter on every level, 250 deep',
    { fields: { '**.a': { convert: { read: (value) => ({ ...value }) } }, '**.id': { readOnly: true } } },
    undefined,
    list(nest('{"a":', '{}', '}', 250)),
  ],
  [
    'a converter that changes nothing, 250 deep',
    on('**.a', { convert: { read: (value) => value } }),
    undefined,
    list(nest('{"a":', '{}', '}', 250)),
  ],
  [
    'a converter that refuses a long list',
    on('', { convert: { read: (value) => assert.fail(`${value.length} items are too many`) } }),
    undefined,
    list((index) => `"${word(index)}"`),
    'INVALID_VALUE',
  ],
]
