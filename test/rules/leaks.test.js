import t from 'tap'
import { createCodec, raw, verbatim } from 'wireshape'
import { jsonString, table, tuple, wrapped } from 'wireshape/converters'
import { reads, refused, writes } from '../support/codec-tables.js'
import { array, integer, object, ruled, string } from '../support/schemas.js'

class User {
  id = 1
  pass_word = 'SECRET'
}

const user = object({ id: integer })
const copying = { write: (value) => ({ ...value }) }

const rules = [
  ['flatten', { flatten: true }, '{"id":1}'],
  ['flatten with a prefix', { flatten: { prefix: 'my' } }, '{"myId":1}'],
  ['rest', { rest: true }, '{"id":1}'],
  ['path', { path: 'x.y' }, '{"x":{"y":{"id":1}}}'],
  ['jsonString', { convert: jsonString() }, '{"u":"{\\"id\\":1}"}'],
  ['wrapped', { convert: wrapped('value') }, '{"u":{"value":{"id":1}}}'],
  ['tuple', { convert: tuple(['id', 'pass_word']) }, '{"u":[1,null]}'],
  ['variants', { variants: { by: 'kind', cases: { user: User } } }, '{"u":{"kind":"user","id":1}}'],
  ['dictionary', { dictionary: true }, '{"u":{"id":1}}'],
  ['a converter', { convert: copying }, '{"u":{"id":1}}'],
  ['a converter that prints', { convert: { write: (value) => Object.values(value).join() } }, '{"u":"1"}'],
  ['table', { convert: table() }, '{"u":{"columns":["id"],"rows":[[1]]}}', true],
]

for (const [name, rule, expected, isList] of rules) {
  const value = { u: isList ? [new User()] : new User() }
  const schema = isList ? array(user) : user
  const hidden = { hidden: true }
  const settings = (fields, more) => ({ keys: 'camel', fields: { u: rule, ...fields }, ...more })
  writes(`${name} brings out nothing that is hidden`, [
    ['by the schema', settings(), value, expected, object({ u: schema })],
    ['by the schema, with x-wire', { keys: 'camel' }, value, expected, object({ u: ruled(schema, rule) })],
    ['behind a $ref', settings(), value, expected, object({ u: { $ref: 'u' } }), [{ $id: 'u', ...schema }]],
    ['in a union', settings(), value, expected, object({ u: { anyOf: [{ type: 'null' }, schema] } })],
    ['by a path', settings({ 'u.pass_word': hidden }), value, expected],
    ['at any depth', settings({ '**.pass_word': hidden }), value, expected],
    ['by when', settings({ 'u.pass_word': { when: () => false } }), value, expected],
    ['by its class', settings({}, { types: [{ for: User, fields: { pass_word: hidden } }] }), value, expected],
  ])
}

const hiding = { fields: { '**.pass_word': { hidden: true } } }

writes('no wrapper brings it out', [
  ['verbatim', hiding, verbatim(new User()), '{"id":1}'],
  ['a Map', hiding, new Map(Object.entries(new User())), '{"id":1}'],
  ['toJSON', hiding, { toJSON: () => new User() }, '{"id":1}'],
  ['reshaped raw JSON', hiding, raw(JSON.stringify(new User()), { reshape: true }), '{"id":1}'],
  ['a Map under a schema', {}, new Map(Object.entries(new User())), '{"id":1}', user],
  ['an object where a string is declared', {}, new User(), { code: 'SCHEMA_MISMATCH' }, string],
  ['a rule for an unlisted field', { fields: { pass_word: { path: 'a.b' } } }, new User(), '{"id":1}', user],
  ['a class converter', { types: [{ for: User, convert: copying }] }, new User(), '{"id":1}', user],
  ['no branch', {}, new User(), { code: 'SCHEMA_MISMATCH' }, { oneOf: [string, integer] }],
])

const flat = { fields: { u: { flatten: true } } }
const open = { type: 'object', additionalProperties: true }

writes('a moved key overwrites nothing', [
  ['an undeclared neighbour', flat, { id: 1, u: { id: 2 } }, { code: 'KEY_COLLISION' }],
  ['a declared one', flat, { id: 1, u: { id: 2 } }, { code: 'KEY_COLLISION' }, object({ id: integer, u: open })],
  ['an absent one', flat, { u: { id: 2 } }, '{"id":2}', object({ id: integer, u: open })],
  ['a filtered one', flat, { id: 1, u: { id: 2 } }, '{"id":2}', object({ u: open })],
])

const readOnly = { keys: 'snake', fields: { isAdmin: { readOnly: true, aliases: ['admin'] } } }
const variants = { fields: { '': { variants: { by: 'kind', cases: { user: User } } } } }

reads('input sets nothing that it may not', [
  ...['is_admin', 'isAdmin', 'IS-ADMIN', 'admin'].map((key) => [`readOnly as ${key}`, readOnly, `{"${key}":true}`, {}]),
  ...['"constructor"', '"__proto__"', 'null', '["user"]'].map((tag) => [
    tag,
    variants,
    `{"kind":${tag}}`,
    refused('UNKNOWN_VARIANT', '/kind'),
  ]),
  ['a method of a variant', variants, '{"kind":"user","toString":1}', refused('FORBIDDEN_KEY')],
  [
    '__proto__ as a column',
    { fields: { '': { convert: table() } } },
    '{"columns":["__proto__"],"rows":[[{}]]}',
    refused('FORBIDDEN_KEY'),
  ],
  [
    '__proto__ in a JSON string',
    { fields: { '': { convert: jsonString() } } },
    JSON.stringify('{"__proto__":{}}'),
    refused('FORBIDDEN_KEY'),
  ],
])

t.test('redact', async (t) => {
  const { redact } = createCodec(
    { fields: { '**.token': { secret: true } } },
    object({ pin: ruled(string, { secret: true }) }),
  )
  const value = { pin: '1', list: [{ token: { a: 1 }, b: 2 }] }
  t.strictSame(redact(value), { pin: '[Redacted]', list: [{ token: '[Redacted]', b: 2 }] })
  t.equal(value.pin, '1')
})

t.test("a converter's error has the wire path and not the value", async (t) => {
  const read = (value) => {
    throw new Error(`${value} is no colour`)
  }
  const { parse } = createCodec({ keys: 'snake', fields: { 'lineItems.inkColour': { convert: { read } } } })
  t.throws(() => parse('{"line_items":[{"ink_colour":"hunter2"}]}'), {
    statusCode: 400,
    path: '/line_items/0/ink_colour',
    message: /is not valid: … is no colour$/,
  })
})
