import express from 'express'
import Fastify from 'fastify'
import t from 'tap'
import { createCodec } from 'wireshape'
import middleware from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { writes } from '../support/codec-tables.js'
import { array, dateTime, integer, object, ruled, string } from '../support/schemas.js'

const settings = { keys: 'snake', dates: 'unix' }
const MINUTE = new Date(60_000)
const pin = 'SECRET'
const event = object({ madeAt: dateTime })
const row = { madeAt: MINUTE, pin }
const SENT = '{"made_at":60}'

const referring = ($ref, definitions) => object({ a: { $ref } }, { definitions })

writes('references', [
  [
    'a name in percent-encoding',
    settings,
    { a: row },
    `{"a":${SENT}}`,
    referring('#/definitions/an%20event', { 'an event': event }),
  ],
  [
    'a name with a percent sign of its own',
    settings,
    { a: row },
    `{"a":${SENT}}`,
    referring('#/definitions/a%20b', { 'a%20b': event, 'a b': {} }),
  ],
  [
    'to true, which allows anything',
    settings,
    { a: { aB: 1 } },
    '{"a":{"a_b":1}}',
    referring('#/definitions/any', { any: true }),
  ],
  ['to false, which hides the field', settings, { a: pin }, '{}', referring('#/definitions/none', { none: false })],
])

t.test('a reference that leads to no schema stops start-up', async (t) => {
  for (const $ref of ['#/definitions/missing/deeper', '#/definitions/event/type', '#/definitions/100%']) {
    t.throws(
      () => createCodec({}, referring($ref, { event })),
      { code: 'INVALID_SETTINGS', message: `$ref "${$ref}" leads nowhere` },
      $ref,
    )
  }
})

const unlessPublic = object(
  { isPublic: { type: 'boolean' } },
  { if: object({ isPublic: { const: true } }), else: event },
)
const link = object({ name: string, next: { $ref: '#/definitions/chain' } })
const chain = {
  definitions: { chain: { anyOf: [string, link] } },
  anyOf: [object({ first: { $ref: '#/definitions/chain' }, isChain: { type: 'boolean' } }), event],
}

writes('schemas that apply together', [
  [
    'an else without a then, where the test fails',
    settings,
    { isPublic: false, ...row },
    '{"is_public":false,"made_at":60}',
    unlessPublic,
  ],
  ['the same, where it holds', settings, { isPublic: true, ...row }, '{"is_public":true}', unlessPublic],
  [
    'a recursive branch that ends in text',
    settings,
    { first: { next: 'end' }, isChain: true, ...row },
    '{"first":{"next":"end"},"is_chain":true}',
    chain,
  ],
  ['one that ends in a number is not taken', settings, { first: { next: 5 }, isChain: true, ...row }, SENT, chain],
  [
    "one part's additionalProperties reach a field that another lists",
    settings,
    { a: row },
    `{"a":${SENT}}`,
    { allOf: [object({ a: {} }), { additionalProperties: event }] },
  ],
  [
    "one part's items reach the places of another's tuple",
    settings,
    [row],
    `[${SENT}]`,
    { allOf: [array([{}]), array(event)] },
  ],
  [
    'a longer tuple beside a shorter one',
    settings,
    [1, row],
    `[1,${SENT}]`,
    { allOf: [array([integer]), array([{}, event])] },
  ],
])

t.test('a guard holds in a union that refers to a schema which only Ajv knows', async (t) => {
  const app = Fastify({ ajv: { customOptions: { schemas: [{ $id: 'Code', ...string }] } } })
  t.teardown(() => app.close())
  await app.register(plugin, settings)
  const branch = (minimum) =>
    object({ itemCount: { ...integer, minimum }, code: { $ref: 'Code' }, isAdmin: ruled({}, { readOnly: true }) })
  app.post('/', { schema: { body: { anyOf: [branch(10), branch(0)] } } }, async ({ body }) => Object.keys(body))
  const { body } = await app.inject({ method: 'POST', url: '/', body: { item_count: 1, code: 'a', is_admin: true } })
  t.equal(body, '["itemCount","code"]')
})

/** Rows of a name, an Express route's response schema, what its handler sends, and the exact text. */
function filters(title, rows) {
  t.test(title, async (t) => {
    const app = express().use(middleware(settings))
    for (const [index, [, schema, value]] of rows.entries()) {
      app.get(`/${index}`, middleware({}, { response: { 200: schema } }), (req, res) => res.json(value))
    }
    const call = await listen(t, app)
    for (const [index, [name, , , text]] of rows.entries()) {
      t.equal((await call(`GET /${index}`)).summary, `200 ${text}`, name)
    }
  })
}

const id = object({ id: integer })

filters('unevaluated properties and items', [
  [
    'with no other schema beside it',
    { ...id, unevaluatedProperties: event },
    { id: 1, a: row },
    `{"id":1,"a":${SENT}}`,
  ],
  [
    'true lets the rest out',
    { type: 'object', allOf: [id], unevaluatedProperties: true },
    { id: 1, a: 2 },
    '{"id":1,"a":2}',
  ],
  [
    'additionalProperties leave none over',
    { type: 'object', additionalProperties: event, unevaluatedProperties: true },
    { a: row },
    `{"a":${SENT}}`,
  ],
  [
    'a key that a pattern takes is not among them',
    { type: 'object', allOf: [{ patternProperties: { id$: id } }], unevaluatedProperties: event },
    { rowid: { id: 1, ...row }, a: { id: 1, ...row } },
    `{"rowid":{"id":1},"a":${SENT}}`,
  ],
  [
    'beside a schema that lists no keys',
    { type: 'object', allOf: [{ minProperties: 1 }], unevaluatedProperties: event },
    { a: row },
    `{"a":${SENT}}`,
  ],
  ['all items, where there is no tuple', { type: 'array', unevaluatedItems: event }, [row], `[${SENT}]`],
  [
    'the items after its own tuple',
    { type: 'array', prefixItems: [id], unevaluatedItems: event },
    [
      { id: 1, ...row },
      { id: 1, ...row },
    ],
    `[{"id":1},${SENT}]`,
  ],
  ['items leave none over', { ...array(event), unevaluatedItems: true }, [row], `[${SENT}]`],
  [
    'a dynamic anchor serves a plain reference',
    object({ a: { $ref: '#event' } }, { $defs: { event: { ...event, $dynamicAnchor: 'event' } } }),
    { a: row },
    `{"a":${SENT}}`,
  ],
])

filters("Zod's rarer kinds", [
  ['an instance of Date is a date', z.object({ madeAt: z.instanceof(Date) }), row, SENT],
  ['a fixed date as a default', z.object({ madeAt: z.date().default(MINUTE) }), { pin }, SENT],
  ['NaN or null', z.object({ score: z.nan().nullable() }), { score: NaN, pin }, '{"score":null}'],
])

t.test('a date that a function gives as a default is made for each response', async (t) => {
  let minutes = 1
  const response = { 200: z.object({ madeAt: z.date().default(() => new Date(minutes * 60_000)) }) }
  const app = express().get('/', middleware(settings, { response }), (req, res) => res.json({}))
  const call = await listen(t, app)
  for (minutes of [2, 3]) t.equal((await call('GET /')).text, `{"made_at":${minutes * 60}}`)
})
