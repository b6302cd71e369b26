import { DateTime } from 'luxon'
import t from 'tap'
import { createCodec, fail, ok, raw, shaped } from 'wireshape'
import { asString, decimal, nullAs, table, tuple, wrapped } from 'wireshape/converters'
import { writes } from '../support/codec-tables.js'
import { array, boolean, dateTime, integer, object, ruled, string } from '../support/schemas.js'

const onA = (rule, more) => ({ fields: { a: rule }, ...more })
const converted = (convert, more) => onA({ convert }, more)
const flat = (rule, more) => onA({ flatten: true, ...rule }, more)

writes('a flattened field', [
  ['after its converter', flat({ convert: { write: (id) => ({ id }) } }), { a: 1, b: 2 }, '{"id":1,"b":2}'],
  ['as a table', flat({ convert: table() }), { a: [{ x: 1 }], b: 2 }, '{"columns":["x"],"rows":[[1]],"b":2}'],
  ['wrapped', flat({ convert: wrapped() }), { a: true, b: 2 }, '{"value":true,"b":2}'],
  ['wrapped, and written as null', flat({ convert: wrapped() }), { a: NaN, b: 2 }, '{"b":2}'],
  ['that when keeps back', flat({ when: () => false }), { a: { x: 1 }, b: 2 }, '{"b":2}'],
  ['whose toJSON gives nothing', flat(), { a: { x: 1, toJSON: () => undefined }, b: 2 }, '{"b":2}'],
  ['beside a very long key', flat(), { a: { x: 1 }, ['k'.repeat(70)]: 2 }, `{"x":1,"${'k'.repeat(70)}":2}`],
])

const withDefault = object({ a: object({ x: integer }, { default: { x: 1 } }), b: integer })
const requiringY = object({ a: object({ x: integer }, { required: ['y'] }) })

writes('a flattened field under a schema', [
  ['equal to its default', flat({}, { omit: 'default' }), { a: { x: 1 }, b: 2 }, '{"b":2}', withDefault],
  ['other than its default', flat({}, { omit: 'default' }), { a: { x: 3 }, b: 2 }, '{"x":3,"b":2}', withDefault],
  ['without a required key', flat(), { a: { x: 1 } }, { code: 'MISSING_FIELD', path: '/a/y' }, requiringY],
])

t.test('a raw string keeps its escapes inside a flattened field', async (t) => {
  const { parse } = createCodec({ fields: { a: { flatten: { prefix: 'a' } }, 'a.doc': { raw: true } }, keys: 'snake' })
  t.equal(parse('{"a_doc":"\\u0041"}').a.doc.text, '"\\u0041"')
})

const samePlace = { fields: { a: { path: 'in.x' }, b: { path: 'in.x' } } }
const anyKeys = object({}, { additionalProperties: true })

writes('two unlisted fields with one path', [
  ['one of them', samePlace, { b: 2 }, '{"in":{"x":2}}', anyKeys],
  ['both', samePlace, { a: 1, b: 2 }, { code: 'KEY_COLLISION', message: /"a" and "b"/ }, anyKeys],
])

writes('table()', [
  [
    'of a tuple',
    converted(table()),
    {
      a: [
        { x: '1', y: 2 },
        { x: 3, y: 4 },
      ],
    },
    '{"a":{"columns":["x","y"],"rows":[[1,null],[null,4]]}}',
    object({ a: array([object({ x: integer }), object({ y: integer })]) }),
  ],
  [
    'of raw rows',
    converted(table()),
    { a: [{ x: 1 }, raw('{"x":1.50}')] },
    '{"a":{"columns":["x"],"rows":[[1],[1.50]]}}',
  ],
  ['of a row that is no object', converted(table()), { a: [{ x: 1 }, 2] }, { code: 'CONVERTER_FAILED', path: '/a' }],
])

writes('nullAs() after a converter that rearranges', [
  ['null', converted([wrapped(), nullAs('')]), { a: null }, '{"a":""}'],
  ['an object', converted([wrapped(), nullAs('')]), { a: 1 }, '{"a":{"value":1}}'],
  ['a list', converted([tuple(['x']), nullAs('')]), { a: { x: 1 } }, '{"a":[1]}'],
])

class Cat {
  lives = 9
}
class Dog {}
const pets = (fields) => ({ fields: { a: { variants: { by: 'kind', cases: { cat: Cat, dog: Dog } } }, ...fields } })
const cat = (more) => Object.assign(new Cat(), more)
const unknownVariant = { code: 'UNKNOWN_VARIANT', path: '/a' }
const movedLives = pets({ 'a.lives': { path: 'stats.lives' } })

writes('the tag of a variant', [
  ['stated by a plain object', pets(), { a: { lives: 1, kind: 'cat' } }, '{"a":{"kind":"cat","lives":1}}'],
  ['stated by an instance', pets(), { a: cat({ kind: 'cat' }) }, '{"a":{"kind":"cat","lives":9}}'],
  ['of another class', pets(), { a: cat({ kind: 'dog' }) }, unknownVariant],
  ['not listed', pets(), { a: { kind: 'fox' } }, unknownVariant],
  ['missing', pets(), { a: { lives: 1 } }, unknownVariant],
  ['beside a field with a path', movedLives, { a: cat() }, '{"a":{"kind":"cat","stats":{"lives":9}}}'],
  ['stated beside one', movedLives, { a: cat({ kind: 'cat' }) }, '{"a":{"kind":"cat","stats":{"lives":9}}}'],
])

const minute = new Date(60_000)
const quoted = (more) => converted(asString(), more)

writes('asString() quotes what would have been written', [
  ['a BIT', quoted(), { a: Buffer.from([0]) }, '{"a":"false"}', object({ a: boolean })],
  ['other bytes', quoted(), { a: Buffer.from('hi') }, '{"a":"aGk="}'],
  ['a Date under an integer', quoted(), { a: minute }, '{"a":"60000"}', object({ a: integer })],
  ['a Date that is text anyway', quoted(), { a: minute }, '{"a":"1970-01-01T00:01:00.000Z"}'],
  [
    'the text of a date',
    quoted({ dates: 'unix' }),
    { a: '1970-01-01 00:01:00' },
    '{"a":"60"}',
    object({ a: dateTime }),
  ],
  ['the digits of decimal()', converted([decimal(), asString()]), { a: '19.90' }, '{"a":"19.90"}'],
])

const luxonMinute = DateTime.fromMillis(60_000, { zone: 'utc' })
const listLike = { toJSON: () => [{ x: 1, y: 2 }] }

writes('what a value stands for', [
  [
    'exact digits are a number to a converter',
    converted({ write: (amount) => [typeof amount, amount] }),
    raw('{"a":1.50}', { reshape: true }),
    '{"a":["number",1.5]}',
  ],
  ["luxon's time of day", {}, luxonMinute.setZone('Asia/Tokyo'), '"00:01:00"', { type: 'string', format: 'time' }],
  ['luxon as plain text', {}, luxonMinute, '"1970-01-01T00:01:00.000Z"', string],
  ['a toJSON that gives the declared list', {}, listLike, '[{"x":1}]', array(object({ x: integer }))],
  [
    'text in a raw branch of a union',
    {},
    ['{"a": 1}', 2],
    '[{"a": 1},2]',
    array({ anyOf: [ruled(string, { raw: true }), integer] }),
  ],
  [
    'an async iterable inside the data',
    {},
    { a: (async function* () {})() },
    { code: 'UNAWAITED_VALUE', path: '/a', message: /async iterable/ },
  ],
])

const keyed = (...keys) => ({ a: new Map(keys.map((key) => [key, 1])) })

writes('the keys of a Map', [
  ['an object', {}, keyed({}), { code: 'SCHEMA_MISMATCH', path: '/a' }],
  ['a symbol', {}, keyed(Symbol('a')), { code: 'SCHEMA_MISMATCH', path: '/a' }],
  ['a function', {}, keyed(Math.abs), { code: 'SCHEMA_MISMATCH', path: '/a' }],
  ['two with one text', {}, keyed(1, '1'), { code: 'KEY_COLLISION', path: '/a' }],
])

t.test('no promise in a Map or a Set that a toJSON gives is left to reject', async (t) => {
  const load = () => Promise.reject(new Error('The database is down'))
  const toJSON = () => ({ a: load(), map: new Map([['b', load()]]), set: new Set([load()]) })
  t.throws(() => createCodec().stringify({ toJSON }), { code: 'UNAWAITED_VALUE', path: '/a' })
  await new Promise(setImmediate)
})

t.test('ok() and fail()', async (t) => {
  for (const status of [199, 600, 200.5, '201']) t.throws(() => ok(1, { status }), RangeError, `ok() with ${status}`)
  t.throws(() => fail('No', { status: 399 }), { name: 'RangeError', message: /from 400 to 599, not 399/ })
  t.equal(JSON.stringify(ok({ id: 1 }, { message: 'Done' })), '{"id":1}', 'another serializer gets the data')
  t.equal(fail('No', { status: 503 }).expose, true, 'handlers that follow http-errors may show the message')
  const result = ok(1)
  t.equal(shaped(result), result, 'shaped() gives back what it got')
})

t.test('a codec refuses', async (t) => {
  const invalid = (message) => ({ code: 'INVALID_SETTINGS', message })
  t.throws(() => createCodec({}, string, { $id: 'a' }), invalid(/refs must be a list/), 'refs that are no list')
  t.throws(() => createCodec({}, string, ['a']), invalid(/refs must be a list/), 'a ref that is no schema')
  for (const schema of ['string', null, new Cat()]) {
    t.throws(
      () => createCodec({}, schema),
      invalid(/must be a JSON Schema/),
      `a schema that is ${JSON.stringify(schema)}`,
    )
  }
  t.throws(() => createCodec().parse({ a: 1 }), new TypeError('parse() takes a string or bytes'), 'parsed input')
  t.equal(createCodec({}, true).stringify({ a: 1 }), '{"a":1}', 'but not the schema true')
})
