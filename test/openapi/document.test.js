import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import Fastify from 'fastify'
import * as zod from 'fastify-type-provider-zod'
import t from 'tap'
import { createCodec, fail, ok } from 'wireshape'
import { decimal, delimited, enumNames, table, tuple } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { array, dateTime, int64, integer, nullable, object, ruled, string } from '../support/schemas.js'

const settings = { keys: 'camel', dates: 'iso', omit: 'null', bigint: 'string', envelope: true }
const point = object({ pos_x: integer, pos_y: integer })
const fields = {
  order_id: int64,
  paid_at: dateTime,
  gift_note: nullable(string),
  unit_price: ruled(string, { convert: decimal() }),
  tag_list: ruled(string, { convert: delimited(',') }),
  state: ruled(integer, { convert: enumNames({ Open: 0, Done: 1 }) }),
  image_url: ruled(string, { path: 'picture.url' }),
  drop_at: ruled(point, { convert: tuple(['pos_x', 'pos_y']) }),
  stops: ruled(array(point), { convert: table() }),
  ship_to: ruled(object({ zip_code: string }, { required: ['zip_code'] }), { flatten: { prefix: 'ship' } }),
}
const order = () =>
  object(
    { ...fields, pass_word: ruled(string, { hidden: true }), sub_orders: array({ $ref: 'Order#' }) },
    { $id: 'Order', required: Object.keys(fields) },
  )

const value = {
  ...{
    order_id: 1n,
    paid_at: new Date(0),
    gift_note: null,
    unit_price: '1.50',
    tag_list: 'a,b',
    state: 1,
    image_url: 'u',
  },
  ...{
    drop_at: { pos_x: 1, pos_y: 2 },
    stops: [{ pos_x: 1, pos_y: 2 }],
    ship_to: { zip_code: '1' },
    pass_word: 'SECRET',
  },
}

const custom = { success: ({ data }) => ({ the_result: data }), failure: ({ message }) => ({ error_text: message }) }
const OVERRIDES = {
  plain: {},
  legacy: { keys: 'pascal', dates: 'unix', omit: [], bigint: 'number', envelope: false },
  problem: { envelope: 'problem' },
  custom: { envelope: custom },
}

/** Forbids what an object's schema does not list, so that a wrong name in the document fails validation. */
function sealed(schema) {
  if (Array.isArray(schema)) return schema.map(sealed)
  if (typeof schema !== 'object' || schema === null) return schema
  const copy = Object.fromEntries(Object.entries(schema).map(([key, inner]) => [key, sealed(inner)]))
  return schema.type === 'object' && schema.properties ? { additionalProperties: false, ...copy } : copy
}

async function serve(t, openapi, setUp, inner = {}) {
  const app = Fastify()
  await app.register(wireshape, settings)
  await app.register(swagger, {
    openapi: { openapi, info: { title: 'Orders', version: '1' } },
    transform: swaggerTransform(inner.jsonSchemaTransform),
    transformObject: swaggerTransformObject(inner.jsonSchemaTransformObject),
  })
  setUp(app)
  const call = await listen(t, app)
  const document = JSON.parse(JSON.stringify(app.swagger()))
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true }, 'the document is OpenAPI')

  const ajv = formats.default(new Ajv2020({ strict: false }))
  const errorsOf = (schema, data) =>
    ajv.validate(sealed({ ...schema, components: document.components }), data) ? '' : ajv.errorsText()
  const exchange = async (path, body, status) => {
    const { requestBody, responses } = document.paths[path].post
    const requestErrors = errorsOf(requestBody.content['application/json'].schema, body)
    t.equal(
      requestErrors === '',
      status !== 400,
      `${path}: the document and the server agree on the request ${requestErrors}`,
    )
    const response = await call(`POST ${path}`, { body: JSON.stringify(body) })
    t.equal(response.status, status, response.text)
    const { content } = responses[status] ?? responses[`${String(status)[0]}XX`] ?? {}
    if (content !== undefined) {
      t.equal(errorsOf(content[response.headers['content-type'].split(';')[0]].schema, JSON.parse(response.text)), '')
    }
    return content !== undefined
  }
  return { document, exchange }
}

for (const version of ['3.0.3', '3.1.0']) {
  t.test(`OpenAPI ${version}`, async (t) => {
    const { document, exchange } = await serve(t, version, (app) => {
      app.addSchema(order())
      for (const [name, override] of Object.entries(OVERRIDES)) {
        const schema = {
          body: { $ref: 'Order#' },
          querystring: object({ page_size: integer }),
          response: { 200: { $ref: 'Order#' } },
        }
        app.post(`/${name}`, { schema, config: { wireshape: override } }, async ({ body }) =>
          body.state === 0
            ? fail('Not done', { status: 409, code: 'OPEN' })
            : ok({ ...value, sub_orders: [body] }, { meta: { page_no: 1 } }),
        )
      }
    })

    for (const [name, override] of Object.entries(OVERRIDES)) {
      const client = createCodec({ ...settings, ...override, omit: [] }, order())
      const sent = (change) => JSON.parse(client.stringify({ ...value, ...change }))
      t.ok(await exchange(`/${name}`, sent({ sub_orders: [value] }), 200))
      t.equal(
        await exchange(`/${name}`, sent({ state: 0 }), 409),
        name !== 'legacy',
        'failures are described with the envelope',
      )
      await exchange(`/${name}`, {}, 400)
    }
    const queryOf = (path) => document.paths[path].post.parameters.map(({ name }) => name)
    t.strictSame([queryOf('/plain'), queryOf('/legacy')], [['pageSize'], ['PageSize']])
    t.notMatch(JSON.stringify(document), /x-wire|order_id/, 'nothing speaks of the code side')

    const { data } = document.paths['/plain'].post.responses[200].content['application/json'].schema.properties
    const component = document.components.schemas[data.$ref.split('/').at(-1)]
    t.notOk('passWord' in component.properties, 'a hidden field is not described')
    t.strictSame(
      ['paidAt', 'giftNote'].map((name) => component.required.includes(name)),
      [true, false],
      'an omittable one is not required',
    )
  })

  t.test(`OpenAPI ${version} around Zod's transform`, async (t) => {
    const body = z.object({ user_id: z.number(), paid_at: z.date(), nick_name: z.string().nullable() })
    const setUp = (app) => {
      app.setValidatorCompiler(zod.validatorCompiler).setSerializerCompiler(zod.serializerCompiler)
      app.post(
        '/',
        { schema: { body, response: { 200: body } }, config: { wireshape: { dates: 'unix' } } },
        async (request) => request.body,
      )
    }
    const { exchange } = await serve(t, version, setUp, zod)
    t.ok(await exchange('/', { userId: 1, paidAt: 5, nickName: null }, 200))
    t.ok(await exchange('/', { userId: 'x', paidAt: 5, nickName: null }, 400))
  })
}

t.test('examples, other media types and unions of parameters', async (t) => {
  const user = object({ user_id: integer })
  const schema = {
    consumes: ['application/json', 'application/x-www-form-urlencoded'],
    produces: ['application/pdf'],
    body: user,
    querystring: object(
      { by_id: integer, by_name: string },
      { anyOf: [{ required: ['by_id'] }, { required: ['by_name'] }] },
    ),
    response: {
      201: { content: { 'application/json': { schema: user, example: { user_id: 1, pin: 1 } } } },
      404: user,
    },
  }
  const { document } = await serve(t, '3.1.0', (app) => app.post('/', { schema }, () => 1))
  const { parameters, requestBody, responses } = document.paths['/'].post
  t.strictSame(
    parameters.map(({ name, required }) => [name, required]),
    [
      ['byId', false],
      ['byName', false],
    ],
  )
  t.strictSame(
    Object.values(requestBody.content).map(({ schema }) => Object.keys(schema.properties)),
    [['userId'], ['user_id']],
  )
  t.strictSame(responses[201].content['application/json'].example, {
    success: true,
    message: null,
    data: { userId: 1 },
  })
  t.strictSame(Object.keys(responses[404].content), ['application/json'])
})

t.test('codec.wireSchema()', async (t) => {
  const schema = object(
    { made_at: dateTime, a_note: nullable(string), row_id: ruled(integer, { readOnly: true }) },
    { required: ['made_at', 'a_note'] },
  )
  const codec = createCodec(settings, schema)
  t.strictSame(
    codec.wireSchema(),
    object({ madeAt: dateTime, aNote: string, rowId: integer }, { required: ['madeAt'] }),
  )
  t.strictSame(
    codec.wireSchema('request'),
    object({ madeAt: dateTime, aNote: nullable(string) }, { required: ['madeAt', 'aNote'] }),
  )
})
