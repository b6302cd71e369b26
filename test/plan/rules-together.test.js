import express from 'express'
import Fastify from 'fastify'
import t from 'tap'
import { createCodec } from 'wireshape'
import { jsonString, mask, wrapped } from 'wireshape/converters'
import middleware from 'wireshape/express'
import wireshape from 'wireshape/fastify'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { reads, refused, writes } from '../support/codec-tables.js'
import { memoryLogger, onEveryFramework } from '../support/frameworks.js'
import { array, dateTime, integer, nullable, object, ruled, string } from '../support/schemas.js'

const giving = (text) => ({ write: () => text })

class Animal {
  name = 'Tom'
  chip = 7
}
class Cat extends Animal {}

const ofAnimal = { for: Animal, convert: giving('animal') }
const ofCat = { for: Cat, convert: giving('cat') }
const ofStrings = { for: 'string', convert: giving('string') }
const ofDates = { for: 'date', convert: giving('date') }

writes('which rule wins', [
  ['a subclass listed first', { types: [ofCat, ofAnimal] }, [new Cat(), new Animal()], '["cat","animal"]'],
  ['a subclass listed last', { types: [ofAnimal, ofCat] }, [new Cat(), new Animal()], '["cat","animal"]'],
  [
    'the later of two paths that are as specific',
    { fields: { 'a.*': { convert: giving('first') }, '*.b': { convert: giving('second') } } },
    { a: { b: 1, c: 1 } },
    '{"a":{"b":"second","c":"first"}}',
  ],
  ['a Date is no string', { types: [ofStrings] }, new Date(0), '"1970-01-01T00:00:00.000Z"', dateTime],
  ['text under a declared date is a date', { types: [ofDates, ofStrings] }, '1970-01-01T00:00:00Z', '"date"', dateTime],
  [
    'a class is wrapped, and keeps its guards',
    { types: [{ for: Animal, convert: wrapped('pet'), fields: { chip: { hidden: true } } }] },
    [new Cat()],
    '[{"pet":{"name":"Tom"}}]',
  ],
])

const vault = { pin: '1234' }
const card = { number: '4111111111111111' }
const posts = object({ posts: nullable(array(ruled(object({ id: integer }), { when: (post) => post?.isPublic }))) })

writes('guards', [
  [
    'all below a key, where a toJSON renames the key',
    { fields: { 'vault.**': { hidden: true } } },
    { vault, toJSON: () => ({ safe: vault }) },
    '{"safe":{}}',
  ],
  [
    'all below a key is masked',
    { fields: { 'card.**': { convert: mask({ keepLast: 4 }) } } },
    { card },
    '{"card":{"number":"************1111"}}',
  ],
  ['`when` passes for every item', {}, { posts: [{ id: 1, isPublic: true }] }, '{"posts":[{"id":1}]}', posts],
  ['`when` gives nothing for one item', {}, { posts: [{ id: 1, isPublic: true }, { id: 2 }] }, '{}', posts],
  ['`when` is asked about a null in place of the list', {}, { posts: null }, '{}', posts],
])

const placed = { fields: { id: { path: 'ID' }, lat: { path: 'place.geo.lat' }, lon: { path: 'place.geo.lon' } } }
const placedJson = '{"ID":1,"place":{"geo":{"lat":2,"lon":3}}}'

writes('paths on output', [['one key, and a shared prefix', placed, { id: 1, lat: 2, lon: 3 }, placedJson]])

const alike = object({ userName: string, username: string })

reads('the field that a key stands for', [
  ['a path of one key, and a shared prefix', placed, placedJson, { id: 1, lat: 2, lon: 3 }],
  [
    'a listed field keeps its key from the path of an unlisted one',
    { fields: { page: { path: 'meta.page' } } },
    '{"meta":{"page":1}}',
    { meta: { page: 1 } },
    object({ meta: object({ page: integer }) }),
  ],
  [
    'and its other spellings',
    { keys: 'snake', fields: { page: { path: 'meta.page' } } },
    '{"Meta":{"page":1}}',
    { meta: { page: 1 } },
    object({ meta: object({ page: integer }) }),
  ],
  [
    'a wire name wins over a field that a rule only mentions',
    { fields: { id: { hidden: true }, publicId: { name: 'id' } } },
    '{"id":1}',
    { publicId: 1 },
  ],
  [
    'a renamed key of a dictionary is matched exactly',
    { keys: 'snake', fields: { '': { dictionary: true }, fallback: { name: 'default' } } },
    '{"default":1,"DEFAULT":2}',
    { fallback: 1, DEFAULT: 2 },
  ],
  [
    'two names that differ only in case',
    { keys: 'snake' },
    '{"user_name":"a","username":"b"}',
    { userName: 'a', username: 'b' },
    alike,
  ],
  [
    'a spelling that could be either is neither',
    { keys: 'snake', unknown: 'reject' },
    '{"us_ername":"a"}',
    refused('UNKNOWN_KEY', '/us_ername'),
    alike,
  ],
])

const flat = (schema) => ruled(schema, { flatten: true })
const payment = { anyOf: [object({ iban: string }, { required: ['iban'] }), object({ cardNumber: string })] }

reads('the keys that a flattened field takes', [
  [
    "those of its union's branches",
    { keys: 'snake' },
    '{"id":1,"card_number":"4111","note":"a"}',
    { id: 1, payment: { cardNumber: '4111' }, note: 'a' },
    object({ id: integer, payment: flat(payment) }),
  ],
  [
    'those of a field that is flattened into it',
    { keys: 'snake' },
    '{"city":"Oslo","zip_code":"0150","note":"a"}',
    { address: { city: 'Oslo', post: { zipCode: '0150' } }, note: 'a' },
    object({ address: flat(object({ city: string, post: flat(object({ zipCode: string })) })) }),
  ],
  [
    'the tag of its variants',
    { fields: { pet: { flatten: true, variants: { by: 'kind', cases: { cat: Cat } } } } },
    '{"id":1,"kind":"cat","name":"Kit"}',
    { id: 1, pet: Object.assign(new Cat(), { name: 'Kit' }) },
    object({ id: integer, pet: object({ name: string }) }),
  ],
])

t.test('rules that cannot hold are named with their place', async (t) => {
  for (const [name, schema, message] of [
    ['flattened into itself', object({ id: integer, parent: flat({ $ref: '#' }) }), /parent is flattened into itself/],
    ['a nested field', object({ user: object({ name: flat(string) }) }), /user\.name: flatten needs an object/],
  ]) {
    t.throws(() => createCodec({}, schema), { code: 'INVALID_SETTINGS', message }, name)
  }
})

t.test('a raw field is described as its schema has it, whatever the settings', async (t) => {
  const doc = object({ createdAt: dateTime })
  const codec = createCodec(
    { keys: 'snake', dates: 'unix', fields: { storedDoc: { raw: true } } },
    object({ storedDoc: doc }),
  )
  t.strictSame(codec.wireSchema('request').properties.stored_doc.properties, doc.properties)
})

/** A Fastify app that has started with one route, and the warnings that it logged. */
async function started(t, settings, schema) {
  const { lines, logger } = memoryLogger()
  const app = Fastify({ loggerInstance: logger })
  t.teardown(() => app.close())
  await app.register(wireshape, settings)
  app.post('/', { schema }, async ({ body }) => body)
  await app.ready()
  return { app, warnings: lines.filter(({ level }) => level === 40).map(({ msg }) => msg) }
}

t.test('a readOnly field that the schema requires', async (t) => {
  const settings = { fields: { role: { readOnly: true } } }
  const requiring = (role) => object({ role }, { required: ['role'] })

  await t.rejects(
    started(t, settings, { body: requiring(string) }),
    { message: /readOnly drops role/ },
    'stops start-up',
  )
  t.strictSame(createCodec(settings, requiring(string)).parse('{"role":"admin"}'), {}, 'is dropped by a codec')

  const { app } = await started(t, settings, { body: requiring({ ...string, default: 'guest' }) })
  const { body } = await app.inject({ method: 'POST', url: '/', body: { role: 'admin' } })
  t.equal(body, '{"role":"guest"}', 'gets its default, if it has one')
})

t.test('a guard is looked for in tuples and unions', async (t) => {
  const user = object({ password: string })
  for (const [name, schema] of [
    ['a tuple', array([string, user], { additionalItems: string })],
    ['a union', { anyOf: [string, user] }],
  ]) {
    const warningsOf = async (path) =>
      (await started(t, { fields: { [path]: { hidden: true } } }, { response: { 200: schema } })).warnings
    t.strictSame(await warningsOf('password'), [], name)
    t.strictSame(
      await warningsOf('pasword'),
      ["POST /: the guard on 'pasword' matches no field of the schema. Did you mean 'password'?"],
      `${name}, misspelled`,
    )
  }
})

const counts = object({ itemCount: integer })
const body = object({
  zipCode: ruled(integer, { path: 'address.zip' }),
  billing: ruled(counts, { flatten: { prefix: 'billing' } }),
  shipping: flat(object({ parcelSize: object({ widthMm: integer }) })),
  packed: ruled(counts, { convert: jsonString() }),
  boxed: ruled(counts, { convert: [wrapped('box'), { read: ([first]) => first }] }),
  lines: { anyOf: [string, array(counts)] },
  extra: { anyOf: [string, { type: 'object', additionalProperties: counts }] },
})

onEveryFramework(
  'a validation error names the place on the wire',
  { settings: { keys: 'snake', envelope: true }, routes: { 'POST /': { schema: { body }, handler: () => null } } },
  async (t, call) => {
    for (const [name, input, path] of [
      ['a moved field', { address: { zip: 'a' } }, '/address/zip'],
      ['a field with a prefix', { billing_item_count: 'a' }, '/billing_item_count'],
      ['below a flattened field', { parcel_size: { width_mm: 'a' } }, '/parcel_size/width_mm'],
      ['inside JSON text', { packed: '{"item_count":"a"}' }, '/packed'],
      ["inside what the app's converter reads", { boxed: [{ box: { item_count: 'a' } }] }, '/boxed'],
      ['a list in a union', { lines: [{}, { item_count: 'a' }] }, '/lines/1/item_count'],
      ['a dictionary in a union', { extra: { redShirt: { item_count: 'a' } } }, '/extra/redShirt/item_count'],
    ]) {
      const { status, text } = await call('POST /', { body: JSON.stringify(input) })
      const paths = JSON.parse(text).errors?.filter(({ message }) => message === 'must be integer')
      t.strictSame([status, paths], [400, [{ path, message: 'must be integer' }]], name)
    }
  },
)

t.test("on Express, z.bigint() follows bigint: 'string'", async (t) => {
  const shaped = middleware({ bigint: 'string' }, { body: z.object({ id: z.bigint() }) })
  const app = express().post('/', shaped, (req, res) => res.json({ next: req.body.id + 2n }))
  const call = await listen(t, app)
  t.equal((await call('POST /', { body: '{"id":"9007199254740993"}' })).summary, '200 {"next":"9007199254740995"}')
})
