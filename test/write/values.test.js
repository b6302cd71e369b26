import t from 'tap'
import { createCodec, raw, RawJson } from 'wireshape'
import { writes } from '../support/codec-tables.js'
import { array, int64, integer, nullable, number, object, string } from '../support/schemas.js'

writes('values that JSON.stringify refuses or empties', [
  ['BigInt', {}, [2n ** 64n], '["18446744073709551616"]'],
  ['BigInt under integer', {}, 2n ** 64n, '18446744073709551616', integer],
  ["bigint: 'number'", { bigint: 'number' }, [-1n], '[-1]'],
  ["bigint: 'string'", { bigint: 'string' }, [1n, 2], '["1","2"]', array(int64)],
  ['BigInt in a union', {}, 5n, '5', { anyOf: [object({}), integer] }],
  ['Map and Set', {}, new Map([[1, new Set(['a'])]]), '{"1":["a"]}'],
  ['typed arrays', {}, [Int16Array.of(-1), Float64Array.of(0.5, NaN)], '[[-1],[0.5,null]]'],
  ['bytes', {}, [Buffer.from('hi'), Uint8Array.of(255)], '["aGk=","/w=="]'],
  ['a promise', {}, { a: [Promise.resolve()] }, { code: 'UNAWAITED_VALUE', path: '/a/0', message: /await/ }],
  ['a promise under a schema', {}, { a: Promise.resolve() }, { code: 'UNAWAITED_VALUE' }, object({ a: object({}) })],
  ['undefined', {}, undefined, 'null'],
])

const sparse = { a: null, b: '', c: [], d: {}, e: 0, f: false }

writes('omission', [
  ['null', { omit: 'null' }, sparse, '{"b":"","c":[],"d":{},"e":0,"f":false}'],
  ['all that is empty', { omit: ['null', 'empty-string', 'empty-array', 'empty-object'] }, sparse, '{"e":0,"f":false}'],
  ['array positions stay', { omit: ['null', 'empty-string'] }, [null, ''], '[null,""]'],
  ['NaN and an invalid Date are null', { omit: 'null' }, { a: NaN, b: new Date(NaN) }, '{}'],
  ['an emptied object is empty', { omit: ['null', 'empty-object'] }, { a: { b: { c: null } } }, '{}'],
  ['Map entries', { omit: 'null' }, new Map([['a', null]]), '{}'],
  ['the text "null" is no null', { omit: 'null' }, { a: 'null', b: true, c: 1234 }, '{"a":"null","b":true,"c":1234}'],
  [
    'default',
    { omit: 'default' },
    { a: 1, b: 2 },
    '{"b":2}',
    object({ a: { ...integer, default: 1 }, b: { ...integer, default: 1 } }),
  ],
  ['a required null', { omit: 'null' }, { a: null }, '{}', object({ a: nullable(string) }, { required: ['a'] })],
])

const stored = '{ "A_b" : 1.50, "C": null, "big": 12345678901234567890 }'
const shaping = { keys: 'camel', omit: 'null' }

writes('raw JSON', [
  ['byte for byte', shaping, { a_b: [raw(stored)] }, `{"aB":[${stored}]}`],
  ['from bytes', {}, raw(Buffer.from('"é"')), '"é"'],
  ['a lone surrogate', {}, raw(`"${'a'.repeat(2000)}\ud800"`), `"${'a'.repeat(2000)}\\ud800"`],
  ['not filtered', {}, { a: raw(stored) }, `{"a":${stored}}`, object({ a: object({}) })],
  ['reshaped', shaping, raw(stored, { reshape: true }), '{"aB":1.50,"big":12345678901234567890}'],
  ['reshaped and filtered', shaping, raw(stored, { reshape: true }), '{"aB":1.50}', object({ A_b: number })],
  ['null', {}, [raw(null)], '[null]'],
  ['an unmarked string', {}, '{}', '"{}"'],
  ['trusted', {}, [raw('1,2', { trusted: true })], '[1,2]'],
  ...['1,"admin":true', '', '{', '1 2', Buffer.of(0x22, 0xff, 0x22)].map((text) => [
    `not one value: ${text}`,
    {},
    { a: raw(text) },
    { code: 'INVALID_RAW', path: '/a' },
  ]),
])

const author = { name: 'A', books: [] }
author.books.push({ title: 'B', author }, author)
const shared = { a: 1 }
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)])

writes('cycles and depth', [
  ['an error', {}, author, { code: 'CYCLE', path: '/books/0/author' }],
  ['omitted', { cycles: 'omit' }, author, '{"name":"A","books":[{"title":"B"},null]}'],
  ['a repeated object', { cycles: 'omit' }, [shared, shared], '[{"a":1},{"a":1}]'],
  ['under a recursive schema', {}, author, { code: 'CYCLE' }, object({ books: array({ $ref: '#' }) })],
  ['ended by a schema', {}, author.books[0], '{"author":{"name":"A"}}', object({ author: object({ name: string }) })],
  ['at maxDepth', { maxDepth: 2 }, nested(2), '[[1]]'],
  ['past maxDepth', { maxDepth: 2 }, nested(3), { code: 'TOO_DEEP', path: '/0/0' }],
  ['past the default', {}, nested(257), { code: 'TOO_DEEP' }],
])

writes('layout', [
  ['indent', { indent: 2 }, { a: [1, {}], b: raw('[ 1 ]') }, '{\n  "a": [\n    1,\n    {}\n  ],\n  "b": [ 1 ]\n}'],
  ['escapeHtml', { escapeHtml: true }, { '<': raw('"&\u2028>"') }, '{"\\u003c":"\\u0026\\u2028\\u003e"}'],
  ['one direction', { keys: 'snake', response: { keys: 'pascal' } }, { aB: 1 }, '{"AB":1}'],
])

t.test('a result is never a view of the scratch buffer', async (t) => {
  const { encode, stringify } = createCodec()
  for (const length of [10, 100_000, 5_000_000]) {
    const first = encode('a'.repeat(length))
    encode('b'.repeat(length))
    t.ok(first.equals(Buffer.from(`"${'a'.repeat(length)}"`)), `${length} characters`)
  }
  t.equal(stringify({ a: 1, b: { toJSON: () => stringify({ c: 2 }) }, d: 3 }), '{"a":1,"b":"{\\"c\\":2}","d":3}')
})

t.test('frozen values are written and left as they are', async (t) => {
  const value = Object.freeze({ a_b: Object.freeze([Object.freeze({ c_d: null })]) })
  t.equal(createCodec(shaping).stringify(value), '{"aB":[{}]}')
})

t.test('RawJson has its text', async (t) => {
  t.type(raw(' 1'), RawJson)
  t.equal(raw(' 1').text, ' 1')
  t.equal(raw(Buffer.from('"é"')).text, '"é"')
  t.throws(() => raw({}), /takes JSON text/)
})
