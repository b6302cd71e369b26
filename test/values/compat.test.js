import assert from 'node:assert/strict'
import fastJson from 'fast-json-stringify'
import Fastify from 'fastify'
import t from 'tap'
import { nullAs, sentinelAsNull } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { array, boolean, dateTime, integer, number, object, string } from '../support/schemas.js'

process.env.TZ = 'America/Denver'

class Money {
  cents = 150
  toString() {
    return '1.5'
  }
}

const inner = object({ a: { ...integer, default: 1 } })
const SCHEMAS = [
  ...[string, integer, number, boolean, dateTime, inner, array(integer), array(inner), {}],
  ...['date', 'time'].map((format) => ({ ...string, format })),
  ...[
    ['string', 'integer'],
    ['boolean', 'string'],
    ['string', 'array'],
    ['string', 'null'],
  ].map((type) => ({ type })),
  { type: 'object', additionalProperties: true },
  { const: 'fixed' },
]
const VALUES = [
  ...[null, [null, undefined], 1.5, '12.50', '9007199254740993', 2n ** 64n, new Date('2027-01-31T03:00Z'), new Money()],
  ...[Buffer.from('hi'), Buffer.of(0), Uint8Array.of(1), Float64Array.of(0.5), new Map([['a', 2]]), new Set([1])],
  { toJSON: () => 'own' },
  { nested: [Buffer.of(1), new Map([[1, 2]]), new Set([1])] },
]

async function serve(settings, schemas, values) {
  const app = Fastify()
  await app.register(wireshape, { compat: true, ...settings })
  for (const [index, schema] of schemas.entries()) {
    const options = { schema: { response: { 200: object({ value: structuredClone(schema) }) } } }
    app.get(`/${index}/:value`, options, async ({ params }) => ({ value: values[params.value] }))
  }
  t.teardown(() => app.close())
  return async (schema, value) => (await app.inject(`/${schema}/${value}`)).body
}

/** What Fastify's serializer makes of the characters or bytes of a value that is no object. */
const isSpelledOut = (schema, value) =>
  schema.additionalProperties && (typeof value !== 'object' || value instanceof Date || value?.toJSON?.() === 'own')

t.test("under compat, every answer of Fastify's serializer stays", async (t) => {
  const get = await serve({}, SCHEMAS, VALUES)
  const differences = []
  let compared = 0
  for (const [row, schema] of SCHEMAS.entries()) {
    const stock = fastJson(object({ value: structuredClone(schema) }))
    for (const [column, value] of VALUES.entries()) {
      let expected
      try {
        expected = stock({ value })
      } catch {
        continue
      }
      const actual = await get(row, column)
      compared++
      if (actual !== expected && !isSpelledOut(schema, value)) differences.push({ schema, column, expected, actual })
    }
  }
  assert.ok(compared > 150)
  t.same(differences, [])
})

t.test('other settings come first', async (t) => {
  const rows = [
    [{ omit: 'null' }, integer, null, '{}'],
    [{ omit: 'null' }, array(integer), [null], '{"value":[0]}'],
    [{ fields: { value: { convert: nullAs(-1) } } }, integer, null, '{"value":-1}'],
    [{ fields: { value: { convert: sentinelAsNull(7) } } }, integer, 7, '{"value":null}'],
    [{ bigint: 'number' }, integer, '9007199254740993', '{"value":9007199254740993}'],
    [{ dates: 'iso' }, { ...string, format: 'date' }, new Date('2027-01-31'), '{"value":"2027-01-31"}'],
  ]
  for (const [settings, schema, value, expected] of rows) {
    t.equal(await (await serve(settings, [schema], [value]))(0, 0), expected, Object.keys(settings).join())
  }
})
