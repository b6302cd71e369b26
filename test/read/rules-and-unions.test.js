import t from 'tap'
import { createCodec } from 'wireshape'
import { base64, delimited, nullAs, wrapped } from 'wireshape/converters'
import { reads, refused } from '../support/codec-tables.js'
import { array, boolean, dateTime, int64, integer, number, object, ruled, string } from '../support/schemas.js'

const exact = { bigint: 'string' }
const iso = { dates: 'iso' }
const snake = { keys: 'snake', dates: 'iso' }
const epoch = new Date(0)
const unsafe = '9007199254740993'

reads('large integers', [
  ['an exponent in an int64', { ...exact, lenient: true }, `[1e3,${unsafe},]`, [1000n, BigInt(unsafe)], array(int64)],
  [
    'a fraction that a number would lose',
    exact,
    '[1.00000000000000000001]',
    refused('INVALID_INTEGER', '/0'),
    array(int64),
  ],
  ['a list is no int64', exact, '{"a":[1]}', refused('INVALID_INTEGER', '/a'), object({ a: int64 })],
  ['in quotes, too large for an integer', exact, `["${unsafe}"]`, refused('INVALID_INTEGER', '/0'), array(integer)],
  ['a string field gets every digit', exact, `[${unsafe}]`, [unsafe], array(string)],
])

const converting = (convert, settings) => ({ ...settings, fields: { a: { convert } } })
const reading = (read, settings) => converting({ read }, settings)
const throwing = (describe) =>
  reading((value) => {
    throw new Error(describe(value))
  })
const invalid = (reason) => refused('INVALID_VALUE', '/a', new RegExp(`/a is not valid: ${reason}$`))

reads('converters', [
  ['one for single values takes each item', converting([delimited(), base64()]), '{"a":["eA==","eQ=="]}', { a: 'x,y' }],
  ['a large integer comes as a BigInt', reading((id) => id + 1n, exact), `{"a":${unsafe}}`, { a: BigInt(unsafe) + 1n }],
  [
    'one after wrapped() gets the keys of the wire',
    converting([wrapped(), { read: (given) => ({ value: given.old_value }) }], snake),
    '{"a":{"old_value":1}}',
    { a: 1 },
  ],
  ['an empty list can stand for null', converting(nullAs([])), '{"a":[]}', { a: null }],
  ['while a full one is itself', converting(nullAs([])), '{"a":[1]}', { a: [1] }],
  [
    'text that one gives is still a date',
    reading((year) => `${year}-01-01`, iso),
    '{"a":1970}',
    { a: epoch },
    object({ a: dateTime }),
  ],
  ['or an int64', reading((id) => id.slice(3), exact), '{"a":"id-7"}', { a: 7n }, object({ a: int64 })],
])

reads("a converter's message has none of the input", [
  ['nested values', throwing(({ b }) => `${b[0]} is taken`), '{"a":{"b":["hunter2","else"]}}', invalid('… is taken')],
  ['as JSON spells it', throwing((text) => `no ${JSON.stringify(text)}`), '{"a":"one\\ntwo"}', invalid('no "…"')],
  [
    'a short one, but not in words',
    throwing((text) => `${text} is not known`),
    '{"a":"no"}',
    invalid('… is not known'),
  ],
  ['blank text takes nothing out', throwing(() => 'fill it in.'), '{"a":" "}', invalid('fill it in\\.')],
])

const merged = { read: (given) => ({ ...given, ...JSON.parse(given.more ?? '{}'), more: true }) }

reads('what a converter makes has no readOnly field', [
  [
    'in one converter inside another',
    { fields: { a: { convert: merged }, 'a.b': { convert: merged }, 'a.b.role': { readOnly: true } } },
    JSON.stringify({ a: { b: { id: 1, more: '{"role":"admin"}' } } }),
    { a: { b: { id: 1, more: true }, more: true } },
  ],
  [
    'while the same name stays elsewhere',
    { fields: { a: { convert: { read: (text) => JSON.parse(text) } }, 'a.role': { readOnly: true } } },
    JSON.stringify({ a: '{"role":"admin","film":{"role":"lead"}}' }),
    { a: { film: { role: 'lead' } } },
  ],
])

const late = { convert: { read: () => Promise.reject(new Error('Too late')) } }

t.test('an async converter is the fault of the server, wherever it stands', async (t) => {
  const either = { anyOf: [object({ a: ruled(string, late) }), object({ a: string })] }
  const rows = [
    ['on a field', { a: late }, '{"a":1}'],
    ['under wrapped()', { a: { convert: wrapped() }, 'a.b': late }, '{"a":{"value":{"b":1}}}'],
    ['in a flattened field', { a: { flatten: { prefix: 'a_' } }, 'a.b': late }, '{"a_b":1}'],
    ['in a union', {}, '{"a":"x"}', either],
    ['in a union in a union', {}, '{"b":{"a":"x"}}', { anyOf: [object({ b: either }), object({ b: {} })] }],
  ]
  for (const [name, fields, text, schema] of rows) {
    t.throws(() => createCodec({ fields }, schema).parse(text), { code: 'UNAWAITED_VALUE', statusCode: 500 }, name)
  }
})

class Cat {
  #name = ''
  get name() {
    return this.#name
  }
  set name(given) {
    this.#name = given.toUpperCase()
  }
  get legs() {
    return 4
  }
}
class Dog {}
const variants = { by: 'pet_type', cases: { cat: Cat, dog: Dog } }
const pets = { ...snake, fields: { pet: { variants } } }
const dog = (fields) => Object.assign(new Dog(), fields)

reads('variants', [
  ['no tag', pets, '{"pet":{"name":"Rex"}}', refused('UNKNOWN_VARIANT', '/pet/pet_type')],
  [
    'no tag among flattened keys',
    { keys: 'snake', fields: { pet: { flatten: { prefix: 'pet' }, variants: { by: 'kind', cases: { dog: Dog } } } } },
    '{"pet_name":"Rex"}',
    refused('UNKNOWN_VARIANT', '/pet_kind'),
  ],
  ['text in place of an object', pets, '{"pet":"dog"}', refused('UNKNOWN_VARIANT', '/pet/pet_type')],
  ['the tag in two spellings', pets, '{"pet":{"pet_type":"dog","petType":"cat"}}', refused('KEY_COLLISION', '/pet')],
  ['a setter that throws', pets, '{"pet":{"pet_type":"cat","name":1}}', refused('INVALID_VALUE', '/pet/name')],
])

t.test('a variant is built through its setters, and keeps what it computes', async (t) => {
  const { pet } = createCodec(pets).parse('{"pet":{"pet_type":"cat","name":"Tom","legs":3}}')
  t.strictSame([pet.name, pet.legs, Object.keys(pet)], ['TOM', 4, []])
})

const flat = (rule, settings) => ({ ...snake, ...settings, fields: { home: { flatten: { prefix: 'home' }, ...rule } } })
const person = object({ id: integer, home: object({ builtAt: dateTime }) })

reads('flattened fields and the rest', [
  ['an error has the whole key', flat(), '{"home_built_at":"x"}', refused('INVALID_DATE', '/home_built_at'), person],
  [
    'and the path below it',
    flat(),
    '{"home_roof":{"laid_at":"x"}}',
    refused('INVALID_DATE', '/home_roof/laid_at'),
    object({ home: object({ roof: object({ laidAt: dateTime }) }) }),
  ],
  ['one key in two spellings', flat(), '{"home_city":1,"homeCity":2}', refused('KEY_COLLISION', '')],
  ['a readOnly one is dropped', flat({ readOnly: true }), '{"id":1,"home_built_at":"x"}', { id: 1 }, person],
  [
    'a required rest is there when it is empty',
    { fields: { more: { rest: true } } },
    '{"id":1}',
    { id: 1, more: {} },
    object({ id: integer, more: { type: 'object' } }, { required: ['more'] }),
  ],
])

const placed = (settings, fields) => ({ ...settings, fields: { avatar: { path: 'picture.url' }, ...fields } })
const strict = { unknown: 'reject' }
const profile = object({ id: integer, avatar: string })

reads('fields with a path', [
  ['null in place of their object', placed(), '{"id":1,"picture":null}', { id: 1 }],
  ['text in place of it', placed(), '{"picture":"a.png"}', refused('INVALID_VALUE', '/picture')],
  [
    'given in both places',
    placed(),
    '{"picture":{"url":"a"},"avatar":"b"}',
    refused('KEY_COLLISION', '', /"picture\.url" and "avatar"/),
  ],
  ['no unknown key beside them', placed(strict), '{"picture":{"url":"a"}}', { avatar: 'a' }, profile],
  [
    'an unknown one, which the rest takes',
    placed(strict, { more: { rest: true } }),
    '{"picture":{"url":"a","size":1}}',
    { avatar: 'a', more: { picture: { size: 1 } } },
    profile,
  ],
])

t.test('each unknown key is listed where the client put it', async (t) => {
  const rows = [
    ['flattened', flat({}, strict), person, '{"home_a":1,"home_b":2}', ['/home_a', '/home_b']],
    ['beside a path', placed(strict), profile, '{"picture":{"a":1,"url":"u","b":2}}', ['/picture/a', '/picture/b']],
  ]
  for (const [name, settings, schema, text, paths] of rows) {
    const { code, errors } = t.throws(() => createCodec(settings, schema).parse(text))
    t.strictSame([code, errors.map(({ path }) => path)], ['UNKNOWN_KEY', paths], name)
  }
})

const anyOf = (...branches) => ({ anyOf: branches })
const tagged = (kind, properties) => object({ kind: { const: kind }, ...properties }, { required: ['kind'] })
const requiring = (properties) => object(properties, { required: Object.keys(properties) })
const parsedUrl = ruled(string, { convert: { read: (text) => new URL(text).host } })

reads('a branch that cannot read a value leaves it to the next', [
  [
    'an integer too large',
    exact,
    `{"a":${unsafe}}`,
    { a: BigInt(unsafe) },
    anyOf(object({ a: integer }), object({ a: int64 })),
  ],
  ['a converter that throws', {}, '["http://a.test/b","b"]', ['a.test', 'b'], array(anyOf(parsedUrl, string))],
  [
    'the first item of a list',
    iso,
    '["soon","1970-01-01"]',
    ['soon', '1970-01-01'],
    anyOf(array(dateTime), array(string)),
  ],
  [
    'a field of a variant',
    snake,
    '{"pet":{"pet_type":"dog","at":"soon"}}',
    { pet: dog({ at: 'soon' }) },
    anyOf(
      object({ pet: ruled(object({ at: dateTime }), { variants }) }),
      object({ pet: ruled(object({ at: string }), { variants }) }),
    ),
  ],
  [
    'a key that it shares',
    iso,
    '{"at":"soon","note":"x"}',
    { at: 'soon', note: 'x' },
    anyOf(object({ at: dateTime }), object({ at: string }), object({ note: string })),
  ],
])

const longKey = 'k'.repeat(70)
const catOrDog = { oneOf: [tagged('cat', { fedAt: dateTime }), tagged('dog', { walkedAt: dateTime })] }
const dateOrCount = { oneOf: [requiring({ at: dateTime }), requiring({ count: integer })] }

reads('choosing a branch', [
  ['a fraction is no integer', exact, '[60,1.5]', [60n, 1.5], array(anyOf(int64, number))],
  [
    'in a union of unions',
    snake,
    '[{"kind":"dog","walked_at":"1970-01-01"},{"kind":"fish","walked_at":"1970-01-01"}]',
    [
      { kind: 'dog', walkedAt: epoch },
      { kind: 'fish', walkedAt: '1970-01-01' },
    ],
    array(anyOf(catOrDog, tagged('fish', { walkedAt: string }))),
  ],
  [
    'a key of an inner union beside those of another branch',
    iso,
    '{"id":1,"name":"a","at":"1970-01-01"}',
    { id: 1, name: 'a', at: epoch },
    anyOf(requiring({ id: integer, name: string }), dateOrCount),
  ],
  [
    'a key of a branch that the tag rules out has no rules',
    snake,
    '{"kind":"cat","walked_at":"1970-01-01"}',
    { kind: 'cat', walkedAt: '1970-01-01' },
    catOrDog,
  ],
  [
    'by a field with a path',
    iso,
    '{"times":{"paid":"1970-01-01"}}',
    { paidAt: epoch },
    anyOf(requiring({ id: integer }), requiring({ paidAt: ruled(dateTime, { path: 'times.paid' }) })),
  ],
  [
    'by a long key',
    iso,
    `[{"${longKey}":"1970-01-01"},{"${longKey}":1}]`,
    [{ [longKey]: epoch }, { [longKey]: 1 }],
    array(anyOf(requiring({ [longKey]: integer }), requiring({ [longKey]: dateTime }))),
  ],
  [
    'by what it forbids alone',
    iso,
    '{"at":"1970-01-01"}',
    { at: epoch },
    object({ at: dateTime }, anyOf(requiring({ id: integer }), { not: { required: ['id'] } })),
  ],
  [
    'oneOf drops the keys of other branches',
    { ...iso, unknown: 'drop' },
    '{"id":1,"name":"a","at":"1970-01-01"}',
    { id: 1, name: 'a' },
    { oneOf: [requiring({ id: integer, name: string }), requiring({ at: dateTime, count: integer })] },
  ],
  [
    'keys of two branches that land on one name',
    {},
    '{"user":1,"team":2}',
    refused('KEY_COLLISION', '', /"user" and "team"/),
    anyOf(object({ id: ruled(integer, { name: 'user' }) }), object({ id: ruled(integer, { name: 'team' }) })),
  ],
])

const dates = anyOf(array(dateTime), array(dateTime, { minItems: 2 }))
const counts = anyOf(array(integer), array(integer, { minItems: 2 }))
const conditional = object(
  { kind: string },
  { if: object({ kind: { const: 'date' } }), then: object({ at: dateTime }), else: object({ at: string }) },
)
/** Two branches that have the very same schema for `a`. */
const sharing = (a) => ({
  definitions: { a },
  ...anyOf(
    object({ a: { $ref: '#/definitions/a' }, b: { ...number, maximum: 1 } }),
    object({ a: { $ref: '#/definitions/a' }, b: number }),
  ),
})
const orElse = (a) => anyOf(object({ a }), object({ a: {} }))

reads('a union inside the branches of another', [
  ['a good value', iso, '{"a":["1970-01-01"],"b":2}', { a: [epoch], b: 2 }, sharing(dates)],
  ['a bad one has its path', iso, '{"a":["1970-01-01","soon"],"b":2}', refused('INVALID_DATE', '/a/1'), sharing(dates)],
  [
    'a bad date under a condition',
    iso,
    '{"a":{"kind":"date","at":"soon"}}',
    { a: { kind: 'date', at: 'soon' } },
    orElse(conditional),
  ],
  [
    'a large integer under a condition',
    exact,
    `{"a":{"kind":"n","n":${unsafe}}}`,
    { a: { kind: 'n', n: BigInt(unsafe) } },
    orElse(object({ kind: string }, { if: object({ kind: { const: 'n' } }), then: object({ n: integer }) })),
  ],
  ['a large integer in a list', exact, `{"a":[${unsafe}]}`, { a: [BigInt(unsafe)] }, orElse(counts)],
])

t.test('thousands of different sets of keys each find their branch', async (t) => {
  const flags = Array.from({ length: 20 }, (_, index) => `flag${index}`)
  const common = Object.fromEntries(flags.map((flag) => [flag, boolean]))
  const schema = array({
    oneOf: [tagged('date', { ...common, at: dateTime }), tagged('text', { ...common, at: string })],
  })
  const items = Array.from({ length: 1500 }, (_, index) => ({
    ...Object.fromEntries(flags.filter((_, bit) => ((index >> bit) & 1) === 0).map((flag) => [flag, true])),
    kind: index % 3 === 0 ? 'date' : 'text',
    at: '1970-01-01',
  }))
  const read = createCodec(iso, schema).parse(JSON.stringify(items))
  t.equal(read.map(({ at }) => (at instanceof Date ? 'date' : 'text')).join(), items.map(({ kind }) => kind).join())
})
