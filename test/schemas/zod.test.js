import { spawnSync } from 'node:child_process'
import express from 'express'
import t from 'tap'
import { ok, raw } from 'wireshape'
import wireshape, { errorHandler } from 'wireshape/express'
import { z } from 'zod'
import { failure, listen, success } from '../support/client.js'
import { memoryLogger } from '../support/frameworks.js'

async function summaryOf(t, schemas, handler, body, settings) {
  const { logger } = memoryLogger()
  const app = express().use(wireshape({ keys: 'snake', dates: 'unix', envelope: true, logger, ...settings }))
  app.post('/', wireshape({}, schemas), (req, res) => res.json(handler(req.body)))
  const call = await listen(t, app.use(errorHandler()))
  return (await call('POST /', { body })).summary
}

const invalid = (path, message) =>
  failure(400, `body${path} ${message}`, { code: 'VALIDATION_FAILED', errors: [{ path, message }] })
const SERVER_ERROR = failure(500, 'Internal Server Error')

t.test('the handler gets what the schema gives', async (t) => {
  class Money {
    cents = 5
  }
  const money = z.instanceof(Money).meta({ 'x-wire': { convert: { read: () => new Money() } } })
  for (const [body, sent, expected, settings] of [
    [z.object({ at: z.iso.datetime() }), '{"at":60}', { at: '1970-01-01T00:01:00.000Z' }],
    [z.object({ at: z.date() }), '{"at":"/Date(60000)/"}', { at: new Date(60_000) }, { dates: 'ms-ajax' }],
    [z.object({ at: z.coerce.date() }), '{"at":60000}', { at: new Date(60_000) }, { dates: false }],
    [
      z.object({
        note: z
          .string()
          .nullable()
          .transform((note) => note ?? ''),
      }),
      '{"note":null}',
      { note: '' },
    ],
    [z.object({ userId: z.number() }).transform(({ userId }) => new Set([userId])), '{"user_id":1}', new Set([1])],
    [
      z.object({ at: z.preprocess((text) => new Date(`${text} UTC`), z.date()) }),
      '{"at":"Jan 1 1970"}',
      { at: new Date(0) },
      { dates: false },
    ],
    [z.object({ id: z.literal(1n) }), '{"id":1}', { id: 1n }],
    [z.object({ price: money }), '{"price":5}', { price: new Money() }],
    [z.object({ at: z.date() }).readonly(), '{"at":60}', { at: new Date(60_000) }],
    [z.object({ pageNo: z.number() }).default({ pageNo: 1 }), undefined, { pageNo: 1 }],
  ]) {
    let got
    t.equal(await summaryOf(t, { body }, (value) => ((got = value), 1), sent, settings), success(1), sent)
    t.strictSame(got, expected)
  }
})

t.test('a query gives a list of one as a single value', async (t) => {
  const querystring = z.object({
    tagList: z.array(z.string()),
    idList: z.preprocess((text) => text.split(','), z.array(z.string())),
  })
  const app = express().get('/', wireshape({}, { querystring }), (req, res) => res.json(req.query))
  const call = await listen(t, app)
  t.equal((await call('GET /?tagList=a&idList=1,2')).text, '{"tagList":["a"],"idList":["1","2"]}')
  t.equal((await call('GET /?tagList=a&tagList=b&idList=1')).text, '{"tagList":["a","b"],"idList":["1"]}')
})

t.test('failures', async (t) => {
  let calls = 0
  const broken = z.string().refine(async () => {
    calls++
    throw new Error('SECRET')
  })
  for (const [body, sent, expected] of [
    [z.strictObject({}), '{"is_admin":1}', invalid('/is_admin', 'Unrecognized key: "is_admin"')],
    [
      z.object({ rowList: z.array(z.object({ rowId: z.number('bad') })) }),
      '{"row_list":[{}]}',
      invalid('/row_list/0/row_id', 'bad'),
    ],
    [
      z.object({}).refine(() => false, { path: ['passWord'], error: 'differs' }),
      '{}',
      invalid('/pass_word', 'differs'),
    ],
    [broken, '"a"', SERVER_ERROR],
  ]) {
    t.equal(await summaryOf(t, { body }, () => 1, sent), expected)
  }
  t.equal(calls, 1, 'a refinement runs once')
})

t.test('responses', async (t) => {
  const pin = 'SECRET'
  const hex = z.codec(z.string(), z.number(), { decode: (text) => parseInt(text, 16), encode: (id) => id.toString(16) })
  const chain = z.object({
    name: z.string().transform((name) => `${name}!`),
    get next() {
      return chain.optional()
    },
  })
  let count = 0
  for (const [schema, value, expected] of [
    [z.object({ theDoc: z.unknown() }), ok({ theDoc: raw('{"aB":1.0}'), pin }), success('{"the_doc":{"aB":1.0}}')],
    [z.object({ pin: z.string().meta({ 'x-wire': { when: () => false } }) }), { pin }, success('{}')],
    [z.object({ pageNo: z.number().default(1) }), { pin }, success('{"page_no":1}')],
    [
      z.object({
        isLate: z
          .number()
          .default(() => ++count)
          .transform((no) => no > 2),
      }),
      {},
      success('{"is_late":true}'),
    ],
    [z.object({ rowId: hex }), { rowId: 255, pin }, success('{"row_id":"ff"}')],
    [chain, { name: 'a', next: { name: 'b', pin } }, success('{"name":"a!","next":{"name":"b!"}}')],
    [z.object({ a: z.string(), pin: z.string() }).transform(({ a }) => ({ a })), { a: 'a', pin }, success('{"a":"a"}')],
    [z.object({ a: z.number() }).and(z.object({ b: z.number() })), { a: 1, b: 2, pin }, success('{"a":1,"b":2}')],
    [z.union([z.string(), z.undefined()]), { pin }, SERVER_ERROR],
    [z.void(), { pin }, success(null)],
    [z.object({ a: z.number() }), { pin }, SERVER_ERROR],
  ]) {
    t.equal(await summaryOf(t, { response: { 200: schema } }, () => value), expected)
  }
})

t.test('a response schema that cannot filter stops start-up', async (t) => {
  for (const [schema, reason] of [
    [z.object({ user: z.custom() }), /'custom' cannot filter/],
    [z.map(z.string(), z.object({})), /'map' cannot filter/],
    [z.preprocess((value) => value, z.object({})), /'preprocess' cannot filter/],
    [z.string().transform(async (text) => text), /cannot be asynchronous/],
    [{ content: { 'application/json': { schema: new Date() } } }, /Expected a JSON Schema or a Standard Schema/],
  ]) {
    t.throws(() => wireshape({}, { response: { 200: schema } }), { code: 'INVALID_SETTINGS', message: reason })
  }
})

t.test('Ajv is not loaded', async (t) => {
  const program = `
    require('wireshape/express')({}, { body: require('zod').object({}) })
    console.log(Object.keys(require.cache).filter((file) => file.includes('/ajv')).length)`
  t.equal(spawnSync(process.execPath, ['-e', program], { encoding: 'utf8', env: {} }).stdout, '0\n')
})
