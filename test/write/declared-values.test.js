import express from 'express'
import Fastify from 'fastify'
import { DateTime } from 'luxon'
import t from 'tap'
import { createCodec, raw } from 'wireshape'
import { nullAs } from 'wireshape/converters'
import middleware from 'wireshape/express'
import wireshape from 'wireshape/fastify'
import { listen } from '../support/client.js'
import { writes } from '../support/codec-tables.js'
import { answers } from '../support/frameworks.js'
import { array, boolean, dateTime, integer, number, object, ruled, string } from '../support/schemas.js'

const mismatch = (path = '') => ({ code: 'SCHEMA_MISMATCH', path })
const digits = (text) => raw(text, { reshape: true })
const givingJson = (json) => ({ toJSON: () => json })
const anyOf = (...branches) => ({ anyOf: branches })
const oneOfTypes = (...type) => ({ type })

writes('a value under a single type', [
  ['the string of a toJSON', {}, givingJson('a'), '"a"', string],
  ['the null of a toJSON', {}, givingJson(null), 'null', string],
  [
    'the promise of a toJSON',
    {},
    [givingJson(Promise.resolve('a'))],
    { code: 'UNAWAITED_VALUE', path: '/0' },
    array(string),
  ],
  ['a toJSON under a date', {}, givingJson('2027-01-31T14:30:00Z'), '"2027-01-31T14:30:00Z"', dateTime],
  ['a regular expression', {}, /^a+$/i, '"^a+$"', string],
  ['stored digits under boolean', {}, digits('[0.0,1.0]'), '[false,true]', array(boolean)],
  ['an object without a prototype under number', {}, [Object.create(null)], mismatch('/0'), array(number)],
  ['an integer of more digits than are allowed', {}, ['1e2000'], mismatch('/0'), array(integer)],
  [
    'anything under null',
    {},
    { a: 1, b: null },
    '{"a":null,"b":null}',
    object({ a: { type: 'null' }, b: { type: 'null' } }),
  ],
])

const contradiction = { allOf: [string, integer] }

writes('a value under a list of types', [
  ['a fraction', {}, 1.5, '1.5', oneOfTypes('string', 'number')],
  ['a BigInt', {}, 2n ** 64n, '18446744073709551616', oneOfTypes('boolean', 'number')],
  ['stored digits', {}, digits('1.50'), '1.50', oneOfTypes('string', 'number')],
  [
    'a long stored integer',
    {},
    digits('12345678901234567890'),
    '12345678901234567890',
    oneOfTypes('string', 'integer'),
  ],
  ['a stored fraction is no integer', {}, digits('1.50'), mismatch(), oneOfTypes('string', 'integer')],
  ['a Date is a number where there is no string', {}, new Date(5000), '5000', oneOfTypes('boolean', 'integer')],
  ['a Date is no boolean or list', {}, new Date(5000), mismatch(), oneOfTypes('boolean', 'array')],
  ['types that exclude each other', {}, { a: 1 }, mismatch('/a'), object({ a: contradiction })],
])

const pair = array([oneOfTypes('string', 'null'), integer])

writes('tuples', [
  ['items of the right types', {}, [null, 1], '[null,1]', pair],
  ['an item of another type', {}, [1, 1], mismatch('/0'), pair],
  ['an item too many', {}, { a: ['a', 1, 2] }, mismatch('/a'), object({ a: pair })],
])

const inherited = object({ constructor: string, toString: string, id: integer })
const needsId = object({ name: string }, { required: ['id'] })
const plan = object({ plan: ruled({ ...string, default: 'free' }, { when: (plan) => plan !== 'free' }) })
const counted = object({ userId: { ...integer, default: 0 } }, { additionalProperties: true })

writes('properties', [
  ['names that every object inherits', {}, { id: 1 }, '{"id":1}', inherited],
  [
    'the same names as fields',
    {},
    { constructor: 'a', toString: 'b' },
    '{"constructor":"a","toString":"b"}',
    inherited,
  ],
  ['required but not listed', {}, { id: 1, name: 'a' }, '{"name":"a"}', needsId],
  ['required, not listed and missing', {}, { name: 'a' }, { code: 'MISSING_FIELD', path: '/id' }, needsId],
  ['a default that `when` refuses', {}, {}, '{}', plan],
  ['a key that lands on a default', { keys: 'snake' }, { user_id: 1 }, { code: 'KEY_COLLISION' }, counted],
  [
    'nullAs under a schema for any value',
    { fields: { '*': { convert: nullAs('-') } } },
    { a: null, b: 1, c: [null, 2] },
    '{"a":"-","b":1,"c":["-",2]}',
    object({ a: {}, b: {}, c: {} }),
  ],
  [
    'a field among the rest that the parent hides',
    { fields: { more: { rest: true }, pin: { hidden: true } } },
    { id: 1, more: { pin: '1234', colour: 'red' } },
    '{"id":1,"colour":"red"}',
    object({ id: integer, more: object({ pin: string, colour: string }) }),
  ],
])

const thirds = Array.from({ length: 9 }, (_, index) => index + 1 / 3)
const rows = thirds.map((each) => [each, -each])

writes('long lists of long decimals', [
  ['without a schema', {}, thirds, JSON.stringify(thirds)],
  ['under number', {}, thirds, JSON.stringify(thirds), array(number)],
  ['under integer', {}, thirds, '[0,1,2,3,4,5,6,7,8]', array(integer)],
  ['under string', {}, thirds, JSON.stringify(thirds.map(String)), array(string)],
  ['with text among them', {}, [...thirds, '2.50'], JSON.stringify([...thirds, 2.5]), array(number)],
  ['rows under number', {}, rows, JSON.stringify(rows), array(array(number))],
  ['rows under string', {}, rows, JSON.stringify(rows.map((row) => row.map(String))), array(array(string))],
  ['rows past maxDepth', { maxDepth: 1 }, rows, { code: 'TOO_DEEP', path: '/0' }],
  [
    'under a rule for numbers',
    { types: [{ for: 'number', convert: { write: Math.ceil } }] },
    thirds,
    '[1,2,3,4,5,6,7,8,9]',
    array(number),
  ],
])

const textOrFlag = anyOf(string, boolean)

writes('the branch of a union', [
  ['null beside two types', {}, ['a', null, 1], '["a",null,1]', array(anyOf({ type: 'null' }, string, integer))],
  ['a branch for anything else', {}, { b: 2 }, '{"b":2}', anyOf(object({ a: integer }, { required: ['a'] }), {})],
  ['null under nullable', {}, null, 'null', { ...textOrFlag, nullable: true }],
  ['a number that fits none', {}, [1], mismatch('/0'), array(textOrFlag)],
  ['a BigInt among strings', {}, 5n, '"5"', anyOf({ ...string, pattern: '^[0-9]+$' }, { ...string, format: 'uuid' })],
])

/** A row in which only validating `value` against `schema` tells two branches apart. Each writes a field of its own. */
function validated(name, value, schema, json, fits, settings = {}) {
  const union = anyOf(object({ value: schema, first: boolean }), object({ second: boolean }))
  const expected = fits ? `{"value":${json},"first":true}` : '{"second":true}'
  return [name, settings, { value, first: true, second: true }, expected, union]
}
const fits = (name, value, schema, json, settings) => validated(name, value, schema, json, true, settings)
const misses = (name, value, schema, settings) => validated(name, value, schema, '', false, settings)

class Money {
  cents = 1990
}
const asMoney = { types: [{ for: Money, convert: { write: ({ cents }) => (cents / 100).toFixed(2) } }] }
const hasA = object({ a: integer }, { required: ['a'] })
const closed = object({ a: integer }, { additionalProperties: false })
const grid = array(array(integer))
const distinct = array({}, { uniqueItems: true })

writes('a branch is validated against the plain form of a value', [
  fits('bytes are base64', Buffer.from('hi'), { ...string, pattern: '^aGk=$' }, '"aGk="'),
  misses('other bytes', Buffer.from('ho'), { ...string, pattern: '^aGk=$' }),
  fits('an invalid Date is null', new Date(NaN), { type: 'null' }, 'null'),
  fits('a Map is an object', new Map([['a', 1]]), hasA, '{"a":1}'),
  misses('a Map without the key', new Map([['b', 1]]), hasA),
  fits('a list of Dates', [new Date(0)], array(dateTime), '["1970-01-01T00:00:00.000Z"]'),
  fits('lists in a list', [[1], new Set([2n])], grid, '[[1],[2]]'),
  misses('a wrong item in an inner list', [[1], ['a']], grid),
  fits('no surplus key', { a: 1 }, closed, '{"a":1}'),
  misses('a surplus key', { a: 1, b: 2 }, closed),
  fits('objects with different keys', [{ a: 1 }, { b: 1 }], distinct, '[{"a":1},{"b":1}]'),
  misses('equal objects', [{ a: 1 }, { a: 1 }], distinct),
  misses('equal lists of lists', [[[1]], [[1]]], distinct),
  fits('an instance is what its class rule makes', new Money(), string, '"19.90"', asMoney),
  fits('an object without a prototype', Object.assign(Object.create(null), { a: 1 }), hasA, '{"a":1}', asMoney),
  [
    "a library's date beside an instance",
    asMoney,
    { at: DateTime.fromMillis(0, { zone: 'UTC+1' }), price: new Money(), note: 'a' },
    '{"at":"1970-01-01T00:00:00.000Z","price":"19.90"}',
    anyOf(object({ at: { ...dateTime, pattern: 'Z$' }, price: string }), object({ note: integer })),
  ],
])

class Cat {
  name = 'Tom'
  lives = 9
}
class Dog {
  name = 'Rex'
  lives = 1
}
const pets = { fields: { '': { variants: { by: 'kind', cases: { cat: Cat, dog: Dog } } } } }
const byTag = (cat, dog) => array(anyOf(object({ kind: cat, lives: integer }), object({ kind: dog, name: string })))
const both = '[{"kind":"cat","lives":9},{"kind":"dog","name":"Rex"}]'

writes('the tag of a class', [
  ['chooses a branch by const', pets, [new Cat(), new Dog()], both, byTag({ const: 'cat' }, { const: 'dog' })],
  ['chooses a branch by pattern', pets, [new Cat(), new Dog()], both, byTag({ pattern: '^c' }, { pattern: '^d' })],
  [
    'is written once if the instance has it',
    pets,
    Object.assign(new Cat(), { kind: 'cat' }),
    '{"kind":"cat","name":"Tom","lives":9}',
  ],
  [
    'stands for a required field',
    pets,
    new Cat(),
    '{"kind":"cat","name":"Tom"}',
    object({ name: string }, { required: ['kind'] }),
  ],
  [
    'comes before a moved field',
    pets,
    new Cat(),
    '{"kind":"cat","about":{"name":"Tom"}}',
    object({ name: ruled(string, { path: 'about.name' }) }),
  ],
])

const nested = (depth, inner) => (depth === 0 ? inner : { in: nested(depth - 1, inner) })
const omitting = { cycles: 'omit' }
const loop = { id: 1 }
loop.self = loop
const ring = [1]
ring.push(ring)
const leaf = { id: 1 }
const repeated = nested(20, { a: leaf, b: leaf, c: { d: leaf }, e: [[[leaf]]] })

writes("cycles: 'omit'", [
  ['a list that holds itself', omitting, ring, '[1,null]'],
  ['a loop far down', omitting, nested(20, loop), JSON.stringify(nested(20, leaf))],
  ['a repeated object far down', omitting, repeated, JSON.stringify(repeated)],
  [
    'under an open schema with a rule that moves fields',
    { ...omitting, fields: { '**.city': { path: 'address.city' } } },
    loop,
    '{"id":1}',
    object({ id: integer, self: { $ref: '#' } }, { additionalProperties: true }),
  ],
])

t.test('large values are written whole, also by a codec that a toJSON calls', async (t) => {
  const records = Array.from({ length: 5000 }, (_, id) => ({ id, isEven: id % 2 === 0 }))
  const wide = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [String(index).padEnd(60, 'k'), index]))
  const table = Array.from({ length: 10 }, () => wide)
  const text = 'é€'.repeat(150_000)

  for (const [name, value, json, schema] of [
    ['with a schema', records, JSON.stringify(records), array(object({ id: integer, isEven: boolean }))],
    ['without a schema', table, JSON.stringify(table)],
    ['raw text', raw(`"${text}"`), `"${text}"`],
  ]) {
    const holder = { toJSON: () => createCodec({}, schema).stringify(value) }
    t.ok(createCodec().stringify(holder) === JSON.stringify(json), name)
  }
})

t.test('keys are cased however many there are', async (t) => {
  const codec = createCodec({ keys: 'snake' })
  const keyed = (prefix) => Object.fromEntries(Array.from({ length: 23_000 }, (_, index) => [prefix + index, 1]))
  t.ok(codec.stringify(keyed('itemNo')) === JSON.stringify(keyed('item_no')), 'a great many')
  t.equal(codec.stringify({ userId: 1 }), '{"user_id":1}', 'a new one after those')
})

const spellings = ['aBc', 'ABc', 'a_bc', 'A_BC', 'a-bc', 'A-BC', 'a_Bc', 'A_bc', 'a-Bc', 'A-bc']
const apart = spellings.map((key) => ({ [key]: 1 }))
const longKey = 'k'.repeat(70)

writes('unusual keys', [
  ['ten spellings in ten objects', { keys: 'snake' }, apart, JSON.stringify(spellings.map(() => ({ a_bc: 1 })))],
  ['the last two in one object', { keys: 'snake' }, [...apart, { 'a-Bc': 1, 'A-bc': 2 }], { code: 'KEY_COLLISION' }],
  [
    'a long key that is hidden',
    { fields: { [longKey]: { hidden: true } } },
    { [longKey.toUpperCase()]: 1, id: 2 },
    '{"id":2}',
  ],
])

t.test('JSON.rawJSON keeps its digits', async (t) => {
  if (JSON.rawJSON === undefined) return t.comment('this Node does not have it')
  t.equal(createCodec({ keys: 'snake' }).stringify({ netTotal: JSON.rawJSON('1.50') }), '{"net_total":1.50}')
})

answers(
  'under compat, a flattened null brings no keys',
  {
    settings: { compat: true, fields: { address: { flatten: true } } },
    routes: {
      'GET /:city': {
        schema: { response: { 200: object({ id: integer, address: object({ city: string }) }) } },
        handler: ({ params: { city } }) => ({ id: 1, address: city === 'none' ? null : { city } }),
      },
    },
  },
  [
    ['GET /Oslo', '200 {"id":1,"city":"Oslo"}'],
    ['GET /none', '200 {"id":1}'],
  ],
)

t.test("a union's guards hold where the app's own serializer gives what fits no branch", async (t) => {
  const account = (id) => object({ userId: id, pin: ruled(string, { hidden: true }) })
  const schema = { response: { 200: anyOf(account(integer), account(boolean)) } }
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(wireshape, { keys: 'snake' })
  const options = { schema, serializerCompiler: () => JSON.stringify }
  app.get('/object', options, async () => ({ userId: 'a', pin: '1234' }))
  app.get('/list', options, async () => [{ userId: 'a' }])

  t.equal((await app.inject('/object')).body, '{"user_id":"a"}')
  t.equal((await app.inject('/list')).body, '[{"user_id":"a"}]', 'and keys are cased in a value of another type')
})

t.test("a branch is validated with the keywords of Fastify's serializerOpts", async (t) => {
  const square = { keyword: 'square', validate: (_, rows) => rows.every((row) => row.length === rows.length) }
  const board = anyOf(object({ rows: { ...grid, square: true } }), object({ note: string }))
  const app = Fastify({ serializerOpts: { ajv: { keywords: [square] } } })
  t.teardown(() => app.close())
  await app.register(wireshape)
  app.post('/', { schema: { response: { 200: board } } }, async ({ body }) => ({ rows: body, note: 'not square' }))

  const answer = async (body) => (await app.inject({ method: 'POST', url: '/', body })).body
  t.equal(await answer([[1]]), '{"rows":[[1]]}')
  t.equal(await answer([[1, 2]]), '{"note":"not square"}')
})

t.test('under compat, null stays null where types exclude each other', async (t) => {
  const shaped = middleware({ compat: true }, { response: { 200: object({ a: contradiction, b: integer }) } })
  const call = await listen(
    t,
    express().get('/', shaped, (req, res) => res.json({ a: null, b: null })),
  )
  t.equal((await call('GET /')).summary, '200 {"a":null,"b":0}')
})

class Point {
  x = 1
}
const printing = (text, number) => ({ toString: () => text, valueOf: () => number })
const noText = { code: 'SCHEMA_MISMATCH', path: '/a', message: /an object that has no text/ }
const under = (a) => object({ a })

writes('an object has its own text, or is an error', [
  ...[new Point(), {}, Object.create(null), new Map(), [{}], [new Date(0)], { toJSON: () => ({}) }].map((a) => [
    'no text',
    {},
    { a },
    noText,
    under(string),
  ]),
  ['the name of its class', {}, { a: printing('[object SequelizeInstance:User]') }, noText, under(string)],
  ['a list of single values', {}, { a: [1, 'b'] }, '{"a":"1,b"}', under(string)],
  [
    'a list with a text of its own',
    {},
    { a: Object.assign([{}], { toString: () => 'b' }) },
    '{"a":"b"}',
    under(string),
  ],
  ['a list in a list', {}, { a: [1, [2, {}]] }, noText, under(string)],
  ['a text that quotes one', {}, { a: new Error(`${[1, {}]}`) }, '{"a":"Error: 1,[object Object]"}', under(string)],
  ['a number from its toJSON', {}, { a: { toJSON: () => 1 } }, '{"a":"1"}', under(string)],
  ['long digits', {}, { a: printing('9007199254740993', 2 ** 53) }, '{"a":9007199254740993}', under(integer)],
  [
    'a date from its toJSON',
    {},
    { a: { toJSON: () => new Date(0) } },
    '{"a":"1970-01-01T00:00:00.000Z"}',
    under(string),
  ],
  ['a BigInt from its valueOf', {}, { a: printing('', 9007199254740993n) }, '{"a":9007199254740993}', under(integer)],
  ['a boxed BigInt', {}, { a: Object(9007199254740993n) }, '{"a":9007199254740993}', under(integer)],
  ['digits in another unit', {}, { a: printing('0.10000000000000000001', 10) }, '{"a":10}', under(integer)],
])
