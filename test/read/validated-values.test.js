import express from 'express'
import Fastify from 'fastify'
import t from 'tap'
import { raw } from 'wireshape'
import middleware, { errorHandler } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { onEveryFramework } from '../support/frameworks.js'
import { array, boolean, dateTime, int64, integer, object, ruled, string } from '../support/schemas.js'

class Dog {}
class Broken {
  toJSON() {
    throw new Error('Not loaded')
  }
}
class Sku {
  #text
  constructor(text) {
    this.#text = text
  }
  toString() {
    return this.#text
  }
}

const settings = { dates: 'iso', bigint: 'number', envelope: true }
const epoch = new Date(0)
const EPOCH = JSON.stringify(epoch)
const big = 9007199254740993n
const variants = { by: 'kind', cases: { dog: Dog } }
const dog = (fields) => Object.assign(new Dog(), fields)
const made = (schema, read) => ruled(schema, { convert: { read } })
const refusedAt = (path) => ({ refusedAt: path })

let received
function handler({ body }) {
  received = body.a
  return {}
}

/** What the handler got for `a`, or else the place of a 400 or any other status. */
async function outcomeOf(call, url, text) {
  received = undefined
  const response = await call(`POST ${url}`, { body: `{"a":${text}}` })
  if (response.status === 400) return refusedAt(JSON.parse(response.text).errors[0].path)
  return response.status === 200 ? received : { status: response.status }
}

const idOrFlag = { anyOf: [{ ...int64, minimum: 1 }, boolean] }
const idText = { type: 'string', format: 'int64', pattern: '^9' }
const shortText = ruled({ ...string, maxLength: 8 }, { raw: true })
const link = made({ ...string, pattern: '^https:' }, (text) => new URL(text))
const sku = made({ ...string, pattern: '^A-' }, (text) => new Sku(text))
const sizes = made(array(integer, { maxItems: 2 }), (list) => new Set(list))
const tags = made(array(string, { maxItems: 2 }), (list) => new Set(list))
const days = array(dateTime, { uniqueItems: true })
const pet = ruled(object({ age: integer, bornAt: dateTime, legs: { ...integer, default: 4 } }), { variants })
const dueUnlessPaid = object(
  { paid: boolean },
  { if: { required: ['paid'] }, else: object({ dueAt: { ...dateTime, default: epoch.toISOString() } }) },
)
const broken = made(string, () => new Broken())

/** Rows of a name, the schema of a field, its text, the outcome, and perhaps settings. */
const rows = [
  ['an int64 in a union', idOrFlag, `${big}`, big],
  ['one below its minimum', idOrFlag, '-5', refusedAt('/a')],
  ['a large integer in a union without an int64', { anyOf: [boolean, {}] }, `${big}`, big],
  ['an int64 that is declared as text', idText, `"${big}"`, big],
  ['one against its pattern', idText, '"1"', refusedAt('/a')],
  ['one date for a list', days, EPOCH, [epoch]],
  ['one int64 for a list', array(int64), `${big}`, [big]],
  ['different dates in a set', days, '["1970-01-01","1970-01-02"]', [epoch, new Date(86_400_000)]],
  ['one date in two spellings', days, `["1970-01-01",${EPOCH}]`, refusedAt('/a')],
  ['milliseconds at their maximum', ruled({ ...integer, maximum: 1500 }, { dates: 'unix-ms' }), '1500', new Date(1500)],
  ['and over it', ruled({ ...integer, maximum: 1500 }, { dates: 'unix-ms' }), '1501', refusedAt('/a')],
  ['raw JSON under a string', shortText, '{"b": 1}', raw('{"b": 1}')],
  ['raw JSON that is too long for it', shortText, '{"b": 10}', refusedAt('/a')],
  ['a raw string is as long as its content', shortText, '"12345678"', raw('"12345678"')],
  ['an instance with a toJSON', link, '"https://a.test/"', new URL('https://a.test/')],
  ['one against the pattern', link, '"ftp://a.test/"', refusedAt('/a')],
  [
    'two that are alike in a set',
    array(link, { uniqueItems: true }),
    '["https://a.test","https://a.test/"]',
    refusedAt('/a'),
  ],
  ['an instance whose toJSON throws', broken, '"x"', { status: 500 }],
  ['an instance that prints itself', sku, '"A-1"', new Sku('A-1')],
  ['one that prints the wrong text', sku, '"B-1"', refusedAt('/a')],
  ['a Set', sizes, '[1,2,1]', new Set([1, 2])],
  ['one that is too large', sizes, '[1,2,3]', refusedAt('/a')],
  ['a Set of texts', tags, '["x","y"]', new Set(['x', 'y'])],
  ['too many of those', tags, '["x","y","z"]', refusedAt('/a')],
  ['a variant', pet, `{"kind":"dog","age":3,"bornAt":${EPOCH}}`, dog({ age: 3, bornAt: epoch, legs: 4 })],
  ['one with a wrong field', pet, '{"kind":"dog","age":"old"}', refusedAt('/a/age')],
  ['an empty list in a union', { anyOf: [array(dateTime), boolean] }, '[]', []],
  ['a default date under a condition', dueUnlessPaid, '{}', { dueAt: epoch }],
  [
    'null is coerced under compat',
    object({ id: int64, count: integer }),
    '{"id":1,"count":null}',
    { id: 1n, count: 0 },
    { compat: true },
  ],
  [
    'an undeclared large integer is removed',
    object({ id: integer }, { additionalProperties: false }),
    `{"id":1,"other":${big}}`,
    { id: 1 },
  ],
]

const routes = Object.fromEntries(
  rows.map(([, a, , , wireshape], index) => [
    `POST /${index}`,
    { wireshape, schema: { body: object({ a }) }, handler },
  ]),
)

onEveryFramework('the schema judges the plain form of what the handler gets', { settings, routes }, async (t, call) => {
  for (const [index, [name, , text, expected]] of rows.entries()) {
    t.strictSame(await outcomeOf(call, `/${index}`, text), expected, name)
  }
})

t.test('raw text outlasts the copies that Zod makes, and gives way to a transform', async (t) => {
  const rule = (schema, wire) => schema.meta({ 'x-wire': wire })
  const doc = rule(z.object({ b: z.number() }), { raw: true })
  const cases = [
    ['a copy', doc, '{"b": 1.0}', raw('{"b": 1.0}')],
    ['a frozen object', z.object({ doc }).readonly(), '{"doc":{"b": 1.0}}', { doc: raw('{"b": 1.0}') }],
    ['a transform of the object', z.object({ doc }).transform(({ doc }) => doc.b), '{"doc":{"b":2}}', 2],
    [
      'a transform of the field',
      rule(z.iso.datetime(), { dates: 'unix' }).transform((text) => text.slice(0, 4)),
      '0',
      '1970',
    ],
  ]
  const app = express().use(middleware(settings))
  for (const [index, [, a]] of cases.entries()) {
    app.post(`/${index}`, middleware({}, { body: z.object({ a }) }), (req, res) => res.json(handler(req)))
  }
  const call = await listen(t, app.use(errorHandler()))
  for (const [index, [name, , text, expected]] of cases.entries()) {
    t.strictSame(await outcomeOf(call, `/${index}`, text), expected, name)
  }
})

async function fastifyWith(t, options, wireshape, a, prepare) {
  const app = Fastify(options)
  await app.register(plugin, { ...settings, ...wireshape })
  prepare?.(app)
  app.post('/', { schema: a && { body: object({ a }) } }, async (request) => handler(request))
  return listen(t, app)
}

t.test("a default takes the place of null where Ajv's options say so", async (t) => {
  const a = { anyOf: [integer, { type: 'null' }], default: 7 }
  const call = await fastifyWith(t, { ajv: { customOptions: { useDefaults: 'empty' } } }, {}, a)
  t.equal(await outcomeOf(call, '/', 'null'), 7)
})

t.test('a constructor.prototype that renaming makes is removed where Fastify is told to', async (t) => {
  const call = await fastifyWith(t, { onConstructorPoisoning: 'remove' }, { keys: 'pascal' })
  t.strictSame(Object.entries(await outcomeOf(call, '/', '{"Id":1,"Constructor":{"Prototype":{}}}')), [['id', 1]])
})

t.test("a Date that the app's own parser made passes through a union", async (t) => {
  const revive = (key, value) => (key === 'a' ? new Date(value) : value)
  const call = await fastifyWith(t, {}, { dates: false }, { anyOf: [boolean, dateTime] }, (app) =>
    app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_, text) => JSON.parse(text, revive)),
  )
  t.strictSame(await outcomeOf(call, '/', EPOCH), epoch)
})

t.test("a variant's readOnly field is dropped from a body that is not JSON", async (t) => {
  const rules = { fields: { a: { variants } }, types: [{ for: Dog, fields: { owner: { readOnly: true } } }] }
  const call = await fastifyWith(t, {}, rules, undefined, (app) =>
    app.addContentTypeParser('text/x-pets', { parseAs: 'string' }, async (_, text) => JSON.parse(text)),
  )
  const body = '{"a":{"kind":"dog","name":"Rex","owner":"me"}}'
  await call('POST /', { body, headers: { 'content-type': 'text/x-pets' } })
  t.strictSame(received, { kind: 'dog', name: 'Rex' })
})

function failOnPin() {
  throw Object.assign(new Error('pin 42 failed in job 1420'), { pin: '42' })
}

onEveryFramework(
  'a short secret is taken out of a logged error only where it stands alone',
  { settings: { fields: { '**.pin': { secret: true } } }, routes: { 'POST /': failOnPin } },
  async (t, call, { lines }) => {
    await call('POST /', { body: '{"pin":"42"}' })
    t.equal(lines.find(({ level }) => level === 50).err.message, 'pin [Redacted] failed in job 1420')
  },
)
