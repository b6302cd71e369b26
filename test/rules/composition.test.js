import t from 'tap'
import { createCodec, raw } from 'wireshape'
import {
  decimal,
  delimited,
  enumNames,
  jsonString,
  mask,
  nullAs,
  sentinelAsNull,
  table,
  tuple,
  wrapped,
} from 'wireshape/converters'
import { reads, refused, writes } from '../support/codec-tables.js'
import { array, boolean, dateTime, integer, nullable, object, ruled, string } from '../support/schemas.js'

const card = object({ number: ruled(nullable(string), { convert: mask({ keepLast: 1 }) }) })
const blanks = { fields: { '**': { convert: nullAs('') } } }
const on = (path, convert) => ({ fields: { [path]: { convert } } })
const published = object({ posts: array(ruled(object({ id: integer }), { when: (post) => !post.draft })) })

writes('a rule is not lost beside another', [
  [
    'a mask under nullAs',
    blanks,
    [{ number: '123' }, { number: null }],
    '[{"number":"**3"},{"number":""}]',
    array(card),
  ],
  [
    "a format's mask under nullAs",
    { ...blanks, types: [{ for: { format: 'pin' }, convert: mask() }] },
    { a: '12' },
    '{"a":"**"}',
    object({ a: { ...string, format: 'pin' } }),
  ],
  [
    "a mask under its parent's converter",
    on('', { write: (items) => ({ items }) }),
    [{ number: '123' }],
    '{"items":[{"number":"**3"}]}',
    array(card),
  ],
  ['when on the items of a list', {}, { posts: [{ id: 1 }, { id: 2, draft: true }] }, '{}', published],
  ['the same, where all pass', {}, { posts: [{ id: 1 }] }, '{"posts":[{"id":1}]}', published],
  [
    'a false schema under rest',
    { fields: { more: { rest: true } } },
    { more: { pin: 1 } },
    '{}',
    object({ pin: false, more: {} }),
  ],
  ['single values after delimited', on('', [delimited(), enumNames({ A: 'a' })]), 'a,a', '["A","A"]'],
])

const readOnly = ruled(boolean, { readOnly: true })
const either = {
  anyOf: [
    object({ from: dateTime }, { required: ['from'] }),
    object({ to: dateTime, admin: readOnly }, { required: ['to'] }),
  ],
}
const conditional = {
  ...object({ level: integer }),
  if: object({ level: { const: 1 } }),
  then: object({ admin: readOnly }),
}
const rows = array(object({ a: integer, b: integer, c: nullable(integer) }))

reads('nor on input', [
  [
    'both branches of an anyOf',
    { dates: 'unix', unknown: 'reject' },
    '{"from":0,"to":0,"admin":true}',
    { from: new Date(0), to: new Date(0) },
    either,
  ],
  ['a branch that coercion could reach', {}, '{"level":"1","admin":true}', { level: '1' }, conditional],
  [
    'readOnly in what a converter makes',
    { fields: { u: { convert: { read: (text) => JSON.parse(text) } }, 'u.admin': { readOnly: true } } },
    JSON.stringify({ u: '{"admin":1}' }),
    { u: {} },
  ],
  [
    'null in a table for an absent field',
    on('', table()),
    '{"columns":["a","b","c"],"rows":[[1,null,null]]}',
    [{ a: 1, c: null }],
    rows,
  ],
  ['a long column name', on('', table()), `{"columns":["${'a'.repeat(65)}"],"rows":[]}`, refused('INVALID_VALUE')],
  [
    'the longer of two prefixes',
    { keys: 'camel', fields: { a: { flatten: { prefix: 'ship' } }, b: { flatten: { prefix: 'shipTo' } } } },
    '{"shipX":1,"shipToY":2}',
    { a: { x: 1 }, b: { y: 2 } },
  ],
  [
    'raw text in a JSON string',
    { fields: { '': { convert: jsonString() }, doc: { raw: true } } },
    JSON.stringify('{"doc":[ 1 ]}'),
    { doc: raw('[ 1 ]') },
  ],
  ['a tiny decimal', on('', decimal({ scale: 2 })), '1e-999', refused('INVALID_VALUE')],
])

t.test('rules that could not hold are refused', async (t) => {
  const hidden = ruled(string, { hidden: true })
  t.throws(() => createCodec({}, array(hidden)), /hidden cannot leave out the whole value or its items/)
  t.throws(
    () => createCodec({}, object({ pair: array([string, hidden]) })),
    /hidden cannot leave out an item of a tuple/,
  )
  t.throws(
    () => createCodec({ fields: { at: { convert: tuple(['x']) }, 'at.x': { path: 'a.b' } } }),
    /x has a position, so path cannot place it/,
  )
  t.throws(() => createCodec(on('', { read: async () => 1 })).parse('1'), { code: 'UNAWAITED_VALUE', statusCode: 500 })
})

t.test('converters are described once', async (t) => {
  const describe = (schema, convert) => createCodec({}, ruled(schema, { convert })).wireSchema()
  t.strictSame(describe({ ...string, enum: ['a'] }, wrapped()).properties.value, { ...string, enum: ['a'] })
  t.strictSame(describe({ anyOf: [string, { type: 'null' }] }, wrapped()).properties.value, string)
  t.strictSame(describe(integer, [sentinelAsNull(1), nullAs('-')]), { anyOf: [integer, { enum: ['-'] }] })
})
