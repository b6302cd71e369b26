import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import compression from 'compression'
import t from 'tap'
import { fail } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'
import { failure, listen, success } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { integer, object } from '../support/schemas.js'

const settings = { keys: 'camel', envelope: true }
const pascal = { keys: 'pascal', envelope: false }
const send = (_, res) => res.json({ a_b: 1 })
const echoKeys = (req, res) => res.json(Object.keys(req.body))
const shaped = success('{"aB":1}')

for (const [version, express] of Object.entries(EXPRESSES)) {
  const serve = (t, setUp, before = []) => {
    const app = express()
      .set('env', 'test')
      .use(...before, wireshape(settings))
    setUp(app)
    return listen(t, app.use(notFound(), errorHandler()))
  }

  t.test(`${version}: an override ends with its route, router or sub-app`, async (t) => {
    const call = await serve(t, (app) => {
      app.get('/skipped', wireshape(pascal), (_req, _res, next) => next('route'))
      app.get('/passed', wireshape(pascal, { response: { 200: object({}) } }), (_req, _res, next) => next())
      const failing = (_req, _res, next) => next(fail('No'))
      app.use(
        express
          .Router()
          .use(wireshape({ keys: 'kebab' }))
          .get('/router', send),
      )
      app.use(
        '/v1',
        express()
          .use(wireshape({ keys: 'pascal' }))
          .get('/own', send)
          .get('/fail', failing),
      )
      app.get(['/skipped', '/passed', '/after', '/v1/after'], send)
    })
    t.equal((await call('GET /router')).summary, success('{"a-b":1}'))
    t.equal((await call('GET /v1/own')).text, '{"Success":true,"Message":null,"Data":{"AB":1}}')
    t.equal((await call('GET /v1/fail')).text, '{"Success":false,"Message":"No","Data":null}')
    for (const path of ['/skipped', '/passed', '/after', '/v1/after']) {
      t.equal((await call(`GET ${path}`)).summary, shaped, path)
    }
  })

  t.test(`${version}: a route reads the body its own way, and keeps what middleware did to it`, async (t) => {
    const seen = []
    const call = await serve(t, (app) => {
      app.use((req, _res, next) => {
        seen.push(Object.keys(req.body))
        delete req.body.isAdmin
        next()
      })
      app.post('/snake', wireshape({ keys: { wire: 'camel', code: 'snake' } }), echoKeys)
      app.post('/off', wireshape(false), echoKeys)
    })
    const body = '{"UserId":1,"isAdmin":true}'
    t.equal((await call('POST /snake', { body })).summary, success('["user_id"]'))
    t.equal((await call('POST /off', { body })).summary, '200 ["UserId"]')
    t.strictSame(seen, Array(2).fill(['userId', 'isAdmin']))
  })

  for (const place of ['before', 'after']) {
    t.test(`${version}: express.json() mounted ${place}`, async (t) => {
      const setUp = (app) => {
        if (place === 'after') app.use(express.json())
        app.post('/', echoKeys)
        app.post('/declared', wireshape({}, { body: object({ a_b: integer }) }), echoKeys)
      }
      const call = await serve(t, setUp, place === 'before' ? [express.json()] : [])
      t.equal((await call('POST /', { body: '{"a_b":1}' })).summary, success('["aB"]'))
      t.equal((await call('POST /declared', { body: '{"aB":1}' })).summary, success('["a_b"]'))
      t.match(
        (await call('POST /', { body: '{"a":hunter2}' })).summary,
        /^400 \{"success":false(?!.*hunter2).*column 6.*INVALID_JSON/,
      )
      t.match((await call('POST /', { body: '{"__proto__":{}}' })).summary, /^400 .*FORBIDDEN_KEY/)
    })
  }

  t.test(`${version}: an integer that express.json() has rounded is refused`, async (t) => {
    const call = await serve(t, (app) => app.post('/', wireshape({ bigint: 'string' }), echoKeys), [express.json()])
    t.match((await call('POST /', { body: '[9007199254740993]' })).summary, /^400 .*has rounded it/)
  })

  t.test(`${version}: what Express does keeps working`, async (t) => {
    const call = await serve(t, (app) => {
      app.use(compression({ threshold: 0 }), express.urlencoded({ extended: false }))
      app.get('/', (_, res) => res.send({ a_b: 1 }))
      app.post('/', echoKeys)
      app.get('/jsonp', (_, res) => res.jsonp({ a_b: 1 }))
      app.get('/file', (_, res) => res.sendFile(resolve('package.json'), { dotfiles: 'allow' }))
      app.get('/cut', (_req, res, next) => res.write('[', () => next(new Error('late'))))
      app.use('/api', express.Router().get('/x', send))
    })
    const { summary, headers } = await call('GET /')
    t.equal(summary, shaped)
    t.equal((await call('GET /', { headers: { 'if-none-match': headers.etag } })).summary, '304 ')
    t.equal(`200 ${gunzipSync((await call('GET /', { headers: { 'accept-encoding': 'gzip' } })).bytes)}`, shaped)
    t.equal(
      (await call('POST /', { body: gzipSync('{"a_b":1}'), headers: { 'content-encoding': 'gzip' } })).summary,
      success('["aB"]'),
    )
    t.equal(
      (await call('POST /', { body: gzipSync(' '.repeat(1e6)), headers: { 'content-encoding': 'gzip' } })).status,
      413,
    )
    t.equal(
      (await call('POST /', { body: 'a_b=1', headers: { 'content-type': 'application/x-www-form-urlencoded' } }))
        .summary,
      success('["a_b"]'),
    )
    t.match((await call('OPTIONS /')).headers.allow, /GET.*POST/)
    t.match((await call('OPTIONS /api/x')).headers.allow, /GET/)
    t.equal((await call('OPTIONS /none')).summary, failure(404, 'Route OPTIONS:/none not found'))
    t.equal((await call('GET /jsonp?callback=cb')).text, `/**/ typeof cb === 'function' && cb(${shaped.slice(4)});`)
    t.equal((await call('GET /file')).text, readFileSync('package.json', 'utf8'))
    await t.rejects(call('GET /cut'), { code: 'ECONNRESET' })
  })

  t.test(`${version}: json spaces, json escape and json replacer`, async (t) => {
    const call = await serve(t, (app) => {
      app.set('json spaces', 1).set('json escape', true)
      app.set('json replacer', (key, value) => (key === 'pass_word' ? undefined : value))
      app.get('/', wireshape({ envelope: false, dates: 'unix' }), (_, res) =>
        res.json({ a_b: '<', pass_word: 1, at: new Date(0) }),
      )
    })
    t.equal((await call('GET /')).text, '{\n "aB": "\\u003c",\n "at": 0\n}')
  })

  t.test(`${version}: without a logger, a 5xx is reported on standard error`, async (t) => {
    const reports = t.capture(console, 'error')
    const call = await serve(t, (app) => app.get('/', () => JSON.parse('{')))
    t.equal((await call('GET /')).summary, failure(500, 'Internal Server Error'))
    t.match(reports(), [{ args: [String, { route: 'GET /', err: SyntaxError }] }])
  })
}

t.test('mistakes are thrown where the middleware is made', async (t) => {
  t.throws(() => wireshape({ keys: 'camle' }), /Did you mean 'camel'/)
  t.throws(() => wireshape({}, { query: {} }), /schemas\.query: is unknown/)
  t.throws(() => wireshape({}, { response: object({}) }), /schemas by status/)
})
