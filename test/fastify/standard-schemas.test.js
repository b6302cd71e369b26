import formbody from '@fastify/formbody'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import express from 'express'
import Fastify from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import middleware, { openapi } from 'wireshape/express'
import wireshape from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { z } from 'zod'
import { failure, listen, success } from '../support/client.js'
import { answers } from '../support/frameworks.js'

const settings = { keys: 'snake', dates: 'unix', envelope: true }
const body = z.object({ userID: z.int(), dueAt: z.date() })
const schema = { body, response: { 200: body.extend({ isDate: z.boolean() }) } }
const echo = ({ body }) => ({ ...body, isDate: body.dueAt instanceof Date, pin: 'SECRET' })
const GOOD = '{"user_id":1,"due_at":60}'
const ECHOED = '{"user_id":1,"due_at":60,"is_date":true}'
const MISSING = 'Invalid input: expected number, received undefined'
const invalid = (part, path, message) =>
  failure(400, `${part}${path} ${message}`, { code: 'VALIDATION_FAILED', errors: [{ path, message }] })

async function serve(t, build, given = settings) {
  const app = Fastify()
  await app.register(wireshape, given)
  await build(app)
  return listen(t, app)
}

answers(
  'one schema serves both frameworks',
  {
    settings,
    routes: {
      'POST /': { schema, handler: echo },
      'POST /off': { schema, handler: echo, wireshape: false },
      'POST /async': {
        schema: { body: z.object({ tagList: z.string().transform(async (text) => text.split(',')) }) },
        handler: ({ body }) => body,
      },
      'POST /throws': {
        schema: { body: z.string().refine(() => Promise.reject(new Error('SECRET'))) },
        handler: () => 1,
      },
      'GET /:rowId/:atTime': {
        schema: {
          params: z.object({ rowId: z.coerce.number(), atTime: z.date() }),
          querystring: z.object({ pageSize: z.coerce.number().default(20) }),
        },
        handler: ({ params, query }) => ({ ...params, ...query }),
      },
    },
  },
  [
    ['POST /', GOOD, success(ECHOED)],
    ['POST /', '{"due_at":60}', invalid('body', '/user_id', MISSING)],
    ['POST /', invalid('body', '', 'Invalid input: expected object, received undefined')],
    [
      'POST /off',
      '{"userID":1,"dueAt":"1970-01-01"}',
      '200 {"userID":1,"dueAt":"1970-01-01T00:00:00.000Z","isDate":true}',
    ],
    ['POST /async', '{"tag_list":"a,b","other":1}', success('{"tag_list":["a","b"]}')],
    ['POST /throws', '"a"', failure(500, 'Internal Server Error')],
    ['GET /7/60', success('{"row_id":7,"at_time":60,"page_size":20}')],
    ['GET /x/60', invalid('params', '/rowId', 'Invalid input: expected number, received NaN')],
    ['GET /7/60?page_size=x', invalid('querystring', '/page_size', 'Invalid input: expected number, received NaN')],
  ],
)

t.test("Fastify's options for validation apply", async (t) => {
  const call = await serve(t, (app) => {
    app.post('/attached', { schema: { body }, attachValidation: true }, async ({ validationError: error }) =>
      [error.code, error.validationContext, error.validation[0].instancePath].join(),
    )
    const schemaErrorFormatter = ([{ instancePath, params }]) => new Error(instancePath + Object.keys(params))
    app.post('/formatted', { schema: { body }, schemaErrorFormatter }, echo)
    app.post('/hooked', { schema, preValidation: async (request) => void (request.body.userID = 1) }, echo)
  })
  const post = async (path) => JSON.parse((await call(`POST ${path}`, { body: '{"due_at":60}' })).text)
  t.equal((await post('/attached')).data, 'FST_ERR_VALIDATION,body,/user_id')
  t.equal((await post('/formatted')).message, '/user_id')
  t.strictSame((await post('/hooked')).data, JSON.parse(ECHOED))
})

t.test('headers, forms, content maps and JSON Schemas on one route', async (t) => {
  const declared = {
    headers: z.object({ 'x-count': z.coerce.number() }),
    query: { type: 'object', properties: { pageSize: { type: 'integer' } } },
    body: { content: { 'application/x-www-form-urlencoded': { schema: z.object({ tagList: z.array(z.string()) }) } } },
    response: { '2xx': { content: { 'application/json': { schema: z.array(z.unknown()) } } } },
  }
  const call = await serve(t, async (app) => {
    await app.register(formbody)
    app.post('/', { schema: declared, config: { wireshape: { forms: true } } }, async (request) => [
      request.headers['x-count'],
      request.query.pageSize,
      request.body,
      request.routeOptions.schema === declared,
    ])
  })
  const post = async (count) => {
    const headers = { 'content-type': 'application/x-www-form-urlencoded', 'x-count': count }
    return (await call('POST /?page_size=2', { body: 'tag_list=a', headers })).summary
  }
  t.equal(await post('1'), success('[1,2,{"tag_list":["a"]},true]'))
  t.equal(await post('x'), invalid('headers', '/x-count', 'Invalid input: expected number, received NaN'))
})

t.test("a response is filtered on each of Fastify's own ways out", async (t) => {
  const row = { id: 1, pin: 'SECRET' }
  const response = { 200: z.object({ id: z.int() }), 409: z.object({ message: z.string() }) }
  const app = Fastify()
  app.get('/early', { schema: { response } }, async () => row)
  await app.register(wireshape, { exclude: ['/excluded'] })
  app.get('/excluded', { schema: { response } }, async () => row)
  app.get('/off', { schema: { response } }, async (_, reply) => reply.shape(false).send(row))
  app.get('/input', { schema: { response } }, async (_, reply) => reply.serializeInput(row, 200))
  app.get('/error', { schema: { response } }, () =>
    Promise.reject(Object.assign(new Error('Taken'), { statusCode: 409 })),
  )
  const call = await listen(t, app)
  for (const path of ['/early', '/excluded', '/off', '/input']) {
    t.equal((await call(`GET ${path}`)).text, '{"id":1}', path)
  }
  t.equal((await call('GET /error')).summary, '409 {"message":"Taken"}')
})

t.test('a schema that cannot filter stops start-up, with its route', async (t) => {
  const app = Fastify().register(wireshape)
  app.get('/a', { schema: { response: { 200: z.custom() } } }, echo)
  await t.rejects(app.ready(), { code: 'INVALID_SETTINGS', message: /GET \/a: response 200: .*'custom' cannot filter/ })
})

t.test('an app keeps each compiler that it has set', async (t) => {
  const short = { response: { 200: z.object({ name: z.string().min(5) }) } }
  const held = z.object({ heldUntil: z.iso.datetime() })
  const call = await serve(t, (app) => {
    app.get('/ours', { schema: short }, async () => ({ name: 'a' }))
    app.get('/theirs', { schema: short, serializerCompiler }, async () => ({ name: 'a' }))
    app.post(
      '/validator',
      { schema, validatorCompiler: () => () => ({ value: { userID: 2, dueAt: new Date(0) } }) },
      echo,
    )
    app.post(
      '/provider',
      { schema: { body: held }, validatorCompiler, config: { wireshape: { dates: { timeZone: 'Europe/Berlin' } } } },
      async ({ body }) => body.heldUntil,
    )
  })
  t.equal((await call('GET /ours')).summary, success('{"name":"a"}'))
  t.equal((await call('GET /theirs')).status, 500)
  t.equal((await call('POST /validator', { body: '{}' })).summary, success('{"user_id":2,"due_at":0,"is_date":true}'))
  const sent = '{"held_until":"2030-01-01T01:00:00.000+01:00"}'
  t.equal((await call('POST /provider', { body: sent })).summary, success('"2030-01-01T00:00:00.000Z"'))
})

t.test('an app keeps the validator of its schema controller', async (t) => {
  const buildValidator = () => () => () => ({ error: new Error('Mine') })
  const call = await serve(t, (app) =>
    app.setSchemaController({ compilersFactory: { buildValidator } }).post('/', { schema: { body } }, echo),
  )
  t.match((await call('POST /', { body: GOOD })).summary, /^400 .*"Mine"/)
})

t.test("the digits of a number survive the app's serializer", async (t) => {
  const numbers = [
    '1.50',
    '1e3',
    '-0',
    '0.0000001',
    '9007199254740993',
    '0.30000000000000004',
    '0.1000000000000000055',
    '12',
  ]
  const call = await serve(t, (app) => {
    app.get('/:digits', async ({ params }, reply) => reply.serializer(() => `{"aB": [${params.digits} ]}`).send({}))
  })
  for (const digits of numbers) t.equal((await call(`GET /${digits}`)).summary, success(`{"a_b":[${digits}]}`))
})

for (const version of ['3.0.3', '3.1.0']) {
  t.test(`the document is that of Express, in OpenAPI ${version}`, async (t) => {
    const info = { title: 'Rows', version: '1' }
    const all = {
      ...schema,
      params: z.object({ rowId: z.coerce.number() }),
      querystring: z.object({ notBefore: z.date() }),
    }
    const app = Fastify()
    t.teardown(() => app.close())
    await app.register(wireshape, settings)
    const added = { 401: { description: 'Not signed in', type: 'null' } }
    const transform = swaggerTransform(({ schema, url }) => ({
      url,
      schema: { ...schema, response: { ...schema.response, ...added } },
    }))
    await app.register(swagger, {
      openapi: { openapi: version, info },
      transform,
      transformObject: swaggerTransformObject(),
    })
    await app.post('/:rowId', { schema: { ...all, headers: z.object({ 'x-key': z.string() }) } }, echo).ready()
    t.strictSame(await new Validator().validate(structuredClone(app.swagger())), { valid: true })

    const other = express().use(middleware(settings)).post('/:rowId', middleware({}, all))
    const [ours, theirs] = [app.swagger(), openapi(other, { openapi: version, info })].map(
      ({ paths }) => paths['/{rowId}'].post,
    )
    const byName = ({ parameters }) => Object.fromEntries(parameters.map(({ name, schema }) => [name, schema.type]))
    t.strictSame(byName(ours), { ...byName(theirs), 'x-key': 'string' })
    t.strictSame(ours.requestBody, theirs.requestBody)
    t.strictSame(ours.responses[200].content, theirs.responses[200].content)
    t.equal(ours.responses[401].description, 'Not signed in')
  })
}
