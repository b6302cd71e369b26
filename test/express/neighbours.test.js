import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { fail, WireError } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'
import { failure, listen, success } from '../support/client.js'
import { EXPRESSES, memoryLogger } from '../support/frameworks.js'
import { integer, object } from '../support/schemas.js'

const pass = (_req, _res, next) => next()
const send = (_, res) => res.json({ a_b: 1, pin: 2 })
const echo = (req, res) => res.json(req.body)
const reached = (_, res) => res.send('reached')
const hiding = { fields: { '**.pin': { hidden: true } } }
const shaped = success('{"aB":1,"pin":2}')
const stock = '200 {"a_b":1,"pin":2}'
const large = JSON.stringify(['a'.repeat(200_000)])
const cyclic = {}
cyclic.self = cyclic

/** Hides all that can be known of a handler, as a wrapper of the app's own does. */
const opaque = (handler) => (req, res, next) => handler(req, res, (signal) => next(signal))

function verify(req) {
  if (req.headers.signature !== 'good') throw new Error('Bad signature')
}
const signed = (signature, body = '{"a_b":1}') => ({ body, headers: { signature } })

/** Rows of a name, the routes, and requests with their options and the answer. */
const casesFor = (express) => [
  [
    'a parser after false runs with its options, however it is wrapped',
    (app) => {
      app.post('/route', wireshape(false), opaque(express.json({ verify, limit: '1mb' })), echo)
      app.post('/wrapped', opaque(wireshape(false)), opaque(express.json({ verify })), echo)
      app.post('/inline', wireshape(false), (req, res, next) =>
        express.json({ verify })(req, res, (error) => (error ? next(error) : echo(req, res))),
      )
      app.post('/declared', wireshape(false, { body: object({ a_b: integer }) }), express.json({ verify }), echo)
      app.use('/router', opaque(express.Router().use(wireshape(false), express.json({ verify }), echo)))
      app.use('/app', express().use(wireshape(false), express.json({ verify }), echo))
    },
    ...['route', 'wrapped', 'inline', 'declared', 'router', 'app'].flatMap((path) => [
      [`POST /${path}`, signed('bad'), /^403 /],
      [`POST /${path}`, signed('good'), '200 {"a_b":1}'],
    ]),
    ['POST /route', signed('good', large), `200 ${large}`],
    ['POST /route', signed('bad', '{'), /^403 /],
    ['POST /declared', signed('good', '{"a_b":"1"}'), '200 {"a_b":1}'],
  ],
  [
    'a bad body reaches no handler',
    (app) => {
      app.use('/app', express().use(reached))
      app.use('/own', express().use(wireshape(), reached))
      app.use('/opaque', opaque(express.Router().post('/', reached)))
      app.use('/before', reached).use('/before', wireshape({ keys: 'pascal' }), reached)
      app.use('/private', (_, res) => res.sendStatus(401)).post('/private', wireshape(), reached)
      app.post('/off', wireshape(false), pass, reached).all('/any', wireshape(false), reached)
    },
    ...['app', 'own', 'opaque', 'before', 'off', 'any'].flatMap((path) => [
      [`POST /${path}`, { body: '{x' }, /^400 /],
      [`POST /${path}`, { body: large }, /^413 /],
    ]),
    ['POST /private', { body: '{x' }, /^401 /],
    ['POST /before', { body: '{x' }, /^400 \{"Success":false/],
  ],
  [
    "a sub-app's route sets its own limit, and its router's error handler sees a bad body",
    (app) => {
      app.use('/app', express().post('/', wireshape({ limit: '1mb' }), reached))
      const router = express.Router().use(wireshape({ keys: 'pascal' }))
      app.use(
        '/router',
        router.use((error, _req, res, _next) => res.status(422).send(error.code)),
      )
    },
    ['POST /app', { body: large }, '200 reached'],
    ['POST /app', { body: large, headers: { 'content-length': undefined } }, '200 reached'],
    ['POST /router', { body: '{' }, '422 INVALID_JSON'],
  ],
  [
    'settings end with a router that a function calls',
    (app) => {
      const off = express.Router().use(wireshape(false)).get('/off', send)
      app.use(opaque(express.Router().use(off, express.Router().get('/neighbour', send))))
      const inner = express.Router().get('/inner', send)
      const passing = express.Router().get('/inner', wireshape(false), pass)
      app.use('/a', opaque(express.Router().use(wireshape(hiding), passing, inner))).get('/a/after', send)
    },
    ['GET /off', {}, stock],
    ['GET /neighbour', {}, shaped],
    ['GET /a/inner', {}, success('{"aB":1}')],
    ['GET /a/after', {}, shaped],
  ],
  [
    "a router's guards hold in its param callbacks, and for the app's error handler",
    (app) => {
      const router = express.Router().use(wireshape(hiding))
      router.param('id', send).get('/param/:id', reached)
      router.use('/fails', (_req, _res, next) => next(Object.assign(new Error('No'), { user: { pin: 2 } })))
      app.use(router).use((error, _req, res, _next) => res.json(error.user))
    },
    ['GET /param/1', {}, success('{"aB":1}')],
    ['GET /fails', {}, success('{}')],
  ],
  [
    'exclude goes by what the app has declared',
    (app) => {
      app.use(wireshape({ ...hiding, exclude: ['/api/*/health', '/docs', '/orgs/:id/ping', '/hook'] }))
      app.get(['/api/v2/health', '/api/list'], send).get('/api/v1/health', send).get('/api/v1/users/:name', send)
      app.use('/api/v1/teams/:name', express.Router().get('/', send)).use('/api/v1/files', send).use('/docs', send)
      app.use('/orgs/:id', express.Router().get('/ping', send))
      app
        .post('/hook', express.json({ verify }), echo)
        .get('/hook', wireshape({ fields: { a_b: { hidden: true } } }), send)
      app.use((req, _res, next) => next(void delete req.body?.role)).post('/api/v1/users/:name', echo)
    },
    ['GET /api/v1/health', {}, stock],
    ['GET /api/v2/health', {}, stock],
    ['GET /docs/index', {}, stock],
    ['GET /orgs/7/ping', {}, stock],
    ['GET /api/v1/users/health', {}, success('{"aB":1}')],
    ['GET /api/v1/teams/health', {}, success('{"aB":1}')],
    ['GET /api/v1/files/health', {}, '200 {"a_b":1}'],
    ['GET /hook', {}, '200 {"pin":2}'],
    ['POST /hook', signed('bad'), /^403 /],
    ['POST /api/v1/users/health', { body: '{"role":1,"a":2}' }, success('{"a":2}')],
  ],
  [
    'a value that cannot be written is a 500, whatever the handler does next',
    (app) => {
      app.get('/end', (_, res) => res.json(cyclic).end())
      app.get('/later', async (_, res) => (await res.json(cyclic)).end())
      app.get('/failure', wireshape({ envelope: false }), (_, res) => res.json(fail('No', { status: 500 })).end())
      app.get(
        '/own',
        (_, res) => res.json(cyclic),
        (error, _req, res, _next) => res.status(500).send(error.code),
      )
    },
    ['GET /end', {}, failure(500, 'Internal Server Error')],
    ['GET /later', {}, failure(500, 'Internal Server Error')],
    ['GET /failure', {}, /^500 .*"No"/],
    ['GET /own', {}, '500 CYCLE'],
  ],
  [
    'the request and the response are as others expect them',
    (app) => {
      const storage = new AsyncLocalStorage()
      app.get('/has', (req, res) => res.json('body' in req))
      app.get('/empty', wireshape({ envelope: false }), (_, res) => res.status(201).json())
      app.post('/raw', express.raw({ type: '*/*' }), (req, res) => res.json(req.body.length))
      app.post('/proxy', (req, res) => req.pipe(res))
      app.post('/iterate', async (req, res) => res.send(await text(req)))
      app.post('/pipeline', (req, res) => pipeline(req, res))
      app.post('/listen', (req, res) => req.on('data', (chunk) => res.write(chunk)).on('end', () => res.end()))
      app.use('/rewrite', (req, _res, next) => next(void (req.url = '/?b_c=2')))
      app.get('/rewrite', (req, res) => res.json(Object.keys(req.query)))
      app.use(wireshape({ exclude: ['/context'] }))
      const enter = (_req, _res, next) => storage.run('kept', next)
      app.post('/context', enter, wireshape({ exclude: [] }), (_, res) => res.send(storage.getStore()))
    },
    ['GET /has', {}, success('true')],
    ['POST /raw', { body: '' }, success('0')],
    ['GET /empty', {}, '201 '],
    ...['proxy', 'listen', 'iterate', 'pipeline'].map((path) => [`POST /${path}`, { body: '[ 1 ]' }, '200 [ 1 ]']),
    ['GET /rewrite?a_b=1', {}, success(express.application.lazyrouter ? '["aB"]' : '["bC"]')],
    ['POST /context', { body: '{}' }, '200 kept'],
  ],
]

for (const [version, express] of Object.entries(EXPRESSES)) {
  const { logger } = memoryLogger()
  const settings = { keys: 'camel', envelope: true, logger }
  const create = () => express().set('env', 'test')

  for (const [name, setUp, ...requests] of casesFor(express)) {
    t.test(`${version}: ${name}`, async (t) => {
      const app = create().use(wireshape(settings))
      setUp(app)
      const call = await listen(t, app.use(notFound(), errorHandler()))
      // A first request finds no layer watched.
      for (const [line, options, expected] of [...requests, ...requests]) {
        const { summary } = await call(line, options)
        t[typeof expected === 'string' ? 'equal' : 'match'](summary, expected, line)
      }
    })
  }

  t.test(`${version}: settings that only a router, a route or a sub-app has end with it`, async (t) => {
    const ours = wireshape(settings)
    for (const mount of [
      (app) => app.use(express.Router().use(ours, express.Router().get('/in', send))),
      (app) => app.use(express.Router().get('/in', express.Router().use(ours).get('/in', send)).use(ours)),
      (app) => app.use(opaque(express.Router().use(ours, express.Router().get('/in', send)))),
      (app) => app.use(express().use(ours).get('/in', send)),
      (app) => app.get('/in', ours, send).get('/out', ours, pass).get('/out', ours),
    ]) {
      for (const order of [
        ['in', 'out'],
        ['out', 'in'],
      ]) {
        const app = create()
        mount(app)
        const call = await listen(t, app.use(express.Router().get('/out', send)))
        for (const path of order) t.equal((await call(`GET /${path}`)).summary, path === 'in' ? shaped : stock)
      }
    }
  })

  t.test(`${version}: a route that is added to a running app is followed too`, async (t) => {
    const router = express.Router()
    const call = await listen(t, create().use(wireshape(settings), router, send))
    await call('GET /')
    router.get('/', wireshape(false), pass)
    t.equal((await call('GET /')).summary, shaped)
  })

  t.test(`${version}: an error handler finds the marks of body-parser, and the library's`, async (t) => {
    let seen
    const app = create().use(wireshape(settings), (error, _req, res, _next) => res.end(void (seen = error)))
    const call = await listen(t, app)
    await call('POST /', { body: '{x' })
    t.ok(seen instanceof SyntaxError && seen instanceof WireError)
    t.has(seen, { type: 'entity.parse.failed', expose: true, status: 400, code: 'INVALID_JSON' })
    t.strictSame([seen.body, Object.keys(seen).includes('body')], ['{x', false])
    await call('POST /', { body: large })
    t.has(seen, { type: 'entity.too.large', expose: true, status: 413, limit: 102_400, length: large.length })
    await call('POST /', { body: '{}', headers: { 'content-type': 'application/json; charset=klingon' } })
    t.has(seen, { type: 'charset.unsupported', status: 415, charset: 'klingon' })
  })

  t.test(`${version}: middleware that taps the stream first sees the body once, and its end`, async (t) => {
    const tap = (req, _res, next) => {
      let raw = ''
      req.on('data', (chunk) => (raw += chunk)).on('end', () => (req.raw = raw))
      next()
    }
    const answer = (req, res) => res.send(`${req.raw} ${Object.keys(req.body)}`)
    const app = create().use(tap, wireshape(settings)).post('/', answer)
    const call = await listen(t, app.post('/off', wireshape(false), express.json({ verify }), answer))
    t.equal((await call('POST /', signed('good'))).text, '{"a_b":1} aB')
    t.equal((await call('POST /off', signed('good'))).text, '{"a_b":1} a_b')
    const zipped = (signature) => ({ body: gzipSync('{"a_b":1}'), headers: { signature, 'content-encoding': 'gzip' } })
    t.match((await call('POST /off', zipped('good'))).text, / a_b$/)
    t.equal((await call('POST /off', zipped('bad'))).status, 403)
  })

  t.test(`${version}: no case of a path's letters takes an excluded route's parser away`, async (t) => {
    const parser = express.json({ verify })
    const MOUNTS = {
      'a router': (app) => app.use('/hooks', express.Router().post('/pay', parser, echo)),
      'a sub-app': (app) => app.use('/hooks', express().post('/pay', parser, echo)),
      middleware: (app) => app.use('/hooks', parser, echo),
      'a list of paths': (app) => app.post(['/other', '/hooks/pay'], parser, echo),
    }
    for (const exclude of [['/hooks'], [/^\/hooks/]]) {
      for (const [name, mount] of Object.entries(MOUNTS)) {
        const call = await listen(t, mount(create().use(wireshape({ ...settings, exclude }))))
        t.equal((await call('POST /Hooks/PAY', signed('bad'))).status, 403, name)
        t.equal((await call('POST /Hooks/PAY', signed('good'))).summary, '200 {"a_b":1}', name)
      }
    }
  })

  t.test(`${version}: under case sensitive routing, exclude tells the cases apart`, async (t) => {
    const app = create()
      .enable('case sensitive routing')
      .use(wireshape({ ...settings, exclude: ['/Users'] }))
    const call = await listen(t, app.use('/Users', send).use('/users', express.Router().get('/', send)))
    t.strictSame([(await call('GET /Users')).summary, (await call('GET /users')).summary], [stock, shaped])
  })

  t.test(`${version}: a wrapper gets an error's message and what a promise gives, but no hidden field`, async (t) => {
    const wrap = (_req, res, next) => {
      const json = res.json.bind(res)
      res.json = async (body) => json({ message: body.message, copy: { ...(await body) } })
      next()
    }
    const app = create().use(wireshape({ fields: { pin: { hidden: true } } }), wrap)
    app.get('/error', (_, res) => res.json(Object.assign(new Error('No'), { id: 1, pin: 2 })))
    const call = await listen(
      t,
      app.get('/promise', (_, res) => res.json(Promise.resolve({ id: 1, pin: 2 }))),
    )
    t.equal((await call('GET /error')).text, '{"message":"No","copy":{"id":1}}')
    t.equal((await call('GET /promise')).text, '{"copy":{"id":1}}')
  })

  t.test(`${version}: a rejected promise that passes a wrapper is a 500, and does not end the process`, async (t) => {
    const wrap = (_req, res, next) => {
      const json = res.json.bind(res)
      res.json = (body) => json(body)
      next()
    }
    const app = create().use(wireshape({ ...hiding, logger: memoryLogger().logger }), wrap)
    app.get('/', (_, res) => res.json(Promise.reject(new Error('No'))))
    const call = await listen(t, app.use(errorHandler()))
    t.equal((await call('GET /')).status, 500)
  })

  t.test(`${version}: under an envelope, an error with a hidden field stays a failure behind a wrapper`, async (t) => {
    const wrap = (_req, res, next) => {
      const json = res.json.bind(res)
      res.json = (body) => json(body instanceof Error ? body : { inner: body })
      next()
    }
    const error = Object.assign(new Error('No'), { status: 409, toJSON: () => ({ id: 1, pin: 2 }) })
    const ours = wireshape({ ...settings, ...hiding })
    for (const stack of [
      [ours, wrap],
      [wrap, ours],
      [wrap, wireshape({ compat: true }), ours],
    ]) {
      const call = await listen(
        t,
        create().get('/', stack, (_, res) => res.json(error)),
      )
      const { status, text } = await call('GET /')
      t.strictSame([status, text.includes('pin')], [409, false])
    }
  })

  t.test(`${version}: a wrapper of app.response.send gets no hidden field, and no failure`, async (t) => {
    const nesting = (key) => {
      const app = create()
      const { send: own } = express.response
      app.response.send = function (body) {
        return own.call(this, typeof body === 'object' && !Buffer.isBuffer(body) ? { [key]: body } : body)
      }
      return app
    }
    const data = (_, res) => res.send({ id: 1, pin: 2 })
    const app = nesting('outer').use(wireshape({ fields: { pin: { hidden: true } } }))
    app.use('/inner', nesting('inner').get('/', data)).get('/', data)
    app.get('/error', (_, res) => res.send(Object.assign(new Error('No'), { id: 1, pin: 2 })))
    app.get('/failure', (_, res) => res.send(fail('No', { status: 402 })))
    const call = await listen(t, app.use(errorHandler()))
    t.equal((await call('GET /')).text, '{"outer":{"id":1}}')
    t.equal((await call('GET /inner')).text, '{"inner":{"id":1}}')
    t.equal((await call('GET /error')).text, '{"outer":{"id":1}}')
    t.equal((await call('GET /failure')).status, 402)
  })

  t.test(`${version}: a failure has none of the headers that were set for another body`, async (t) => {
    const label = (_req, res, next) => next(void res.type('html').set('Content-Range', 'bytes 0-1/5'))
    const app = create().use(wireshape({ logger: memoryLogger().logger }), label)
    const call = await listen(
      t,
      app.get('/error', (_req, _res, next) => next(fail('No'))).use(notFound(), errorHandler()),
    )
    for (const path of ['/missing', '/error']) {
      const { headers } = await call(`GET ${path}`)
      t.strictSame([headers['content-type'], headers['content-range']], ['application/json; charset=utf-8', undefined])
    }
  })

  t.test(`${version}: a router that is mounted in itself answers what cannot be written`, async (t) => {
    const router = express.Router().get('/', (_, res) => res.json(cyclic))
    const app = create().use(wireshape({ logger: memoryLogger().logger }), router.use('/v1', router))
    t.match((await (await listen(t, app))('GET /v1')).summary, /^500 [^]*<pre>Internal Server Error/)
  })

  t.test(`${version}: a connection is used again after any body, and each request ends`, async (t) => {
    const closes = []
    const note = (req, _res, next) => next(void closes.push(once(req, 'close')))
    const { origin } = await listen(t, create().use(note, wireshape(settings), reached, errorHandler()))
    const agent = new Agent({ keepAlive: true, maxSockets: 1 })
    t.teardown(() => agent.destroy())
    const answers = []
    for (const body of ['{}', large, '{', '', '[]']) {
      const outgoing = request(origin, { method: 'POST', agent, headers: { 'content-type': 'application/json' } })
      outgoing.write(body.slice(0, 1))
      const [response] = await once(outgoing.end(body.slice(1)), 'response')
      await text(response)
      answers.push(`${response.statusCode} ${outgoing.reusedSocket}`)
    }
    t.strictSame(answers, ['200 false', '413 true', '400 true', '200 true', '200 true'])
    await t.resolves(Promise.all(closes))
  })

  t.test(`${version}: a client that leaves in mid-body is an error for the app`, async (t) => {
    const app = create().use((req, _res, next) => next(void setImmediate(() => req.socket.destroy())))
    app.use(wireshape(settings), (error, _req, _res, _next) => app.emit('seen', error))
    const { origin } = await listen(t, app)
    const headers = { 'content-type': 'application/json', 'content-length': 10 }
    request(origin, { method: 'POST', headers })
      .on('error', () => {})
      .write('{')
    t.has((await once(app, 'seen'))[0], { type: 'request.aborted', status: 400 })
  })

  t.test(`${version}: a body is logged also where no route and no res.json answers`, async (t) => {
    const { lines, logger } = memoryLogger()
    const call = await listen(t, create().use(wireshape({ logger, logBodies: true }), reached))
    await call('POST /', { body: '[1]' })
    t.match(lines, [{ msg: 'request body', body: [1] }])
  })

  t.test(`${version}: no logger keeps a request from being answered`, async (t) => {
    const throwing = () => JSON.parse('{')
    for (const log of [
      () => {},
      { info: throwing, error: throwing, debug: throwing },
      { info: async () => throwing() },
    ]) {
      const app = create().use((req, _res, next) => next(void (req.log = log)))
      const call = await listen(t, app.use(wireshape({ ...settings, logBodies: true }), echo, errorHandler()))
      t.equal((await call('POST /', { body: '{' })).status, 400)
      t.equal((await call('POST /', { body: '{}' })).status, 200)
    }
  })
}
