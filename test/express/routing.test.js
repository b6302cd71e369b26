import { Readable } from 'node:stream'
import t from 'tap'
import { fail } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'
import { failure, listen, success } from '../support/client.js'
import { EXPRESSES, memoryLogger } from '../support/frameworks.js'
import { array, integer, object, string } from '../support/schemas.js'

const hiding = { fields: { password: { hidden: true } } }
const filter = { response: { 200: object({ id: integer }) } }
const user = { id: 1, password: 'SECRET' }
const send = (_, res) => res.json(user)
const echo = (req, res) => res.json(req.body)
const pass = (_req, _res, next) => next()
const conflict = (_req, _res, next) => next(fail('No', { status: 409, data: user }))
const edit = (change) => (req, _res, next) => next(void change(req.body))
const safe = success('{"id":1}')
const safeFailure = failure(409, 'No', { data: { id: 1 } })

/** Rows of a name, the routes, and requests with a body and the answer. */
const casesFor = (express) => [
  [
    'no request target gets a route excluded',
    (app) =>
      app
        .use(wireshape({ ...hiding, exclude: ['*/health'] }))
        .get('/me', send)
        .get('/users/:id', wireshape(), send),
    ['GET /me#/health', undefined, safe],
    ['GET /users/health', undefined, safe],
  ],
  [
    'inner schemas leave the outer filter in place',
    (app) =>
      app.use(
        express
          .Router()
          .use(wireshape({}, filter))
          .post('/', wireshape({}, { body: object({}) }), send),
      ),
    ['POST /', '{}', safe],
  ],
  [
    'settings hold in wrapped middleware, and past a router that is a handler',
    (app) => {
      const inner = wireshape(hiding)
      app.get('/a', pass).use('/a', (req, res, next) => inner(req, res, (error) => next(error)))
      app.get('/a', send).get('/b', wireshape({}, filter), express.Router().get('/b', pass), send)
    },
    ['GET /a', undefined, safe],
    ['GET /b', undefined, safe],
  ],
  [
    "a router's rules hold for its errors",
    (app) => {
      app.use(express.Router().use(wireshape(hiding)).use('/middleware', conflict).get('/own', conflict))
      app.use('/own', (error, _req, res, _next) => res.status(error.status).json(error))
    },
    ['GET /middleware', undefined, safeFailure],
    ['GET /own', undefined, safeFailure],
  ],
  [
    'settings that are off end with their router or route',
    (app) => {
      app.use('/api', express.Router().use(wireshape(false)), (_req, _res, next) =>
        next(fail('Sign in', { status: 401 })),
      )
      app.get('/recovered', wireshape(false), conflict, (_error, _req, _res, next) => next('route'))
    },
    ['GET /api/x', undefined, failure(401, 'Sign in')],
    ['GET /recovered', undefined, failure(404, 'Route GET:/recovered not found')],
  ],
  [
    'a later reading undoes no validation and no edit',
    (app) => {
      const body = object({ ownerId: string }, { additionalProperties: false })
      app.use(edit((body) => (body.ownerId = 'me')))
      app.post('/', wireshape({}, { body }), wireshape({ lenient: true }), pass).post('/', echo)
    },
    ['POST /', '{"owner_id":"you","isAdmin":true}', success('{"ownerId":"me"}')],
  ],
  [
    "a route's rules hold for what middleware edited",
    (app) => {
      const fields = { role: { readOnly: true }, 'items.price': { readOnly: true }, email: { aliases: ['mail'] } }
      app.use(
        edit((body) =>
          Object.assign(body, { role: body.role.trim(), mail: body.mail.trim(), items: body.items.filter(Boolean) }),
        ),
      )
      app.post('/', wireshape({ fields }, { body: object({ items: array({}) }) }), echo)
    },
    ['POST /', '{"role":"admin ","mail":"a ","items":[{"price":0},null]}', success('{"email":"a","items":[{}]}')],
  ],
  [
    'what middleware adds is not input',
    (app) => {
      app.use(edit((body) => Object.assign(body, { ownerId: 7, tenant: 1 })))
      const body = object({ a: integer, ownerId: { ...integer, 'x-wire': { readOnly: true } } })
      app.post('/', wireshape({ unknown: 'reject' }, { body }), echo)
    },
    ['POST /', '{"a":1}', success('{"a":1,"ownerId":7,"tenant":1}')],
  ],
  [
    'a guard sees a body that only its route can read',
    (app) => {
      app.use(edit((body) => delete body.role))
      const keys = (req, res) => res.json(Object.keys(req.body))
      app.post('/strict', keys).post(['/', '/strict'], wireshape({ lenient: true, limit: '1mb' }), keys)
    },
    ['POST /', '{"role":"admin","a":1,}', success('["a"]')],
    ['POST /', JSON.stringify({ role: 'admin', a: 'a'.repeat(200_000) }), success('["a"]')],
    ['POST /strict', '{"a":1,}', /^400 .*INVALID_JSON/],
    ['POST /strict', JSON.stringify({ a: 'a'.repeat(200_000) }), /^413 /],
  ],
  [
    "false leaves the body to the route's own parser, and its schemas in force",
    (app) => {
      app.post('/hook', wireshape(false), express.raw({ type: '*/*' }), (req, res) =>
        res.send(req.body.toString('hex')),
      )
      app.get('/filtered', wireshape(false, filter), send)
    },
    ['POST /hook', '{}', '200 7b7d'],
    ['GET /filtered', undefined, '200 {"id":1}'],
  ],
  [
    'a bad body is refused at once when no settings lie ahead',
    (app) =>
      app.use('/hook', (_, res) => res.sendStatus(204)).post('/declared', wireshape({}, { body: object({}) }), echo),
    ['POST /hook', '{', /^400 .*INVALID_JSON/],
    ['POST /declared', 'null', /^400 .*must be object/],
  ],
  [
    'and waits for those of a route, a router or a sub-app',
    (app) => {
      app.all(/.*/, pass).post('/route', wireshape({ lenient: true }), echo)
      app.use('/v1', express.Router().use('/router', wireshape({ lenient: true }), echo))
      app.use(
        '/v2',
        express()
          .post('/app', wireshape({ lenient: true }), echo)
          .post('/strict', echo),
      )
    },
    ...['/route', '/v1/router', '/v2/app'].map((path) => [`POST ${path}`, '[1,]', success('[1]')]),
    ['POST /v2/strict', '[1,]', /^400 .*INVALID_JSON/],
  ],
  [
    'and for those of a sub-app that was mounted out of sight, whose middleware runs for real requests alone',
    (app) => {
      let count = 0
      const inner = express()
        .use((_req, _res, next) => next(void count++))
        .post('/route', wireshape({ lenient: true }), (req, res) => res.json([count, req.body]))
        .use(echo)
      app.use('/a', express().use('/b', express().use('/c', inner)))
    },
    ['POST /a/b/c/route', '[1,]', success('[1,[1]]')],
    ['POST /a/b/c/other', '[1,]', /^400 .*INVALID_JSON/],
  ],
]

for (const [version, express] of Object.entries(EXPRESSES)) {
  const serve = async (t, setUp, more) => {
    const { lines, logger } = memoryLogger()
    const app = express().use(wireshape({ keys: 'camel', envelope: true, logger, ...more }))
    setUp(app)
    return { lines, call: await listen(t, app.use(notFound(), errorHandler())) }
  }

  for (const [name, setUp, ...requests] of casesFor(express)) {
    t.test(`${version}: ${name}`, async (t) => {
      const { call } = await serve(t, setUp)
      for (const [line, body, expected] of requests) t.match((await call(line, { body })).summary, expected, line)
    })
  }

  t.test(`${version}: a wrapper around the first middleware, on a route, keeps its guards to that route`, async (t) => {
    const wrap = (middleware) => (req, res, next) => middleware(req, res, next)
    const app = express()
      .get('/rule', wrap(wireshape(hiding)), send)
      .get('/schema', wrap(wireshape({}, filter)), send)
      .get('/left', wrap(wireshape(hiding)), pass)
      .get('/left', send)
    const call = await listen(t, app)
    for (const path of ['/rule', '/schema']) t.equal((await call(`GET ${path}`)).text, '{"id":1}', path)
    t.equal((await call('GET /left')).text, JSON.stringify(user))
  })

  t.test(`${version}: in an app with no error handler, only the log tells why a response failed`, async (t) => {
    const { lines, logger } = memoryLogger()
    const broken = { toJSON: () => JSON.parse('SECRET') }
    const app = express().use(wireshape({ logger }), (_, res) => res.json(broken))
    const call = await listen(t, app.set('env', 'test'))
    t.match((await call('GET /')).summary, /^500 [^]*<pre>Internal Server Error<\/pre>/)
    t.match(lines, [{ msg: /SECRET/ }])
  })

  t.test(`${version}: a body is logged under the rules of its last route`, async (t) => {
    const secret = wireshape({ request: { fields: { password: { secret: true } } } })
    const { call, lines } = await serve(t, (app) => app.all(/.*/, pass).post('/', secret, (_, res) => res.json(1)), {
      logBodies: true,
    })
    await call('POST /', { body: JSON.stringify(user) })
    t.strictSame(
      lines.map(({ body }) => body),
      [{ id: 1, password: '[Redacted]' }, 1],
    )
  })

  t.test(`${version}: a stream of objects without ok() is logged, and does not end the process`, async (t) => {
    const { call, lines } = await serve(t, (app) => app.get('/', (_, res) => res.json(Readable.from([user]))))
    await t.rejects(call('GET /'))
    t.match(lines, [{ level: 50, msg: /must be put in ok\(\)/ }])
  })

  t.test(`${version}: a corrupt gzip body`, async (t) => {
    const { call } = await serve(t, (app) => app.post('/', echo))
    t.match(
      (await call('POST /', { body: '{}', headers: { 'content-encoding': 'gzip' } })).summary,
      /^400 .*INVALID_ENCODING/,
    )
  })
}
