import express from 'express'
import t from 'tap'
import wireshape, { errorHandler } from 'wireshape/express'
import { listen } from '../support/client.js'
import { dateTime, integer, object, string } from '../support/schemas.js'

const MINUTE = new Date(60_000)
const pin = 'SECRET'
const event = object({ madeAt: dateTime })
const [sent, read, row] = [{ made_at: 60 }, { madeAt: MINUTE }, { madeAt: MINUTE, pin }]
const base = object({ rowId: integer }, { $id: 'Base' })
const pair = { $id: 'Pair', type: 'array', prefixItems: [event], items: false }

/** A schema, a body, what the handler gets, what it sends to give that body back, and a bad body with its path. */
const ROWS = {
  prefixItems: [
    { type: 'array', prefixItems: [string, event], items: event },
    ['a', sent, sent],
    ['a', read, read],
    ['a', row, row],
    [{}],
    '/0',
  ],
  'a closed tuple in refs': [
    object({ firstPair: { $ref: 'Pair' } }),
    { first_pair: [sent] },
    { firstPair: [read] },
    { firstPair: [row] },
    { first_pair: [sent, 1] },
    '/first_pair',
  ],
  unevaluatedItems: [
    { type: 'array', allOf: [{ prefixItems: [integer] }], unevaluatedItems: event },
    [1, sent],
    [1, read],
    [1, row],
    [1, 2],
    '/1',
  ],
  '$defs and $anchor': [
    object(
      { lastEvent: { $ref: '#event' } },
      { $schema: 'https://json-schema.org/draft/2020-12/schema', $defs: { event: { ...event, $anchor: 'event' } } },
    ),
    { last_event: sent },
    { lastEvent: read },
    { lastEvent: row },
    { last_event: 1 },
    '/last_event',
  ],
  'unevaluatedProperties: false': [
    { type: 'object', allOf: [{ $ref: 'Base' }, event], unevaluatedProperties: false },
    { row_id: 1, ...sent },
    { rowId: 1, ...read },
    { rowId: 1, ...row },
    { row_id: 1, is_admin: true },
    '/is_admin',
  ],
  'unevaluatedProperties with a schema': [
    { type: 'object', $ref: 'Base', unevaluatedProperties: event },
    { row_id: 1, enUS: sent },
    { rowId: 1, enUS: read },
    { rowId: 1, enUS: row },
    { enUS: 1 },
    '/enUS',
  ],
  dependentSchemas: [
    object({ cardId: integer }, { dependentSchemas: { cardId: { ...event, required: ['madeAt'] } } }),
    { card_id: 1, ...sent },
    { cardId: 1, ...read },
    { cardId: 1, ...row },
    { card_id: 1 },
    '/made_at',
  ],
  dependentRequired: [
    object({ cardId: integer, madeAt: dateTime }, { dependentRequired: { cardId: ['madeAt'] } }),
    { card_id: 1, ...sent },
    { cardId: 1, ...read },
    { cardId: 1, ...row },
    { card_id: 1 },
    '/made_at',
  ],
}

const refs = [base, pair]
for (const [title, [schema, body, expected, answer, badBody, path]] of Object.entries(ROWS)) {
  t.test(title, async (t) => {
    let got
    const app = express().use(wireshape({ keys: 'snake', dates: 'unix', envelope: true }))
    app.post('/', wireshape({}, { body: schema, response: { 200: schema }, refs }), (req, res) => {
      got = req.body
      res.json(answer)
    })
    const call = await listen(t, app.use(errorHandler()))
    const post = async (value) => JSON.parse((await call('POST /', { body: JSON.stringify(value) })).text)
    t.strictSame((await post(body)).data, body)
    t.strictSame(got, expected)
    t.match(await post(badBody), { code: 'VALIDATION_FAILED', errors: [{ path: new RegExp(`^${path}$`) }] })
  })
}

t.test('a dependent schema lets nothing out without its property', async (t) => {
  const [schema] = ROWS.dependentSchemas
  const app = express().get('/', wireshape({}, { response: { 200: schema } }), (req, res) => res.json(row))
  t.equal((await (await listen(t, app))('GET /')).summary, '200 {}')
})

t.test('a dynamic reference stops start-up', async (t) => {
  const schema = object({ next: { $dynamicRef: '#node' } }, { $dynamicAnchor: 'node' })
  t.throws(() => wireshape({}, { response: { 200: schema } }), {
    message: /response 200: \$dynamicRef is not supported/,
  })
})
