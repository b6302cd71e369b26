import swagger from '@fastify/swagger'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { Ajv2020 } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import { type } from 'arktype'
import express from 'express'
import Fastify from 'fastify'
import S from 'fluent-json-schema'
import t from 'tap'
import * as v from 'valibot'
import wireshape, { errorHandler, openapi } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { swaggerTransform } from 'wireshape/openapi'
import { listen } from '../../support/client.js'
import { memoryLogger } from '../../support/frameworks.js'

const settings = { keys: 'snake', dates: 'unix' }
const info = { title: 'Kinds', version: '1' }
const MINUTE = new Date(60_000)
const pin = 'SECRET'
const row = { madeAt: MINUTE, pin }
const SENT = '{"made_at":60}'
const event = v.object({ madeAt: v.date() })
const ajv = formats.default(new Ajv2020({ strict: false, logger: false }))

/** Serves a route for each row, with the schemas and the answer that `routeOf` makes of it. */
async function serve(t, rows, routeOf) {
  const app = express().use(wireshape({ ...settings, logger: memoryLogger().logger }))
  for (const [index, each] of rows.entries()) {
    const [schemas, answer] = routeOf(each)
    app.post(`/${index}`, wireshape({}, schemas), (req, res) => res.json(answer))
  }
  const { paths, components } = openapi(app, { info })
  const call = await listen(t, app.use(errorHandler()))
  const fits = ({ content }, value) => ajv.validate({ ...content['application/json'].schema, components }, value)
  return { call, paths, fits }
}

t.test('the server and its document take the same values', async (t) => {
  const text = (...steps) => v.pipe(v.string(), ...steps)
  const rows = [
    ['a whole number in a range', v.pipe(v.number(), v.integer(), v.minValue(1)), [1], [0, 1.5]],
    ['a safe integer', v.pipe(v.number(), v.safeInteger()), [1], [1.5]],
    ['text that is not empty', text(v.nonEmpty()), ['a'], ['']],
    ['a pattern', text(v.regex(/^[a-z]+$/u)), ['a'], ['A']],
    ['a pattern that ignores case', text(v.regex(/^[a-z]+$/i)), ['a', 'A'], [1]],
    ['a URL', text(v.url()), ['https://example.com/'], ['no url']],
    ['a check after tidying', text(v.trim(), v.minLength(2)), ['ab'], ['a']],
    ['a check of what a transform gives', text(v.transform(Number), v.integer()), ['1'], [1]],
    ['a list of words', v.picklist(['a', 'b']), ['a', 'b'], ['c']],
    ['an enum of words and numbers', v.enum({ A: 'a', One: 1 }), ['a', 1], ['A', 2]],
    ['a union', v.union([v.boolean(), event]), [true, { made_at: 60 }], ['a', {}]],
    [
      'an intersection',
      v.intersect([event, v.object({ rowId: v.number() })]),
      [{ made_at: 60, row_id: 1 }],
      [{ made_at: 60 }, { row_id: 1 }],
    ],
    ['a strict object', v.strictObject({ rowId: v.number() }), [{ row_id: 1 }], [{ row_id: 1, more: 1 }]],
    ['a tuple with a rest', v.tupleWithRest([v.string()], event), [['a', { made_at: 60 }]], [['a', {}]]],
    ['an instance of Date', v.instance(Date), [60], [true]],
    [
      'a schema chosen by the value',
      v.lazy((value) => (typeof value === 'string' ? v.string() : v.number())),
      ['a', 1],
      [],
    ],
    ['a custom check', v.custom(Array.isArray), [[1]], []],
  ]
  const { call, paths, fits } = await serve(t, rows, ([, value]) => [{ body: v.object({ value }) }, null])
  for (const [index, [name, , taken, refused]] of rows.entries()) {
    for (const value of [...taken, ...refused]) {
      const body = JSON.stringify({ value })
      const { status } = await call(`POST /${index}`, { body })
      const isAllowed = fits(paths[`/${index}`].post.requestBody, { value })
      t.strictSame([status, isAllowed], taken.includes(value) ? [200, true] : [400, false], `${name}: ${body}`)
    }
  }
})

t.test('a response is filtered, and fits its document', async (t) => {
  const rule = (given) => v.metadata({ 'x-wire': given })
  const rows = [
    [
      'any and unknown go out whole',
      v.object({ a: v.any(), b: v.unknown() }),
      { a: { aB: 1 }, b: [1], pin },
      '{"a":{"a_b":1},"b":[1]}',
    ],
    ['a BigInt literal', v.object({ a: v.literal(5n) }), { a: 5n, pin }, '{"a":5}'],
    ['a date as a default', v.object({ madeAt: v.optional(v.date(), MINUTE) }), { pin }, SENT],
    ['a default that a function gives', v.object({ madeAt: v.optional(v.date(), () => MINUTE) }), { pin }, SENT],
    ['a default for null', v.object({ a: v.nullable(v.string(), 'none') }), { a: null, pin }, '{"a":"none"}'],
    ['a loose object', v.looseObject({ a: event }), { a: row, b: 1 }, `{"a":${SENT},"b":1}`],
    ['an object with a rest', v.objectWithRest({ id: v.number() }, event), { id: 1, a: row }, `{"id":1,"a":${SENT}}`],
    ['an intersection', v.intersect([event, v.object({ id: v.number() })]), { ...row, id: 1 }, '{"made_at":60,"id":1}'],
    [
      'rules in metadata',
      v.object({
        id: v.pipe(v.number(), rule({ name: 'ID' })),
        pin: v.optional(v.pipe(v.string(), rule({ hidden: true }))),
      }),
      { id: 1, pin },
      '{"ID":1}',
    ],
    [
      'a pipe into another schema',
      v.object({ a: v.pipe(v.string(), v.transform(Number), v.number()) }),
      { a: '1', pin },
      '{"a":1}',
    ],
    ["an ArkType object with a check of the app's", type({ madeAt: 'Date' }).narrow(() => true), row, SENT],
    ['an ArkType default that a function gives', type({ madeAt: ['Date', '=', () => MINUTE] }), { pin }, SENT],
  ]
  const { call, paths, fits } = await serve(t, rows, ([, schema, value]) => [{ response: { 200: schema } }, value])
  for (const [index, [name, , , text]] of rows.entries()) {
    t.equal((await call(`POST /${index}`)).summary, `200 ${text}`, name)
    const response = paths[`/${index}`].post.responses[200]
    t.strictSame([fits(response, JSON.parse(text)), fits(response, [])], [true, false], name)
  }
})

t.test("Valibot's titles and descriptions reach the document, also after a transform", async (t) => {
  const body = v.object({ a: v.pipe(v.string(), v.title('Count'), v.transform(Number), v.description('In digits')) })
  const { paths } = await serve(t, [body], () => [{ body }])
  const { schema } = paths['/0'].post.requestBody.content['application/json']
  t.strictSame(schema.properties.a, { type: 'string', title: 'Count', description: 'In digits' })
})

t.test("an ArkType query on Fastify is documented in the wire's names", async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(plugin, settings)
  await app.register(swagger, { openapi: { info }, transform: swaggerTransform() })
  app.setValidatorCompiler(
    ({ schema }) =>
      (value) =>
        schema.allows(value),
  )
  app.get('/', { schema: { querystring: type({ sortBy: 'string' }) } }, async ({ query }) => [query.sortBy])
  t.equal((await app.inject('/?sort_by=name')).body, '["name"]')
  t.strictSame(
    app.swagger().paths['/'].get.parameters.map(({ name, required }) => [name, required]),
    [['sort_by', true]],
  )
})

t.test('schemas that another package builds or wraps filter a response', async (t) => {
  const rows = [
    ['fluent-json-schema', S.object().prop('madeAt', S.string().format('date-time'))],
    [
      'a Valibot schema with its JSON Schema',
      toStandardJsonSchema(v.object({ madeAt: v.pipe(v.string(), v.isoTimestamp()) })),
    ],
  ]
  for (const [name, schema] of rows) {
    const app = express().get('/', wireshape(settings, { response: { 200: schema } }), (_, res) => res.json(row))
    t.equal((await (await listen(t, app))('GET /')).text, SENT, name)
  }
})
