import { Validator } from '@seriousme/openapi-schema-validator'
import { type } from 'arktype'
import Joi from 'joi'
import t from 'tap'
import * as v from 'valibot'
import wireshape, { errorHandler, openapi } from 'wireshape/express'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { listen } from '../../support/client.js'
import { EXPRESSES } from '../../support/frameworks.js'

const isFree = async (name) => name !== 'taken'
const mask = (text) => `${text[0]}***`

/** The same schemas, as each library spells them. */
const LIBRARIES = {
  Zod: () => {
    const tree = z.object({
      madeAt: z.date(),
      get subTrees() {
        return z.array(tree)
      },
    })
    return {
      order: z.object({
        orderID: z.bigint(),
        paidAt: z.date().nullable(),
        shipTo: z.object({ zipCode: z.string().min(5) }),
        itemCount: z.number().default(1),
        tagList: z.string().transform((text) => text.split(',')),
      }),
      query: z.object({ notBefore: z.date(), pageSize: z.coerce.number().default(20) }),
      params: z.object({ atTime: z.date(), rowId: z.coerce.number() }),
      user: z.object({
        userName: z.string(),
        lastSeen: z.date().nullable(),
        posPair: z.tuple([z.object({ x: z.number() })]),
      }),
      pet: z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('cat'), bornAt: z.date() }),
        z.object({ kind: z.literal('dog'), goodBoy: z.boolean() }),
      ]),
      prices: z.record(z.string(), z.object({ netPrice: z.number() })),
      tree,
      masked: z.object({ mailTo: z.string().transform(mask) }).transform((user) => ({ ...user, isMasked: true })),
      absent: z.object({ pin: z.undefined(), code: z.never().optional() }),
      opaque: z.object({ owner: z.instanceof(Map) }),
      refined: z.object({ userName: z.string().refine(isFree, 'is taken') }),
    }
  },
  Valibot: () => {
    const tree = v.object({ madeAt: v.date(), subTrees: v.array(v.lazy(() => tree)) })
    const number = v.pipe(v.string(), v.transform(Number))
    return {
      order: v.object({
        orderID: v.bigint(),
        paidAt: v.nullable(v.date()),
        shipTo: v.object({ zipCode: v.pipe(v.string(), v.minLength(5)) }),
        itemCount: v.optional(v.number(), 1),
        tagList: v.pipe(
          v.string(),
          v.transform((text) => text.split(',')),
        ),
      }),
      query: v.object({ notBefore: v.date(), pageSize: v.optional(number, '20') }),
      params: v.object({ atTime: v.date(), rowId: number }),
      user: v.object({
        userName: v.string(),
        lastSeen: v.nullable(v.date()),
        posPair: v.tuple([v.object({ x: v.number() })]),
      }),
      pet: v.variant('kind', [
        v.object({ kind: v.literal('cat'), bornAt: v.date() }),
        v.object({ kind: v.literal('dog'), goodBoy: v.boolean() }),
      ]),
      prices: v.record(v.string(), v.object({ netPrice: v.number() })),
      tree,
      masked: v.pipe(
        v.object({ mailTo: v.pipe(v.string(), v.transform(mask)) }),
        v.transform((user) => ({ ...user, isMasked: true })),
      ),
      absent: v.object({ pin: v.undefined(), code: v.optional(v.never()) }),
      opaque: v.object({ owner: v.instance(Map) }),
      refined: v.objectAsync({ userName: v.pipeAsync(v.string(), v.checkAsync(isFree, 'is taken')) }),
    }
  },
  ArkType: () => ({
    order: type({
      orderID: 'bigint',
      paidAt: 'Date | null',
      shipTo: { zipCode: 'string >= 5' },
      itemCount: 'number = 1',
      tagList: type('string').pipe((text) => text.split(',')),
    }),
    query: type({ notBefore: 'Date', pageSize: 'string.numeric.parse = "20"' }),
    params: type({ atTime: 'Date', rowId: 'string.numeric.parse' }),
    user: type({ userName: 'string', lastSeen: 'Date | null', posPair: [{ x: 'number' }] }),
    pet: type({ kind: '"cat"', bornAt: 'Date' }).or({ kind: '"dog"', goodBoy: 'boolean' }),
    prices: type({ '[string]': { netPrice: 'number' } }),
    tree: type.module({ tree: { madeAt: 'Date', subTrees: 'tree[]' } }).tree,
    masked: type({ mailTo: type('string').pipe(mask) }).pipe((user) => ({ ...user, isMasked: true })),
    absent: type({ pin: 'undefined', 'code?': 'never' }),
    opaque: type({ owner: 'Map' }),
  }),
}

const SETTINGS = { keys: 'snake', dates: 'unix', envelope: true }
const MINUTE = new Date(60_000)

/** Serves one route, and gives what its handler got beside each response. */
async function serve(t, express, schemas, { settings = SETTINGS, path = '/', sends = null } = {}) {
  let got
  const app = express().use(wireshape({ ...settings, logger: { debug() {}, info() {}, error() {} } }))
  app.post(path, wireshape({}, schemas), (req, res) => {
    got = { body: req.body, query: { ...req.query }, params: { ...req.params } }
    res.json(sends)
  })
  const call = await listen(t, app.use(errorHandler()))
  return async (body, url = '/') => {
    got = undefined
    const { status, text } = await call(`POST ${url}`, { body: body && JSON.stringify(body) })
    return { status, text, ...JSON.parse(text), got }
  }
}

for (const [library, makeSchemas] of Object.entries(LIBRARIES)) {
  const schemas = makeSchemas()
  for (const [framework, express] of Object.entries(EXPRESSES)) {
    t.test(`${library} on ${framework}: input`, async (t) => {
      const { order: body, query: querystring, params } = schemas
      const post = await serve(t, express, { body, querystring, params }, { path: '/:atTime/:rowId' })
      const order = { order_id: '9007199254740993', paid_at: 60, ship_to: { zip_code: '10115' }, tag_list: 'a,b' }
      const url = '/60/7?not_before=60'
      t.strictSame((await post(order, url)).got, {
        body: {
          orderID: 9007199254740993n,
          paidAt: MINUTE,
          shipTo: { zipCode: '10115' },
          itemCount: 1,
          tagList: ['a', 'b'],
        },
        query: { notBefore: MINUTE, pageSize: 20 },
        params: { atTime: MINUTE, rowId: 7 },
      })
      for (const [sent, at, paths] of [
        [{ ...order, ship_to: { zip_code: '1' } }, url, ['/ship_to/zip_code']],
        [{ ...order, ship_to: {}, tag_list: 1 }, url, ['/ship_to/zip_code', '/tag_list']],
        [order, '/60/7', ['/not_before']],
      ]) {
        const { status, code, errors, got, text } = await post(sent, at)
        t.strictSame([status, code, errors.map(({ path }) => path), got], [400, 'VALIDATION_FAILED', paths, undefined])
        t.notMatch(text, /[a-z][A-Z]/, 'no code name reaches the client')
      }
      t.equal((await post(undefined, url)).status, 400, 'no body')
      t.match(await post(order, '/soon/7?not_before=60'), { status: 400, message: /^params\/atTime/ })
    })
  }

  const express = EXPRESSES['Express 5']
  t.test(`${library}: unions, dictionaries and recursion guide the reader`, async (t) => {
    for (const [name, sent, expected, settings] of [
      ['pet', { kind: 'cat', born_at: 60 }, { kind: 'cat', bornAt: MINUTE }],
      ['pet', { kind: 'cat', bornAt: MINUTE }, { kind: 'cat', bornAt: MINUTE }, {}],
      ['prices', { en_US: { net_price: 1 } }, { en_US: { netPrice: 1 } }],
      [
        'tree',
        { made_at: 60, sub_trees: [{ made_at: 60, sub_trees: [] }] },
        { madeAt: MINUTE, subTrees: [{ madeAt: MINUTE, subTrees: [] }] },
      ],
    ]) {
      const post = await serve(t, express, { body: schemas[name] }, { settings })
      t.strictSame((await post(sent)).got?.body, expected, name)
    }
  })

  t.test(`${library}: a response schema filters`, async (t) => {
    const pin = 'SECRET'
    for (const [name, sends, expected] of [
      [
        'user',
        { userName: 'a', lastSeen: MINUTE, posPair: [{ x: 1, pin }], pin },
        { user_name: 'a', last_seen: 60, pos_pair: [{ x: 1 }] },
      ],
      ['pet', { kind: 'dog', goodBoy: true, bornAt: MINUTE, pin }, { kind: 'dog', good_boy: true }],
      ['prices', { enUS: { netPrice: 1, pin } }, { enUS: { net_price: 1 } }],
      [
        'tree',
        { madeAt: MINUTE, subTrees: [{ madeAt: MINUTE, subTrees: [], pin }] },
        { made_at: 60, sub_trees: [{ made_at: 60, sub_trees: [] }] },
      ],
      ['masked', { mailTo: 'ada@example.com', pin }, { mail_to: 'a***', is_masked: true }],
      ['absent', { pin, code: pin }, {}],
      ['masked', { mailTo: 5, pin }, null],
    ]) {
      const post = await serve(t, express, { response: { 200: schemas[name] } }, { sends })
      const { status, data } = await post()
      t.strictSame([status, data], [expected === null ? 500 : 200, expected], name)
    }
    t.throws(() => wireshape({}, { response: { 200: schemas.opaque } }), { message: /response 200: .* cannot filter/ })
  })

  t.test(`${library}: the document`, async (t) => {
    const app = express().use(wireshape(SETTINGS))
    for (const name of ['order', 'user', 'pet', 'prices', 'tree', 'masked', 'absent']) {
      app.post(
        `/${name}`,
        wireshape({}, { body: schemas[name], querystring: schemas.query, response: { 200: schemas[name] } }),
      )
    }
    for (const version of ['3.0.3', '3.1.0']) {
      const document = openapi(app, { openapi: version, info: { title: library, version: '1' } })
      t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
      const { parameters, requestBody } = document.paths['/order'].post
      t.match(parameters, [
        { name: 'not_before', required: true, schema: { type: 'integer' } },
        { name: 'page_size', required: false },
      ])
      const { properties, required } = requestBody.content['application/json'].schema
      t.strictSame(required.toSorted(), ['order_id', 'paid_at', 'ship_to', 'tag_list'])
      t.strictSame(properties.ship_to.properties, { zip_code: { type: 'string', minLength: 5 } })
    }
  })

  // ArkType has no asynchronous checks.
  if (schemas.refined === undefined) continue
  t.test(`${library}: an async refinement`, async (t) => {
    const post = await serve(t, express, { body: schemas.refined })
    t.strictSame((await post({ user_name: 'free' })).got.body, { userName: 'free' })
    t.strictSame((await post({ user_name: 'taken' })).errors, [{ path: '/user_name', message: 'is taken' }])
  })
}

t.test("Valibot's messages repeat no secret, and no long input", async (t) => {
  const body = v.object({ passWord: v.pipe(v.string(), v.email()), userName: v.number() })
  const settings = { ...SETTINGS, fields: { passWord: { secret: true } } }
  const post = await serve(t, EXPRESSES['Express 5'], { body }, { settings })
  const { errors } = await post({ pass_word: 'SECRET', user_name: 'x'.repeat(5000) })
  t.strictSame([errors[0].message, errors[1].message.length], ['Invalid email: Received …', 501])
})

for (const [library, body] of Object.entries({
  Joi: Joi.object({ userName: Joi.string().required(), itemCount: Joi.number().default(1) }),
  Yup: yup.object({ userName: yup.string().required(), itemCount: yup.number().default(1) }),
  'zod/mini': mini.object({ userName: mini.string(), itemCount: mini._default(mini.number(), 1) }),
})) {
  t.test(`${library} validates by its own rules`, async (t) => {
    const post = await serve(t, EXPRESSES['Express 5'], { body })
    t.strictSame((await post({ user_name: 'a' })).got.body, { userName: 'a', itemCount: 1 })
    const { status, errors } = await post({})
    t.strictSame([status, errors[0].path], [400, '/user_name'])
  })
}

t.test('a schema that gives no JSON Schema cannot filter', async (t) => {
  for (const schema of [yup.object({ id: yup.number() }), mini.object({ id: mini.number() })]) {
    t.throws(() => wireshape({}, { response: { 200: schema } }), { message: /response 200: .* gives no JSON Schema/ })
  }
})

t.test('a library that gives only JSON Schema 2020-12 filters by that', async (t) => {
  const response = { 200: Joi.object({ lastSeen: Joi.date() }) }
  const post = await serve(t, EXPRESSES['Express 5'], { response }, { sends: { lastSeen: MINUTE, pin: 1 } })
  t.strictSame((await post()).data, { last_seen: 60 })
})
