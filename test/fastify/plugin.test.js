import Fastify from 'fastify'
import fp from 'fastify-plugin'
import t from 'tap'
import { fail, ok } from 'wireshape'
import wireshape from 'wireshape/fastify'
import { failure, listen, success } from '../support/client.js'
import { dateTime, integer, object, ruled, string } from '../support/schemas.js'

const settings = { keys: 'camel', dates: 'unix', envelope: true }
const row = async () => ({ user_id: 1, secret: 'SECRET' })
const filtered = () => ({ schema: { response: { 200: object({ user_id: integer }) } } })
const shaped = success('{"userId":1}')

async function expectAnswers(t, app, rows) {
  const call = await listen(t, app)
  for (const [line, expected, body] of rows) t.equal((await call(line, { body })).summary, expected, line)
}

t.test('the order of registration does not matter', async (t) => {
  const app = Fastify()
  const body = object({ paid_at: dateTime, pin: ruled(string, { name: 'PIN' }) })
  app.get('/before', filtered(), row)
  app.post('/before', { schema: { body } }, async ({ body }) => [body.paid_at.getTime(), body.pin])
  app.register(async (child) => child.get('/child', filtered(), row))
  app.register(wireshape, settings)
  app.get('/unawaited', filtered(), row)
  await expectAnswers(t, app, [
    ['GET /before', shaped],
    ['POST /before', success('[5000,"1"]'), '{"paidAt":5,"PIN":"1"}'],
    ['GET /child', shaped],
    ['GET /unawaited', shaped],
  ])
})

t.test('another plugin can depend on it by name', async (t) => {
  const dependent = () => fp(async () => {}, { name: 'orders', dependencies: ['wireshape'] })
  const app = await Fastify().register(wireshape).register(dependent())
  t.ok(app.hasPlugin('wireshape'))
  await t.rejects(Fastify().register(dependent()).ready(), { message: /'wireshape' of plugin 'orders'/ })
})

t.test('nested registrations add a layer and wrap once', async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  await app.register(
    async (child) => {
      await child.register(wireshape, { keys: 'pascal' })
      child.post('/', async ({ body }) => body)
      child.setNotFoundHandler((_, reply) => reply.code(404).send({ message: 'Not in v1' }))
    },
    { prefix: '/v1' },
  )
  app.get('/', filtered(), row)
  await expectAnswers(t, app, [
    ['POST /v1', '200 {"Success":true,"Message":null,"Data":{"AB":1}}', '{"a_b":1}'],
    ['GET /v1/x', '404 {"Success":false,"Message":"Not in v1","Data":{"Message":"Not in v1"}}'],
    ['GET /', shaped],
  ])
})

t.test('a registration in a scope leaves the others alone', async (t) => {
  const app = Fastify()
  for (const keys of ['camel', 'kebab']) {
    app.register(
      async (child) => (await child.register(wireshape, { keys }), void child.get(`/${keys}`, filtered(), row)),
    )
  }
  app.get('/outside', filtered(), row)
  await expectAnswers(t, app, [
    ['GET /camel', '200 {"userId":1}'],
    ['GET /kebab', '200 {"user-id":1}'],
    ['GET /outside', '200 {"user_id":1}'],
  ])
})

t.test("the application's error handlers", async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  const crash = () => Promise.reject(new Error('db password'))
  const routes = {
    object: (_error, _request, reply) => reply.code(503).send({ message: 'Later', retry_in: 5 }),
    string: (_error, _request, reply) => reply.code(500).send('Oops'),
    resent: (error, _request, reply) => reply.send(error),
    replaced: () => Promise.reject(Object.assign(new Error('Gone'), { statusCode: 410 })),
    recovered: (_error, _request, reply) => reply.code(200).send([]),
  }
  for (const [name, errorHandler] of Object.entries(routes)) app.get(`/${name}`, { errorHandler }, crash)
  app.get('/missing', (_, reply) => reply.callNotFound())
  app.get('/hook', { onRequest: async (_, reply) => reply.code(401).send({ message: 'Sign in' }) }, crash)
  app.get('/hijacked', (_, reply) => void reply.hijack().raw.end('mine'))
  await expectAnswers(t, app, [
    ['GET /object', failure(503, 'Later', { data: { message: 'Later', retryIn: 5 } })],
    ['GET /string', failure(500, 'Internal Server Error', { data: 'Oops' })],
    ['GET /resent', failure(500, 'Internal Server Error')],
    ['GET /replaced', failure(410, 'Gone')],
    ['GET /recovered', success('[]')],
    ['GET /missing', failure(404, 'Route GET:/missing not found')],
    ['GET /hook', failure(401, 'Sign in', { data: { message: 'Sign in' } })],
    ['GET /hijacked', '200 mine'],
  ])
})

t.test('hooks see code-side values', async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  const seen = []
  const look = async ({ body }) => void seen.push(body.paid_at)
  const preSerialization = async (_request, _reply, payload) => ({ ...payload, user_id: payload.user_id + 1 })
  const schema = { ...filtered().schema, body: object({ paid_at: dateTime }) }
  app.post('/', { schema, preValidation: look, preHandler: look, preSerialization }, row)
  await expectAnswers(t, app, [['POST /', success('{"userId":2}'), '{"paidAt":0}']])
  t.strictSame(seen, [new Date(0), new Date(0)])
})

t.test("a route's own serializer runs first", async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  const pick = ({ user_id }) => JSON.stringify({ user_id })
  app.get('/compiler', { ...filtered(), serializerCompiler: () => pick }, row)
  app.get('/reply', async (_, reply) => reply.serializer(pick).send(await row()))
  app.get('/xml', async (_, reply) =>
    reply
      .type('text/xml')
      .serializer(() => '<a/>')
      .send({}),
  )
  await expectAnswers(t, app, [
    ['GET /compiler', shaped],
    ['GET /reply', shaped],
    ['GET /xml', '200 <a/>'],
  ])
})

t.test("Fastify's own options hold", async (t) => {
  const app = Fastify({ onProtoPoisoning: 'remove', bodyLimit: 30, ajv: { customOptions: { allErrors: true } } })
  await app.register(wireshape, settings)
  app.post('/', async ({ body }) => Object.keys(body))
  app.post('/roomy', { bodyLimit: 100 }, async ({ body }) => body.length)
  const required = Array.from({ length: 30 }, (_, index) => `a_${index}`)
  app.post('/all', { schema: { body: object({}, { required }) } }, row)
  const call = await listen(t, app)
  const long = JSON.stringify('a'.repeat(40))
  t.equal((await call('POST /', { body: '{"__proto__":{},"a":1}' })).summary, success('["a"]'))
  t.equal((await call('POST /', { body: long })).status, 413)
  t.equal((await call('POST /roomy', { body: long })).summary, success('40'))
  t.equal(JSON.parse((await call('POST /all', { body: '{}' })).text).errors.length, 20)
})

t.test('mistakes stop start-up together, each with its route', async (t) => {
  await t.rejects(Fastify().register(wireshape, { keys: 'camle' }).ready(), /Did you mean 'camel'/)
  const app = Fastify()
  app.get('/a', { config: { wireshape: { omit: 'nil' } } }, row)
  await app.register(wireshape, settings)
  app.post('/b', { schema: { response: { 200: object({ a_b: integer, aB: integer }) } } }, row)
  await t.rejects(app.ready(), /GET \/a: omit: 'nil' is not valid[^]*POST \/b: response 200: a_b and aB/)
})

t.test('a fresh literal in shape() is compiled once', async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  app.get('/', filtered(), async (_, reply) =>
    reply.shape({ keys: 'kebab', fields: { a: { hidden: true } } }).send(await row()),
  )
  await app.inject('/')
  let compilations = 0
  t.intercept(globalThis, 'Function', {
    value: new Proxy(Function, { construct: (target, args) => (compilations++, new target(...args)) }),
  })
  t.match((await app.inject('/')).body, '{"user-id":1}')
  t.equal(compilations, 0)
})

t.test('an error under a response schema shows what it does in stock Fastify', async (t) => {
  const schemas = [
    {},
    { type: 'object', additionalProperties: true },
    object({ name: string, code: string }, { required: ['name'] }),
  ]
  const bodies = async (app) => {
    const error = Object.assign(new Error('No'), { code: 'X', config: { token: 'SECRET' } })
    schemas.forEach((schema, index) =>
      app.get(`/${index}`, { schema: { response: { 500: schema } } }, () => Promise.reject(error)),
    )
    return Promise.all(schemas.map(async (_, index) => (await app.inject(`/${index}`)).body))
  }
  t.strictSame(await bodies(Fastify().register(wireshape)), await bodies(Fastify()))
})

t.test('hooks that fail, or return another payload', async (t) => {
  const app = Fastify()
  await app.register(wireshape, settings)
  app.get('/failing', { onSend: () => Promise.reject(new Error('db password')) }, row)
  const returning = (change) => ({
    ...filtered(),
    preSerialization: async (_request, _reply, payload) => change(payload),
  })
  app.get('/text', returning(JSON.stringify), row)
  app.get(
    '/ok',
    returning(() => ok(1, { status: 201 })),
    row,
  )
  app.get(
    '/fail',
    returning(() => fail('No')),
    row,
  )
  await expectAnswers(t, app, [
    ['GET /failing', failure(500, 'Internal Server Error')],
    ['GET /text', success('{}')],
    ['GET /ok', success('1', 201)],
    ['GET /fail', failure(400, 'No')],
  ])
})

t.test("the application's parsers and error formatter", async (t) => {
  const app = Fastify({ schemaErrorFormatter: ([{ instancePath }]) => new Error(`Check ${instancePath}`) })
  await app.register(wireshape, settings)
  app.addContentTypeParser(/^application\/x\+json/, { parseAs: 'string' }, async (_, text) => ({ own_text: text }))
  app.post('/', { schema: { body: object({ user_id: integer }) } }, async ({ body }) => Object.keys(body))
  const call = await listen(t, app)
  t.equal(
    (await call('POST /', { body: '1', headers: { 'content-type': 'application/x+json' } })).summary,
    success('["ownText"]'),
  )
  t.match((await call('POST /', { body: '{"userId":"x"}' })).text, '"message":"Check /userId"')
})
