import t from 'tap'
import { createCodec, dictionary, verbatim } from 'wireshape'
import { base64, jsonString, mask, nullAs } from 'wireshape/converters'
import { reads, writes } from '../support/codec-tables.js'
import { array, integer, object, ruled, string } from '../support/schemas.js'

const hidden = { hidden: true }
const hide = (path, more) => ({ fields: { [path]: hidden }, ...more })
const open = (properties) => ({ ...object(properties), additionalProperties: true })

writes('a guard matches every spelling of its key', [
  ...['password_hash', 'PASSWORD-HASH', 'PasswordHash', 'password hash', 'passwordhash_', '__passwordHash__'].map(
    (key) => [key, hide('**.passwordHash'), { a: { [key]: 'x', b: 1 } }, '{"a":{"b":1}}'],
  ),
  ['on the way', hide('theAuthor.pin'), { __the_author__: { PIN: 1, b: 2 } }, '{"__the_author__":{"b":2}}'],
  ['a key that is a path', hide('author.pin'), { 'author.pin': 1, 'author.id': 2 }, '{"author.id":2}'],
  ['a path at any depth', hide('**.pin'), { 'a.b[0].pin': 1, 'a.pins': 2 }, '{"a.pins":2}'],
  ['a listed key', hide('passWord'), { pass_word: 'x' }, '{}', object({ pass_word: string })],
  ['x-wire', {}, { PIN: 'x', b: 1 }, '{"b":1}', open({ pin: ruled(string, hidden) })],
  ['x-wire below', {}, { USER: { pin: 'x' } }, '{"USER":{}}', open({ user: object({ pin: ruled(string, hidden) }) })],
  ['when', { fields: { myPin: { when: () => false } } }, { my_pin: 1 }, '{}'],
  ['a mask', { fields: { myPin: { convert: mask() } } }, { my_pin: 12 }, '{"my_pin":"**"}'],
  ['the name on the wire', { fields: { pin: { name: 'code' }, code: hidden } }, { pin: 1 }, '{}'],
  ['a key in the wire name', { fields: { pin: { name: 'code', hidden: true } } }, { code: 1 }, '{}'],
  ['the name from a function', hide('x_pin', { keys: (key) => `x_${key}` }), { pin: 1, a: 2 }, '{"x_a":2}'],
  ['in the rest', { fields: { myPin: hidden, more: { rest: true } } }, { more: { my_pin: 1, a: 2 } }, '{"a":2}'],
  ['in a dictionary', hide('pin'), dictionary({ Pin: 1, a: 2 }), '{"a":2}'],
])

const renamed = { response: { fields: { id: hidden, publicId: { name: 'id' } } } }

writes('and takes no other field', [
  ['leading marks', hide('id'), { _id: 1, $id: 2, '@id': 3, ID: 4 }, '{"_id":1,"$id":2,"@id":3}'],
  ['the other way', hide('_id'), { _id: 1, id: 2 }, '{"id":2}'],
  ['two listed', hide('a_b'), { a_b: 1, aB: 2 }, '{"aB":2}', object({ a_b: integer, aB: integer })],
  ['two listed, by x-wire', {}, { a_b: 1, aB: 2 }, '{"aB":2}', open({ a_b: ruled(integer, hidden), aB: integer })],
  ['one that takes over its name', renamed, [{ id: 1, publicId: 2 }], '[{"id":2}]'],
  ['the same, listed', renamed, { id: 1, publicId: 2 }, '{"id":2}', object({ id: integer, publicId: integer })],
  ['no other option', { fields: { myPin: { name: 'x', secret: true } } }, { my_pin: 1 }, '{"my_pin":1}'],
  [
    'an explicit false',
    { fields: { '**.myPin': hidden, 'own.myPin': { hidden: false } } },
    { my_pin: 1, own: { my_pin: 2 } },
    '{"own":{"my_pin":2}}',
  ],
])

const masked = object({ pin: ruled(string, { convert: mask() }) })

writes('a mask gives way only to a converter for its own field', [
  ['not to a wildcard', { fields: { '*': { convert: base64() } } }, { pin: 'ab' }, '{"pin":"**"}', masked],
  [
    'not under another spelling',
    { fields: { myPin: { convert: mask() }, my_pin: { convert: base64() } } },
    { my_pin: 'ab' },
    '{"my_pin":"**"}',
  ],
  [
    'beside nullAs',
    { fields: { myPin: { convert: mask() }, '*': { convert: nullAs('') } } },
    { my_pin: 1 },
    '{"my_pin":"*"}',
  ],
  ['to its own', { fields: { pin: { convert: base64() } } }, { pin: 'ab' }, '{"pin":"YWI="}', masked],
  ['to none', { fields: { '*': { convert: [] } } }, { pin: 'ab' }, '{"pin":"ab"}', masked],
])

class User {
  name = 'Ada'
  pin = 'SECRET'
  toJSON() {
    return { ...this }
  }
}

class Post {
  author = new User()
  door = { pin: 'open' }
  constructor(toJSON) {
    Object.defineProperty(this, 'toJSON', { value: () => toJSON(this) })
  }
}

const forUsers = (rule) => ({ types: [{ for: User, fields: { pin: rule } }] })
const deepCopy = (post) => JSON.parse(JSON.stringify({ ...post }))
const ada = '{"name":"Ada"}'
const door = '{"pin":"open"}'

for (const [title, settings] of [
  ['a class', forUsers(hidden)],
  ['a path', hide('author.pin')],
  ['when', forUsers({ when: () => false })],
]) {
  writes(
    `the guard of ${title} follows its value through a toJSON`,
    [
      ['a copy', deepCopy, `{"author":${ada},"door":${door}}`],
      ['a wrapped copy', (post) => ({ data: deepCopy(post) }), `{"data":{"author":${ada},"door":${door}}}`],
      ['a moved instance', ({ author, door }) => ({ by: author, door }), `{"by":${ada},"door":${door}}`],
      ['swapped', ({ author, door }) => ({ door: { ...author }, x: door }), `{"door":${ada},"x":${door}}`],
      ['spread', ({ author }) => ({ ...author }), ada],
      ['in a list', ({ author, door }) => [door, { ...author }], `[${door},${ada}]`],
      ['in a Map', ({ author }) => new Map(Object.entries(author)), ada],
      ['verbatim', ({ author }) => verbatim({ ...author }), ada],
      ['with a toJSON of its own', ({ author }) => ({ ...author, toJSON: () => 1 }), ada],
      ['as text', ({ author }) => JSON.stringify(author), { code: 'SCHEMA_MISMATCH' }],
      ['other text', ({ author }) => `no pin for ${author.name}`, '"no pin for Ada"'],
    ].map(([name, toJSON, expected]) => [name, settings, new Post(toJSON), expected]),
  )
}

const withDefault = object({ author: { ...object({ pin: { ...string, default: 'x' } }), required: ['pin'] } })
const reverse = { write: (text) => [...text].reverse().join('') }
const wrap = { write: (value) => ({ inner: { ...value } }) }
const cyclic = new Post((post) => {
  const copy = deepCopy(post)
  return { author: Object.assign(copy.author, { self: copy.author }) }
})

writes('and is the same guard there', [
  ['a mask', forUsers({ convert: mask() }), new Post(({ author }) => ({ pin: author.pin })), '{"pin":"******"}'],
  [
    'a when that allows',
    forUsers({ when: () => true }),
    new Post(({ author }) => ({ pin: author.pin })),
    '{"pin":"SECRET"}',
  ],
  ['required, with a default', forUsers(hidden), new Post(deepCopy), '{"author":{}}', withDefault],
  [
    'switched off by a path',
    { ...forUsers(hidden), fields: { 'author.pin': { hidden: false }, door: hidden } },
    new Post(deepCopy),
    '{"author":{"name":"Ada","pin":"SECRET"}}',
  ],
  ['in a cycle', { ...forUsers(hidden), cycles: 'omit' }, cyclic, `{"author":${ada}}`],
  [
    "a class's converter",
    { types: [{ for: User, convert: wrap, fields: { pin: hidden } }] },
    new User(),
    `{"inner":${ada}}`,
  ],
  [
    'a converter that asks for the JSON',
    { ...forUsers(hidden), fields: { '': { convert: { write: (post) => JSON.stringify(post.author) } } } },
    new Post(deepCopy),
    JSON.stringify(ada),
  ],
  [
    'a mask after a converter, moved',
    { fields: { '': { convert: wrap }, pin: { convert: [reverse, mask({ keepLast: 1 })] } } },
    { pin: 'abc' },
    '{"inner":{"pin":"**a"}}',
  ],
  [
    'and not moved',
    {
      fields: {
        '': { convert: { write: (value) => ({ ...value }) } },
        pin: { convert: [reverse, mask({ keepLast: 1 })] },
      },
    },
    { pin: 'abc' },
    '{"pin":"**a"}',
  ],
  [
    'a field that a model keeps out of its JSON',
    { fields: { pin: hidden, '': { convert: { write: Object.values } } } },
    Object.defineProperty(new User(), 'toJSON', { value: () => ({ name: 'Ada' }) }),
    '["Ada"]',
  ],
  [
    'a mask after a rearranging converter, moved',
    { fields: { '': { convert: wrap }, pin: { convert: [jsonString(), mask()] } } },
    { pin: 'abc' },
    '{"inner":{"pin":"*****"}}',
  ],
  [
    'text that a schema cannot filter',
    { fields: { '': { convert: wrap } } },
    { post: new Post(({ author }) => JSON.stringify(author)) },
    '{"inner":{"post":{}}}',
    object({ post: object({ name: string }) }),
  ],
  [
    'in a union that Ajv decides',
    forUsers(hidden),
    new Post(deepCopy),
    `{"author":${ada}}`,
    object({ author: { anyOf: [object({ name: integer }), object({ name: string, pin: string })] } }),
  ],
  ['an id made of a hidden _id', hide('_id'), { _id: 'a1', toJSON: () => ({ id: 'a1' }) }, '{"id":"a1"}'],
])

const printing = (toString) => Object.assign(new User(), { toString })

writes('an object that prints itself', [
  ['with a guarded field', hide('**.pin'), [printing(() => 'Ada:SECRET')], { code: 'SCHEMA_MISMATCH' }, array(string)],
  ['without', hide('**.pin'), [printing(() => 'Ada')], '["Ada"]', array(string)],
  [
    'through a converter',
    { fields: { pin: hidden, '': { convert: { write: (user) => JSON.stringify(user) } } } },
    new User(),
    { code: 'SCHEMA_MISMATCH' },
    string,
  ],
])

t.test('a secret follows its value', async (t) => {
  const { redact } = createCodec(forUsers({ secret: true }))
  t.strictSame(redact(new Post(deepCopy)), { author: { name: 'Ada', pin: '[Redacted]' }, door: { pin: 'open' } })
})

t.test('models that refer to each other are searched once', async (t) => {
  let reads = 0
  const all = []
  const shared = Object.defineProperty({ all }, 'counted', { enumerable: true, get: () => ++reads })
  for (let count = 0; count < 50; count++) {
    all.push(Object.assign(new Post(({ author }) => ({ ...author })), { shared }))
  }
  t.equal(createCodec(forUsers(hidden)).stringify(all), `[${Array(50).fill(ada)}]`)
  t.equal(reads, 1)
})

const readOnly = { readOnly: true }
const role = { fields: { 'account.role': readOnly } }
const roleSchema = open({ account: array(object({ role: ruled(string, readOnly) })) })

reads('readOnly drops every spelling', [
  ...[
    'account.role',
    'account[role]',
    'Account.ROLE',
    'account.0.role',
    'account.$[].role',
    'account.$[x].role',
    'account.$.role',
    'account.role.x',
  ].flatMap((key) => [
    [key, role, `{"${key}":"admin","account.name":"a"}`, { 'account.name': 'a' }],
    [`${key} by x-wire`, {}, `{"${key}":"admin"}`, {}, roleSchema],
  ]),
  ['a number that is a key', { fields: { 'byId.*.role': readOnly } }, '{"byId.5.role":"admin"}', {}],
  ['below a path', { fields: { 'a.b.c': readOnly } }, '{"a.b":{"c":1,"d":2}}', { 'a.b': { d: 2 } }],
  ['without keys', { fields: { isAdmin: readOnly } }, '{"is_admin":1,"ISADMIN":1,"_isAdmin":1}', { _isAdmin: 1 }],
  [
    'beside a rest',
    { fields: { isAdmin: readOnly, more: { rest: true } } },
    '{"is_admin":1,"a":2}',
    { more: { a: 2 } },
  ],
  ['but no listed key', role, '{"account.role":"a"}', { 'account.role': 'a' }, object({ 'account.role': string })],
])

t.test("no promise that a class's converter gives is left to reject", async (t) => {
  class Post {}
  const load = async () => Promise.reject(new Error('The database is down'))
  const { stringify } = createCodec({ types: [{ for: Post, convert: { write: () => ({ a: load(), b: load() }) } }] })
  t.throws(() => stringify(new Post()), { code: 'UNAWAITED_VALUE', path: '/a' })
  await new Promise(setImmediate)
})
