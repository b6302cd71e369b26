import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { setImmediate as nextTurn } from 'node:timers/promises'
import addFormats from 'ajv-formats'
import t from 'tap'
import { fail } from 'wireshape'
import wireshape, { errorHandler, notFound, openapi } from 'wireshape/express'
import { z } from 'zod'
import { failure, listen, success } from '../support/client.js'
import { answers, EXPRESSES, memoryLogger } from '../support/frameworks.js'
import { integer, nullable, object, string } from '../support/schemas.js'

const settings = { keys: 'snake', envelope: true }
const echo = (req, res) => res.json(JSON.stringify(req.body) ?? 'no body')
const got = (body) => success(JSON.stringify(JSON.stringify(body)))
const send = (_req, res) => res.json({ aB: 1 })
const pass = (_req, _res, next) => next()
const typed = (type, body) => ({ body, headers: { 'content-type': type } })
const codeOf = ({ status, text }) => `${status} ${JSON.parse(text).code}`
const hidden = (router) => (req, res, next) => router(req, res, next)

const address = { $id: 'Address', ...object({ zipCode: integer }) }
const returnBody = ({ body }) => JSON.stringify(body)
const refuseKey = (key) => {
  if (key === 'banned') throw fail('Not that key', { status: 422 })
  if (key === 'broken') throw new Error('SECRET')
  return key
}

answers(
  'bodies and paths are checked alike in both frameworks',
  {
    settings,
    refs: [address],
    routes: {
      'POST /shared': { schema: { body: address }, handler: returnBody },
      'POST /anything': { schema: { body: true }, handler: returnBody },
      'POST /text': { schema: { body: { ...string, maxLength: 5 } }, handler: ({ body }) => body },
      'POST /json': { schema: { body: { content: { 'application/json': { schema: address } } } }, handler: returnBody },
      'POST /keys': { wireshape: { keys: { wire: 'preserve', code: refuseKey } }, handler: returnBody },
      'GET /orders/:id': { schema: { params: object({ id: integer }) }, handler: ({ params }) => params.id },
    },
  },
  [
    ['POST /shared', '{"zip_code":"7"}', got({ zipCode: 7 })],
    ['POST /anything', '{"a_b":1}', got({ aB: 1 })],
    ['POST /text', typed('text/plain', '{a_b}'), success('"{a_b}"')],
    ['POST /text', typed('text/plain', 'too long'), /^400 .*"code":"VALIDATION_FAILED"/],
    ['POST /json', '{"zip_code":"7"}', got({ zipCode: 7 })],
    ['POST /json', typed('application/ld+json', '{"zip_code":"x"}'), /^415 .*"code":"UNSUPPORTED_MEDIA_TYPE"/],
    ['POST /keys', '{"banned":1}', failure(422, 'Not that key')],
    ['POST /keys', '{"broken":1}', failure(500, 'Internal Server Error')],
    ['GET /orders/7', success('7')],
    ['GET /orders/x', /^400 .*"errors":\[\{"path":"\/id","message":"must be integer"\}\]/],
  ],
)

t.test('a schema that cannot be used stops start-up', async (t) => {
  const codec = z.codec(z.string(), z.number(), { decode: Number, encode: String })
  const mixed = z.object({ total: codec, size: z.string().transform((each) => each.length) })
  for (const [schemas, message] of [
    [{ body: { $async: true, ...object({}) } }, /body.*\$async/],
    [{ response: { 200: mixed } }, /response 200.*codec.*transform/],
  ]) {
    t.throws(() => wireshape({}, schemas), { code: 'INVALID_SETTINGS', message })
  }
})

for (const [version, express] of Object.entries(EXPRESSES)) {
  const test = (title, run) => t.test(`${version}: ${title}`, run)
  const serve = (t, ...handlers) =>
    listen(t, express().set('env', 'test').use(handlers).use(notFound(), errorHandler()))
  const route = (...handlers) => express.Router().post('/', handlers)

  test('a body may be absent where its schema allows that', async (t) => {
    for (const body of [nullable(object({})), z.object({}).optional()]) {
      const call = await serve(
        t,
        wireshape(settings),
        route(wireshape({}, { body }), (req, res) => res.json(Object.keys(req.body ?? {}))),
      )
      t.equal((await call('POST /')).summary, success('[]'))
    }
  })

  test("each key that Zod does not know has an error of its own, with the client's name", async (t) => {
    const call = await serve(t, wireshape(settings), route(wireshape({}, { body: z.strictObject({}) }), echo))
    t.strictSame(JSON.parse((await call('POST /', { body: '{"a_b":1,"c_d":2}' })).text).errors, [
      { path: '/a_b', message: 'Unrecognized key: "a_b"' },
      { path: '/c_d', message: 'Unrecognized key: "c_d"' },
    ])
  })

  test('the body is read whatever earlier middleware has done while it arrived', async (t) => {
    const EARLIER = {
      'set an encoding': (req, _res, next) => (req.setEncoding('utf8'), next()),
      'waited for all of it': async (req, _res, next) => {
        while (!req.complete) await nextTurn()
        next()
      },
    }
    for (const [name, earlier] of Object.entries(EARLIER)) {
      const call = await serve(t, earlier, wireshape(settings), route(echo))
      t.equal((await call('POST /', { body: '{"a_b":"é€"}' })).summary, got({ aB: 'é€' }), name)
    }
  })

  test("a client that has left before its body is read gives body-parser's error", async (t) => {
    let outgoing
    const app = express().use((req, _res, next) => {
      req.once('close', () => next())
      outgoing.destroy()
    })
    const outcome = new Promise((resolve) => {
      app.use(wireshape(settings), () => resolve('handled'))
      app.use((error, _req, _res, _next) => resolve(`${error.status} ${error.type}`))
    })
    const headers = { 'content-type': 'application/json', 'content-length': 100 }
    outgoing = request((await listen(t, app)).origin, { method: 'POST', headers }).on('error', () => {})
    outgoing.write('{')
    t.equal(await outcome, '400 request.aborted')
  })

  test("the error of a host's lazy req.body goes to the error handlers", async (t) => {
    const lazy = (req, _res, next) => {
      const get = () => {
        throw Object.assign(new Error('Invalid JSON'), { statusCode: 400 })
      }
      Object.defineProperty(req, 'body', { get, configurable: true })
      req.resume().once('end', () => next())
    }
    const call = await serve(t, lazy, wireshape(settings), route(echo))
    t.equal((await call('POST /', { body: '{x' })).summary, failure(400, 'Invalid JSON'))
  })

  test('under compat, a body that middleware assigns ahead of any parser is kept', async (t) => {
    const assign = (req, _res, next) => ((req.body = { fromServer: 1 }), next())
    const call = await serve(t, wireshape({ ...settings, compat: true }), assign, route(echo))
    t.equal((await call('POST /', { body: '{"a_b":1}' })).summary, got({ fromServer: 1 }))
  })

  test('a proxy that pipes without ending, and writes the body itself, sends one body', async (t) => {
    const upstream = await listen(
      t,
      express().use(async (req, res) => res.send(await text(req))),
    )
    const proxy = async (req, res) => {
      const outgoing = req.pipe(request(upstream.origin, { method: 'POST', agent: false }), { end: false })
      outgoing.write(JSON.stringify(req.body))
      await nextTurn()
      const [response] = await once(outgoing.end(' and more'), 'response')
      res.send(await text(response))
    }
    const call = await serve(t, wireshape(settings), route(proxy))
    t.equal((await call('POST /', { body: '{"a_b":1}' })).summary, '200 {"aB":1} and more')
  })

  test('bad JSON is the error, whatever middleware makes of it', async (t) => {
    const trip = (req, _res, next) => next(req.body.user.name)
    const scrub = (error, _req, _res, next) => (delete error.body, next(error))
    const STACKS = {
      'it trips over the missing body': [wireshape(settings), trip, route(wireshape({ limit: '1mb' }), echo)],
      "it takes the body out of the parser's error": [express.json(), wireshape(settings), scrub],
    }
    for (const [name, handlers] of Object.entries(STACKS)) {
      t.equal(codeOf(await (await serve(t, ...handlers))('POST /', { body: '{x' })), '400 INVALID_JSON', name)
    }
  })

  test('an error handler may answer a refused body with a success', async (t) => {
    const forgive = (error, _req, res, _next) => res.json({ ignoredCode: error.code })
    const call = await serve(t, wireshape(settings), route(echo), forgive)
    t.equal((await call('POST /', { body: '{x' })).summary, success('{"ignored_code":"INVALID_JSON"}'))
  })

  test("middleware's changes to the query last through a route's schema", async (t) => {
    const edit = (req, _res, next) => ((req.query.pageSize = '50'), delete req.query.isAdmin, next())
    const schemas = { querystring: object({ pageSize: integer }) }
    const call = await serve(
      t,
      wireshape(settings),
      edit,
      route(wireshape({}, schemas), (req, res) => res.json(req.query)),
    )
    t.equal((await call('POST /?page_size=999&is_admin=1')).summary, success('{"page_size":50}'))
  })

  test('settings are found in a sub-app on a router, behind a function, and for HEAD', async (t) => {
    const lenient = express().post('/', wireshape({ lenient: true }), echo)
    const twice = express.Router().use(wireshape({ keys: 'kebab' }), wireshape({ envelope: false }), send)
    const app = express().use(wireshape(settings), pass).use('/empty', express())
    app.use(express.Router().use('/sub', lenient)).use('/twice', hidden(twice))
    app.get('/head', wireshape({ limit: '1mb' }), send)
    const call = await listen(t, app.use(notFound(), errorHandler()))
    t.equal((await call('POST /sub', { body: '{"a_b":1,}' })).summary, got({ aB: 1 }))
    t.equal((await call('GET /twice')).summary, '200 {"a-b":1}')
    t.equal((await call('GET /empty')).summary, failure(404, 'Route GET:/empty not found'))
    t.equal((await call('HEAD /head', { body: `"${'x'.repeat(110_000)}"` })).status, 200)
  })

  test('a route that is added while the app serves has its own settings', async (t) => {
    const app = express().use(wireshape(settings))
    const router = express.Router().get('/first', send)
    const call = await listen(t, app.use(router).get('/later', send))
    t.equal((await call('GET /first')).summary, success('{"a_b":1}'))
    router.get('/own', wireshape({ keys: 'kebab' }), send).get('/later', wireshape(false), pass)
    t.equal((await call('GET /own')).summary, success('{"a-b":1}'))
    t.equal((await call('GET /later')).summary, success('{"a_b":1}'))
  })

  test('no spelling of a mount path gets a client past a guard', async (t) => {
    const account = express.Router().get('/me', (_req, res) => res.json({ aB: 1, pin: 'SECRET' }))
    const exclude = ['/shops/:shop/me', '/wrapped/open']
    const app = express().use(wireshape({ keys: 'snake', fields: { pin: { hidden: true } }, exclude }))
    const inner = express.Router().use(wireshape({}), account)
    const call = await listen(t, app.use('/shops/:shop', account).use('/wrapped/:name', hidden(inner)))
    t.equal((await call('GET /shops/a%20b/me')).summary, '200 {"aB":1,"pin":"SECRET"}', 'declared, so excluded')
    t.equal((await call('GET /wrapped/other/me')).summary, '200 {"a_b":1}')
    t.equal((await call('GET /wrapped/open/me')).summary, '200 {"aB":1}', 'chosen by the client')
  })

  test('a mount is excluded by what it declares, whatever a client puts there', async (t) => {
    const account = express.Router().get('/me', (_req, res) => res.json({ aB: 1, pin: 'SECRET' }))
    const [guarded, open] = ['200 {"a_b":1}', '200 {"aB":1,"pin":"SECRET"}']
    for (const [mount, excluded, path, expected] of [
      ['/api/:lang', '/:lang', '/api/a', guarded],
      ['/api/:lang', '/:lang', '/api/api', guarded],
      ['/api/:lang', '/api/:lang', '/api/api', open],
      ['/v:version/1', '/v1', '/v1/1', guarded],
      [['/a/:id', '/b'], '/b', '/b', open],
      [/^\/[a-z]+/, '/docs', '/docs', '200 {"aB":1}'],
      [/^\/[a-z]+\/(\d+)/, '/docs', '/docs/1', '200 {"aB":1}'],
    ]) {
      const settings = { keys: 'snake', fields: { pin: { hidden: true } }, exclude: [excluded] }
      const call = await listen(t, express().use(wireshape(settings)).use(mount, account))
      t.equal((await call(`GET ${path}/me`)).summary, expected, `${mount}, less ${excluded}`)
    }
  })

  test('the query follows the parser of a sub-app, and is read where it cannot be defined again', async (t) => {
    const show = (req, res) => res.send(JSON.stringify(req.query))
    const pin = (req, _res, next) =>
      next(void Object.defineProperty(req, 'query', { value: req.query, writable: true, configurable: false }))
    const app = express().set('query parser', 'simple').use('/pinned', pin).use(wireshape(settings))
    const call = await listen(t, app.use('/sub', express().set('query parser', 'extended').use(show)).use(show))
    t.equal((await call('GET /pinned?a_b=1')).text, '{"aB":"1"}')
    // Express 4 parses a query once, in the outermost app.
    if (!express.application.lazyrouter) t.equal((await call('GET /sub?a_b[c_d]=1')).text, '{"aB":{"cD":"1"}}')
  })

  test("under compat, a rule for responses leaves a request to the app's own reader", async (t) => {
    const fields = { pin: { hidden: true }, pay: { when: () => false } }
    const read = async (req, res) => res.send(`${'body' in req} ${await text(req)}`)
    const call = await listen(
      t,
      express().use(wireshape({ compat: true, fields, types: [{ for: Map, fields }] }), read),
    )
    t.equal((await call('POST /', { body: '{x' })).summary, '200 false {x')
  })

  test('a timestamp passes a schema exactly when ajv-formats says so', async (t) => {
    const call = await serve(
      t,
      wireshape({}, { body: { type: 'array', items: { format: 'date-time', ...string } } }),
      echo,
    )
    for (const day of ['2024-02-29', '2027-02-29', '0000-01-01', '2027-13-01', '2027-04-31']) {
      for (const time of ['23:59:59.999Z', '23:59:60.000Z', '24:00:00.000Z', '12:60:00.000Z', '12:00:00+01:00']) {
        const { status } = await call('POST /', { body: `["${day}T${time}"]` })
        t.equal(status === 200, addFormats.get('date-time').validate(`${day}T${time}`), `${day}T${time}`)
      }
    }
  })

  test("a router's settings do not reach a fallback route, nor what comes after the app", async (t) => {
    const app = express().use(express.Router().use(wireshape({ ...settings, fields: { id: { readOnly: true } } })))
    app.all('/fallback', send).use(pass)
    const after = (req, res) => res.json({ aB: Object.keys(req.body ?? {}) })
    const call = await listen(
      t,
      express().use((req, res) => app(req, res, () => after(req, res))),
    )
    t.equal((await call('POST /fallback', typed('text/plain', 'x'))).summary, '200 {"aB":1}')
    t.equal((await call('POST /after', { body: '{"id":1,"cD":2}' })).summary, '200 {"aB":["id","cD"]}')
  })

  test('an error after a route has passed the request on is logged under the declared path', async (t) => {
    const { lines, logger } = memoryLogger()
    const app = express().use(wireshape({ ...settings, logger }))
    app.get('/orders/:id', pass).use((_req, _res, next) => next(new Error('Down')), errorHandler())
    await (
      await listen(t, app)
    )('GET /orders/7')
    t.strictSame(
      lines.map(({ route, msg }) => [route, msg]),
      [['GET /orders/:id', 'Down']],
    )
  })

  test('the document lists each route once, as it is on the wire', async (t) => {
    const warnings = []
    const note = ({ message }) => warnings.push(message)
    process.removeAllListeners('warning').on('warning', note)
    const body = object({ zipCode: string })
    const loop = express.Router().get('/loop', send)
    const app = express().use(wireshape(settings))
    app.get('/twice/:id', wireshape({}, { summary: 'First', params: z.any() }), pass)
    app.get('/twice/:name', send).all('/all', wireshape({}, { body }), send)
    app.post('/off', wireshape(false, { body }), send).get('/off', wireshape(false), send)
    app.get(/^\/hidden/, wireshape({}, { hide: true }), send).get(/^\/shown/, wireshape({}, { summary: 'No' }), send)
    app.use(loop.use(loop))

    const { paths } = openapi(app, { info: { title: 'Orders', version: '1' } })
    const keysOf = ({ requestBody }) => Object.keys(requestBody.content['application/json'].schema.properties)
    t.strictSame(
      Object.entries(paths).map(([path, item]) => `${path} ${Object.keys(item)}`),
      ['/twice/{id} get', '/all get,post,put,patch,delete', '/off post,get', '/loop get'],
    )
    const { summary, parameters } = paths['/twice/{id}'].get
    t.strictSame([summary, parameters], ['First', [{ name: 'id', in: 'path', required: true, schema: string }]])
    t.strictSame([keysOf(paths['/all'].put), keysOf(paths['/off'].post)], [['zip_code'], ['zipCode']])
    const hasEnvelope = ({ get }) => JSON.stringify(get.responses).includes('4XX')
    t.strictSame([paths['/loop'], paths['/off']].map(hasEnvelope), [true, false])
    await nextTurn()
    t.strictSame(
      warnings.map((message) => /hidden|shown/.exec(message)?.[0]),
      ['shown'],
    )
  })
}
