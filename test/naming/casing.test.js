import t from 'tap'
import { createCodec, dictionary, verbatim } from 'wireshape'
import { reads, refused, writes } from '../support/codec-tables.js'
import { integer, object, string } from '../support/schemas.js'

const wireName = (keys, key) => Object.keys(JSON.parse(createCodec({ keys }).stringify({ [key]: 1 })))[0]

t.test('words', async (t) => {
  const rows = [
    ['FirstName', 'firstName', 'first_name'],
    ['URLValue', 'urlValue', 'url_value'],
    ['userID', 'userId', 'user_id'],
    ['userIDs', 'userIds', 'user_ids'],
    ['userIDsByName', 'userIdsByName', 'user_ids_by_name'],
    ['SHA512Hash', 'sha512Hash', 'sha512_hash'],
    ['größeCm', 'größeCm', 'größe_cm'],
    ['SHOUTING_CASE', 'shoutingCase', 'shouting_case'],
    ['address_line_1', 'addressLine1', 'address_line_1'],
    ['addressLine1', 'addressLine1', 'address_line1'],
    ['content-type', 'contentType', 'content_type'],
    ['$maxAge', '$maxAge', '$max_age'],
    ['_private_key_', '_privateKey_', '_private_key_'],
  ]
  for (const [key, camel, snake] of rows) t.strictSame([wireName('camel', key), wireName('snake', key)], [camel, snake])
  for (const key of [
    '_id',
    '__v',
    'a@b.co',
    'New York',
    '2faCode',
    'a/b_c',
    'A1B2C3D4-0000-4000-8000-00000000000F',
    '',
  ]) {
    t.strictSame([wireName('camel', key), wireName('snake', key)], [key, key], `${key} stays`)
  }
  t.strictSame(
    ['pascal', 'kebab', 'constant', 'preserve', (key) => `x${key}`].map((keys) => wireName(keys, 'order_id')),
    ['OrderId', 'order-id', 'ORDER_ID', 'order_id', 'xorder_id'],
  )
})

const camel = { keys: 'camel' }
const inner = { en_US: { a_b: 1 } }
const kept = '{"en_US":{"aB":1}}'
const entry = object({ a_b: integer })

writes('keys that are data', [
  ['a Map', camel, new Map(Object.entries(inner)), kept],
  ['dictionary()', camel, dictionary(inner), kept],
  ['the dictionary rule', { ...camel, fields: { '': { dictionary: true } } }, inner, kept],
  ['additionalProperties', camel, inner, kept, { type: 'object', additionalProperties: entry }],
  ['patternProperties', camel, inner, kept, { type: 'object', patternProperties: { '^en': entry } }],
  [
    'not under additionalProperties: true',
    camel,
    inner,
    '{"enUs":{"aB":1}}',
    object({}, { additionalProperties: true }),
  ],
  [
    'verbatim()',
    { ...camel, omit: 'null' },
    { a_b: verbatim({ c_d: [{ e_f: null }] }) },
    '{"aB":{"c_d":[{"e_f":null}]}}',
  ],
])

const many = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`key_n${index}`, 0]))

writes('collisions', [
  ['two keys', camel, { x: { a_b: 1, aB: 2 } }, { code: 'KEY_COLLISION', path: '/x', message: /"a_b"/ }],
  ['past the key cache', camel, { ...many, keyN1: 1 }, { code: 'KEY_COLLISION' }],
  ['in different objects they are none', camel, [{ a_b: 1 }, { aB: 2 }], '[{"aB":1},{"aB":2}]'],
  ['an undefined is no rival', camel, { a_b: undefined, aB: 2 }, '{"aB":2}'],
  [
    'declared and additional',
    camel,
    { a_b: 1, aB: 2 },
    { code: 'KEY_COLLISION' },
    { ...entry, additionalProperties: true },
  ],
])

const user = object({ userID: integer })

reads('input', [
  ['undeclared keys become camelCase', { keys: 'snake' }, '{"a_b":[{"c_d":1}]}', { aB: [{ cD: 1 }] }],
  ['or the code case', { keys: { wire: 'camel', code: 'snake' } }, '{"aB":1}', { a_b: 1 }],
  ['a function preserves them', { keys: (key) => key.toUpperCase() }, '{"A_B":1}', { A_B: 1 }],
  ...['user_id', 'UserId', 'USER_ID', 'userid'].map((key) => [
    key,
    { keys: 'snake' },
    `{"${key}":1}`,
    { userID: 1 },
    user,
  ]),
  ['no other spelling without keys', {}, '{"user_id":1}', { user_id: 1 }, user],
  ['_id is not id', camel, '{"_id":"a","id":"b"}', { _id: 'a', id: 'b' }, object({ id: string })],
  ['a repeated key', camel, '{"a":1,"a":2}', { a: 2 }],
  ['two spellings', camel, '{"x":{"a_b":1,"aB":2}}', refused('KEY_COLLISION', '/x', /"a_b" and "aB"/)],
  ['two spellings of a declared name', camel, '{"userId":1,"USER_ID":2}', refused('KEY_COLLISION', ''), user],
  ['__proto__', {}, '{"a":{"__proto__":{}}}', refused('FORBIDDEN_KEY', '/a/__proto__')],
  ['an escaped __proto__', {}, '{"\\u005f_proto__":1}', refused('FORBIDDEN_KEY', '/__proto__')],
  ['__proto__ after renaming', camel, '{"__Proto__":{}}', refused('FORBIDDEN_KEY', '/__Proto__')],
  ['constructor.prototype after renaming', camel, '{"Constructor":{"Prototype":{}}}', refused('FORBIDDEN_KEY')],
  ['a harmless constructor', {}, '{"constructor":"Ferrari"}', { constructor: 'Ferrari' }],
])
