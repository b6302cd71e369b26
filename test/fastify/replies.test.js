import Fastify from 'fastify'
import t from 'tap'
import { ok } from 'wireshape'
import wireshape, { frameworkErrors } from 'wireshape/fastify'
import { failure, listen, success } from '../support/client.js'
import { memoryLogger, ON_OLDEST } from '../support/frameworks.js'
import { integer, object, string } from '../support/schemas.js'

const settings = { keys: 'snake', envelope: true }
const crash = failure(500, 'Internal Server Error')
const row = async () => ({ aB: 1, pin: 'SECRET' })
const echo = async ({ body }) => body
const throwing = (error) => () => {
  throw error
}

async function* rows() {
  yield { aB: 1 }
  yield { aB: 2 }
}

/** Starts an app, which is stock Fastify where there are no settings. */
async function serve(t, given, setUp, options) {
  const { lines, logger } = memoryLogger()
  const app = Fastify({ loggerInstance: logger, forceCloseConnections: true, ...options })
  if (given !== undefined) await app.register(wireshape, given)
  setUp(app)
  return Object.assign(await listen(t, app), { lines })
}

async function check(t, call, expectations) {
  for (const [line, expected, body] of expectations) t.equal((await call(line, { body })).summary, expected, line)
}

/** Settings, an app, its options, and a request that must be answered as stock Fastify answers it. */
const AS_STOCK = {
  'a malformed URL without an envelope': [{ keys: 'snake' }, () => {}, { frameworkErrors }, 'GET /%zz'],
  'an error on a route that is off': [
    settings,
    (app) => app.get('/', { config: { wireshape: false } }, throwing(new Error('Down'))),
    {},
    'GET /',
  ],
  'a 404 under an excluded path': [{ ...settings, exclude: ['/docs'] }, () => {}, {}, 'GET /docs/nowhere'],
  'invalid UTF-8 under compat': [
    { compat: true },
    (app) => app.post('/', echo),
    {},
    'POST /',
    { body: Buffer.from('{"a":"\xff"}', 'latin1') },
  ],
  'a long body in an onSend hook under compat': [
    { compat: true },
    (app) =>
      app.get('/', { onSend: async (_, __, text) => `${typeof text} ${text.length}` }, async () => [
        'é'.repeat(200_000),
      ]),
    {},
    'GET /',
  ],
  "a serializer's own spelling of a number, where no setting changes its text": [
    { keys: 'snake' },
    (app) => app.setReplySerializer(() => '{ "total": 1.50, "count": 1e2 }').get('/', row),
    {},
    'GET /',
  ],
}

for (const [title, [given, setUp, options, ...request]] of Object.entries(AS_STOCK)) {
  const skip = ON_OLDEST && title.startsWith('invalid UTF-8') && 'Fastify 5.0 miscounts the length of such a body'
  t.test(`as in stock Fastify: ${title}`, { skip }, async (t) => {
    const answerUnder = async (each) => (await (await serve(t, each, setUp, options))(...request)).summary
    t.equal(await answerUnder(given), await answerUnder(undefined))
  })
}

t.test('frameworkErrors without an envelope sends the error itself', async (t) => {
  const { status, text } = await (await serve(t, {}, (app) => app.get('/:id', echo), { frameworkErrors }))('GET /%zz')
  t.strictSame([status, JSON.parse(text).code], [400, 'FST_ERR_BAD_URL'])
})

t.test('what a handler sends by itself goes out once', async (t) => {
  const call = await serve(t, settings, (app) => {
    app.get('/twice', (_, reply) => void reply.send({ aB: 1 }).send(ok({ aB: 2 }, { status: 201 })))
    app.get('/unreturned', async (_, reply) => void reply.send(rows()))
    app.get('/bodiless', async () => ok(rows(), { status: 204 }))
  })
  await check(t, call, [
    ['GET /twice', success('{"a_b":1}')],
    ['GET /unreturned', success('[{"a_b":1},{"a_b":2}]')],
    ['GET /bodiless', '204 '],
  ])
})

t.test("serializers and preSerialization hooks of the app's", async (t) => {
  const call = await serve(t, { keys: 'snake', fields: { pin: { hidden: true } } }, (app) => {
    const unlabel = async (_, reply, data) => (reply.removeHeader('content-type'), { ...data })
    const compiled = { schema: { response: { 200: object({}) } }, serializerCompiler: () => JSON.stringify }
    const inCents = { fields: { aB: { convert: { write: (amount) => amount * 100 } } }, keys: 'preserve' }
    app.get('/converted', { ...compiled, config: { wireshape: inCents } }, row)
    app.get('/unlabelled', { ...compiled, preSerialization: unlabel }, row)
    app.get('/buffer', async (_, reply) =>
      reply.serializer((data) => Buffer.from(JSON.stringify(data))).send(await row()),
    )
    app.get(
      '/sometimes',
      { preSerialization: async (_, reply, data) => (reply.shape(reply.request.query.off ? false : {}), data) },
      row,
    )
  })
  await check(t, call, [
    ['GET /unlabelled', '200 {"a_b":1}'],
    ['GET /converted', '200 {"aB":100}'],
    ['GET /buffer', '200 {"a_b":1}'],
    ['GET /sometimes', '200 {"a_b":1}'],
    ['GET /sometimes?off=1', '200 {"aB":1,"pin":"SECRET"}'],
  ])
})

t.test("under compat, the app's error handler is told of a cycle", async (t) => {
  const cyclic = {}
  cyclic.self = cyclic
  const call = await serve(t, { compat: true }, (app) => {
    app.setErrorHandler((error, _, reply) => reply.code(503).send({ code: error.code, path: error.path }))
    app.get('/', async () => cyclic)
  })
  await check(t, call, [['GET /', '503 {"code":"CYCLE","path":"/self"}']])
})

t.test('an onError hook can write to the log', async (t) => {
  const onError = async (_, reply) => {
    reply.log.info('Rolled back')
    reply.log.error({ orderId: 7 }, 'Not paid')
  }
  const call = await serve(t, settings, (app) => app.get('/', { onError }, throwing(new Error('Down'))))
  await check(t, call, [['GET /', crash]])
  t.strictSame(
    call.lines.filter(({ msg }) => /Rolled|paid/.test(msg)).map(({ level, msg, orderId }) => [level, msg, orderId]),
    [
      [30, 'Rolled back', undefined],
      [50, 'Not paid', 7],
    ],
  )
})

t.test('an onSend hook that fails on the failure too', async (t) => {
  const onSend = async () => Promise.reject(new Error('SECRET'))
  const envelope = { success: ({ data }) => data, failure: throwing(new Error('SECRET')) }
  const begin = async (_, reply) => (reply.raw.writeHead(200), onSend())
  const call = await serve(t, settings, (app) => {
    app.get('/envelope', { onSend, config: { wireshape: { envelope } } }, row)
    app.get('/begun', { onSend: begin }, throwing(new Error('Down')))
  })
  await check(t, call, [['GET /envelope', crash]])
  await t.rejects(call('GET /begun'), { code: 'ECONNRESET' }, 'cuts a response that it has begun')
})

t.test("input that a parser of the app's has made", async (t) => {
  class Query {
    constructor(text) {
      Object.assign(this, Object.fromEntries(new URLSearchParams(text)))
    }
  }
  const querystringParser = (text) => new Query(text)
  const setUp = (app) => app.post('/', async ({ query, body }) => [query instanceof Query, query.pageSize, body])
  const call = await serve(
    t,
    settings,
    setUp,
    ON_OLDEST ? { querystringParser } : { routerOptions: { querystringParser } },
  )
  const { summary } = await call('POST /?page_size=5', { body: 'a_b', headers: { 'content-type': 'text/plain' } })
  t.equal(summary, success('[true,"5","a_b"]'))
})

t.test('under compat, a key that renaming would make dangerous is refused', async (t) => {
  const call = await serve(t, { compat: true, keys: 'pascal' }, (app) => app.post('/', echo))
  const { status, text } = await call('POST /', { body: '{"Constructor":{"Prototype":{"a":1}}}' })
  t.strictSame([status, JSON.parse(text).code], [400, 'FORBIDDEN_KEY'])
})

t.test('failed validations', async (t) => {
  const schema = { body: object({ zipCode: string }, { required: ['zipCode'] }), params: object({ shopId: integer }) }
  const validatorCompiler = () => () => ({ error: [{ message: 'is closed' }] })
  const call = await serve(t, settings, (app) => {
    const schemaErrorFormatter = (issues) => new Error(JSON.stringify(issues))
    app.post('/shops/:shopId', { schema }, echo)
    app.post('/own', { schema: { body: schema.body }, validatorCompiler, schemaErrorFormatter }, echo)
    app.post(
      '/error',
      { schema, schemaErrorFormatter: throwing(Object.assign(new Error('No'), { statusCode: 422 })) },
      echo,
    )
    app.post('/text', { schema, schemaErrorFormatter: throwing('SECRET') }, echo)
  })
  const answer = async (line) => JSON.parse((await call(line, { body: '{}' })).text)
  t.strictSame((await answer('POST /shops/x')).errors, [{ path: '/shopId', message: 'must be integer' }])
  t.equal((await answer('POST /own')).message, '[{"message":"is closed"}]', 'the formatter gets issues of any form')
  await check(t, call, [
    ['POST /error', failure(422, 'No'), '{}'],
    ['POST /text', crash, '{}'],
  ])
})
