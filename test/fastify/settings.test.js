import Fastify from 'fastify'
import t from 'tap'
import { ok } from 'wireshape'
import { mask } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { failure, success } from '../support/client.js'
import { memoryLogger, ON_OLDEST } from '../support/frameworks.js'
import { dateTime, integer, object, ruled, string } from '../support/schemas.js'

const hide = (path) => ({ fields: { [path]: { hidden: true } } })
const row = async () => ({ user_id: 1, pin: 'SECRET' })
const echo = async ({ body }) => ({ body })
const post = (url, payload, type = 'application/json') => ({
  method: 'POST',
  url,
  payload,
  headers: { 'content-type': type },
})
const PLAIN_500 = '500 {"statusCode":500,"error":"Internal Server Error","message":"Internal Server Error"}'

async function appWith(settings, options) {
  const app = Fastify(options)
  await app.register(wireshape, settings)
  return app
}

async function expectAnswers(t, app, rows) {
  for (const [request, expected] of rows) {
    const { statusCode, body } = await app.inject(request)
    t[expected instanceof RegExp ? 'match' : 'equal'](`${statusCode} ${body}`, expected, request.url ?? request)
  }
}

t.test('compat holds at any layer, and other settings still shape', async (t) => {
  const app = await appWith({ keys: 'camel' })
  const onSend = async (_request, _reply, payload) => `${typeof payload} ${payload}`
  const shaping = (layer) => ({ onSend, onRequest: async (_, reply) => void reply.shape(layer) })
  app.post('/default', { onSend }, echo)
  app.post('/route', { onSend, config: { wireshape: { compat: true } } }, echo)
  app.post('/reply', shaping({ compat: true }), echo)
  app.register(async (child) => {
    await child.register(wireshape, { compat: true })
    child.post('/scope', { onSend }, echo)
    child.post('/undone', shaping({ compat: false }), echo)
  })
  for (const url of ['/route', '/reply', '/scope']) {
    await expectAnswers(t, app, [
      [post(url, '{"a_b":1}'), '200 string {"body":{"aB":1}}'],
      [post(url, ''), /^400 .*FST_ERR_CTP_EMPTY_JSON_BODY/],
      // Fastify 5.0 has no code for it, and sends the message of JSON.parse.
      [post(url, '{'), ON_OLDEST ? /^400 .*in JSON at position 1/ : /^400 .*FST_ERR_CTP_INVALID_JSON_BODY/],
      [post(url, '{}', 'application/a+json'), /^415 /],
    ])
  }
  for (const url of ['/default', '/undone']) {
    await expectAnswers(t, app, [
      [post(url, ''), '200 object {}'],
      [post(url, '{'), /^400 .*"INVALID_JSON"/],
      [post(url, '1', 'application/a+json'), '200 object {"body":1}'],
    ])
  }
})

t.test('compat with an envelope, and with a listed type', async (t) => {
  const app = await appWith({ compat: true, envelope: true, contentTypes: ['application/a+json'] })
  app.post('/', { onSend: async (_request, _reply, text) => text.trim() }, echo)
  app.get('/text', { onSend: async (_request, _reply, text) => text.trim() }, async () => 'a')
  await expectAnswers(t, app, [
    [post('/', '1', 'application/a+json'), success('{"body":1}')],
    [post('/', ''), /^400 {"success":false,.*"code":"INVALID_JSON"}$/],
    [post('/', '{'), /^400 {"success":false,.*"code":"INVALID_JSON"/],
    ['/text', success('"a"')],
  ])
})

t.test('shape() before the body is read brings its input settings to a route that had none', async (t) => {
  const app = await appWith({ compat: true })
  const onRequest = async ({ headers }, reply) =>
    void (headers.new && reply.shape({ keys: 'camel', dates: 'unix', limit: 20 }))
  const schema = { body: object({ paid_at: dateTime }, { required: ['paid_at'] }) }
  app.post('/', { onRequest, schema }, async ({ body }) => [typeof body.paid_at])
  const newer = (payload) => ({ ...post('/', payload), headers: { 'content-type': 'application/json', new: '1' } })
  await expectAnswers(t, app, [
    [newer('{"paidAt":5}'), '200 ["object"]'],
    [newer('{}'), /^400 .*required property 'paidAt'/],
    [newer(`{"paidAt":5}${' '.repeat(20)}`), /^413 /],
    [post('/', '{"paid_at":"2027-01-31T00:00:00Z"}'), '200 ["string"]'],
    [post('/', '{}'), /^400 .*required property 'paid_at'/],
  ])
})

t.test('a schema that cannot be seen into', async (t) => {
  const known = { $id: 'elsewhere', ...object({ zip_code: integer }) }
  const app = await appWith({ keys: 'kebab' }, { ajv: { plugins: [(ajv) => ajv.addSchema(known)] } })
  const guarded = object({ isAdmin: ruled({ type: 'boolean' }, { readOnly: true }), to: { $ref: 'elsewhere' } })
  app.post('/absent', { schema: { body: { $ref: 'elsewhere' } } }, async ({ body }) => Object.keys(body))
  app.post('/guarded', { schema: { body: guarded } }, echo)
  const instance = Object.assign(new (class Schema {})(), object({ user_id: integer }))
  app.get('/filtered', { schema: { response: { 200: instance } } }, row)
  await expectAnswers(t, app, [
    [post('/absent', '{"zip-code":1}'), '200 ["zipCode"]'],
    [post('/guarded', '{"is-admin":true,"to":{}}'), '200 {"body":{"to":{}}}'],
    ['/filtered', '200 {"user-id":1}'],
  ])
})

t.test('a content key with capitals filters', async (t) => {
  const app = await appWith({})
  const response = { 200: { content: { 'application/vnd.Acme+json': { schema: object({ user_id: integer }) } } } }
  app.get('/', { schema: { response } }, async (_, reply) => reply.type('application/vnd.Acme+json').send(await row()))
  await expectAnswers(t, app, [['/', '200 {"user_id":1}']])
})

t.test("the application's serializers, with settings and guards", async (t) => {
  const app = await appWith({ keys: 'camel', ...hide('pin') })
  const xml = (data) =>
    Object.entries(data)
      .map(([name, value]) => `<${name}>${value}</${name}>`)
      .join('')
  const pretty = (data) => JSON.stringify(data, null, 1).replaceAll('<', '\\u003c')
  app.get('/pretty', (_, reply) => reply.serializer(pretty).send({ a_b: '<' }))
  app.get('/xml', async (_, reply) =>
    reply
      .type('text/xml')
      .serializer(xml)
      .send(await row()),
  )
  app.get('/late', { preSerialization: async (_, reply) => void reply.serializer(JSON.stringify) }, row)
  await expectAnswers(t, app, [
    ['/pretty', '200 {\n "aB": "\\u003c"\n}'],
    ['/xml', '200 <user_id>1</user_id>'],
    ['/late', '200 {"userId":1}'],
  ])
  t.equal((await app.inject('/late')).headers['content-type'], 'application/json; charset=utf-8')
})

t.test('the query and a parsed body keep their prototype and symbols when they are renamed', async (t) => {
  const mark = Symbol('mark')
  const app = await appWith({ keys: 'camel', dates: 'unix' })
  app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_, text) => ({
    ...JSON.parse(text),
    [mark]: 1,
  }))
  const dated = object({ paid_at: dateTime })
  app.post('/', { schema: { body: dated, querystring: dated } }, async ({ body, query }) => [
    body[mark],
    +body.paid_at,
    'toString' in query,
    +query.paid_at,
  ])
  await expectAnswers(t, app, [[post('/?paidAt=1', '{"paidAt":2}'), '200 [1,2000,false,1000]']])
})

t.test('a formatter runs once, on wire names', async (t) => {
  const calls = []
  const schemaErrorFormatter = ([{ instancePath }]) => (calls.push(instancePath), new Error(instancePath))
  const app = await appWith({ keys: 'camel' }, { schemaErrorFormatter })
  const schema = { body: object({ user_id: integer }) }
  app.post('/', { schema }, echo)
  app.post('/attached', { schema, attachValidation: true }, async ({ validationError }) => [validationError.message])
  await expectAnswers(t, app, [
    [post('/', '{"userId":"x"}'), /^400 .*"message":"\/userId"/],
    [post('/attached', '{"userId":"x"}'), '200 ["/userId"]'],
  ])
  t.strictSame(calls, ['/userId', '/userId'])
})

t.test("exclude leaves a route's own guards, and nothing else", async (t) => {
  const app = await appWith({ keys: 'camel', envelope: true, exclude: ['/'], ...hide('user_id') })
  const config = (wireshape) => ({ config: { wireshape } })
  app.get('/none', row)
  app.get('/hidden', config({ ...hide('pin'), keys: 'kebab' }), row)
  app.get('/masked', config({ response: { fields: { pin: { convert: mask() } } } }), row)
  app.get(
    '/schema',
    { schema: { response: { 200: object({ user_id: integer, pin: ruled(string, { hidden: true }) }) } } },
    row,
  )
  app.get('/shaped', config(hide('pin')), async (_, reply) => reply.shape({}).send({ ...(await row()), a_b: 1 }))
  app.post('/input', config({ fields: { isAdmin: { readOnly: true } } }), echo)
  app.register(async (child) => {
    await child.register(wireshape, hide('pin'))
    child.get('/scope', row)
    child.get('/off', config(false), row)
  })
  await expectAnswers(t, app, [
    ['/none', '200 {"user_id":1,"pin":"SECRET"}'],
    ['/hidden', '200 {"user_id":1}'],
    ['/masked', /^200 {"user_id":1,"pin":"\*+\w*"}$/],
    ['/schema', '200 {"user_id":1}'],
    ['/scope', '200 {"user_id":1}'],
    ['/shaped', success('{"aB":1}')],
    ['/off', '200 {"user_id":1,"pin":"SECRET"}'],
    [post('/input', '{"isAdmin":true,"a_b":1}'), '200 {"body":{"a_b":1}}'],
  ])
})

for (const envelope of [false, true]) {
  t.test(`a function that fails gives a plain 500, ${envelope ? 'with' : 'without'} an envelope`, async (t) => {
    const { logger, lines } = memoryLogger()
    const app = await appWith({ envelope }, { loggerInstance: logger })
    const throwing = () => {
      throw Object.assign(new Error('db password'), { statusCode: 403, code: 'MINE' })
    }
    const rejecting = async () => throwing()
    const rule = (given) => ({ config: { wireshape: { fields: { pin: given } } } })
    app.get('/write', rule({ convert: { write: throwing } }), row)
    app.get('/async', rule({ convert: { write: rejecting } }), row)
    app.get('/when', rule({ when: throwing }), row)
    app.get('/toJSON', async () => ok({ toJSON: throwing }))
    app.get('/thrown', () => Promise.reject({ toJSON: throwing }))
    app.get('/resent', { errorHandler: (error, _, reply) => reply.send(error) }, async () => ({ toJSON: throwing }))
    const mistyped = { schema: { response: { 200: object({ pin: integer }) } } }
    app.get('/masked', { ...mistyped, ...rule({ secret: true }) }, row)
    app.get('/keys', { config: { wireshape: { keys: (key) => (key === 'user_id' ? throwing() : key) } } }, row)
    const expected = envelope ? failure(500, 'Internal Server Error') : PLAIN_500
    const urls = ['/write', '/async', '/when', '/toJSON', '/thrown', '/resent', '/masked', '/keys']
    await expectAnswers(
      t,
      app,
      urls.map((url) => [url, expected]),
    )
    t.match(
      lines.find(({ level }) => level === 50),
      { route: 'GET /write', err: { code: 'CONVERTER_FAILED' } },
    )
    t.notMatch(JSON.stringify(lines), 'SECRET')
  })
}

t.test('a logger that fails changes no answer', async (t) => {
  const logger = { fatal() {}, warn() {}, trace() {}, child: () => logger }
  for (const level of ['debug', 'info', 'error']) {
    logger[level] = (fields) => {
      if (fields.err ?? fields.body) throw new Error('The disk is full')
    }
  }
  const app = await appWith({ logBodies: true }, { loggerInstance: logger })
  app.post('/', echo).get('/', async () => ({ a: Promise.resolve() }))
  app.put('/', { errorHandler: (error) => Promise.reject(error) }, echo)
  await expectAnswers(t, app, [
    [post('/', '1'), '200 {"body":1}'],
    [post('/', '{'), /^400 .*INVALID_JSON/],
    [{ ...post('/', '{'), method: 'PUT' }, /^400 .*INVALID_JSON/],
    ['/', PLAIN_500],
  ])
})

t.test('only the log has our code for a missing field', async (t) => {
  const { logger, lines } = memoryLogger()
  const app = await appWith({}, { loggerInstance: logger })
  app.get('/', { schema: { response: { 200: object({}, { required: ['name'] }) } } }, row)
  t.notMatch((await app.inject('/')).body, 'MISSING_FIELD')
  t.match(
    lines.filter(({ err }) => err),
    [{ route: 'GET /', path: '/name', err: { code: 'MISSING_FIELD' } }],
  )
})

t.test('a guard that matches nothing is one warning, and the app starts', async (t) => {
  const schema = { response: { 200: object({ password: string }) } }
  for (const place of ['loggerInstance', 'setting']) {
    const { logger, lines } = memoryLogger()
    const app = await (place === 'setting' ? appWith({ logger }) : appWith({}, { loggerInstance: logger }))
    await app.get('/me', { schema, config: { wireshape: hide('pasword') } }, row).ready()
    t.strictSame(
      lines.map(({ level, route }) => [level, route]),
      [[40, 'GET /me']],
      place,
    )
    t.match(lines[0].msg, "Did you mean 'password'?")
  }
})

t.test('a GET that the app lets have a body is read too', async (t) => {
  const app = await appWith({ keys: 'kebab', fields: { isAdmin: { readOnly: true } } })
  app.addHttpMethod('GET', { hasBody: true, overrideExisting: true }).get('/', async ({ body }) => Object.keys(body))
  await expectAnswers(t, app, [[{ ...post('/', '{"user-id":1,"is-admin":true}'), method: 'GET' }, '200 ["userId"]']])
})

t.test('callNotFound after a body with dates', async (t) => {
  const app = await appWith({ dates: 'unix' })
  app.setNotFoundHandler(echo)
  app.post('/', { schema: { body: object({ at: dateTime }) } }, (_, reply) => reply.callNotFound())
  await expectAnswers(t, app, [[post('/', '{"at":"1970-01-01T00:00:05Z"}'), '200 {"body":{"at":5}}']])
})
