import { buffer } from 'node:stream/consumers'
import { inspect } from 'node:util'
import { deflateSync, gzipSync } from 'node:zlib'
import t from 'tap'
import { ok } from 'wireshape'
import { mask } from 'wireshape/converters'
import wireshape, { errorHandler } from 'wireshape/express'
import { listen, success } from '../support/client.js'
import { EXPRESSES, ON_OLDEST } from '../support/frameworks.js'

const compat = { compat: true }
const pass = (_req, _res, next) => next()
const show = (req, res) => res.send(inspect({ has: 'body' in req, body: req.body }, { depth: 3 }))
const showError = (error, _req, res, _next) => {
  const { status = 500, type, expose, code, message, body } = error
  const marks = status === 500 ? {} : { type, expose, code, message, body, isSyntax: error instanceof SyntaxError }
  res.status(status).send(inspect(marks))
}

/** All that a client can tell of a response. */
async function observe(call, line, options) {
  const { status, headers, text } = await call(line, options)
  return { status, headers: { ...headers, date: undefined }, text }
}

const typed = (type, body) => ({ body, headers: { 'content-type': type } })
const encoded = (encoding, body) => ({ body, headers: { 'content-encoding': encoding } })
const chunked = (body) => ({ body, headers: { 'content-length': undefined, 'transfer-encoding': 'chunked' } })
const large = JSON.stringify({ a: 'a'.repeat(200_000) })

const BODIES = {
  none: {},
  object: { body: '{"a":"é","at":"2027-01-31"}' },
  chunked: chunked('[1]'),
  empty: { body: '' },
  'empty and chunked': chunked(''),
  blank: { body: ' \n' },
  primitive: { body: ' true' },
  'text in text': { body: '"{}"' },
  broken: { body: '{x' },
  'repeated key': { body: '{"a":1,"a":2}' },
  'byte order mark': { body: '\ufeff{}' },
  large: { body: large },
  'large and chunked': chunked(large),
  'large when inflated': encoded('gzip', gzipSync(large)),
  gzip: encoded('GZIP', gzipSync('{"a":1}')),
  deflate: encoded('deflate', deflateSync('{"a":1}')),
  'corrupt gzip': encoded('gzip', '{}'),
  'unknown encoding': encoded('rot13', '{}'),
  'bad UTF-8': { body: Buffer.from('["\xe9"]', 'latin1') },
  'UTF-16': typed('application/json; charset=utf-16', Buffer.from('\ufeff["é"]', 'utf16le')),
  'Latin-1': typed('application/json; charset=iso-8859-1', '{}'),
  suffix: typed('application/vnd.api+json', '{"a":1}'),
  text: typed('text/plain', '{"a":1}'),
}
/** A setting that reads bodies also refuses these. */
const HOSTILE = { proto: { body: '{"__proto__":{"a":1}}' }, deep: { body: '['.repeat(300) + ']'.repeat(300) } }

function verify(_req, _res, bytes) {
  if (bytes[0] === 0x5b) throw new Error('no lists')
}

/** Rows of the parser's options, and the bodies to which they matter. */
const PARSERS = [
  [{}, ...Object.keys({ ...BODIES, ...HOSTILE })],
  [{ limit: '1mb' }, 'large', 'large and chunked', 'large when inflated'],
  [{ limit: 8 }, 'object', 'chunked'],
  [{ strict: false }, 'primitive', 'text in text'],
  [{ inflate: false }, 'gzip'],
  [{ verify }, 'object', 'chunked'],
  [{ reviver: (key, value) => (key === 'at' ? new Date(value) : value) }, 'object'],
  [{ type: ['application/*+json', 'text/plain'] }, 'object', 'broken', 'suffix', 'text'],
]

class Pipeline {
  steps = 2
  pipe() {}
}
const cyclic = {}
cyclic.self = cyclic
const COMMON_VALUES = [{ b: 'é<\u2028', a: { b: [{ c: 1, a: 2 }] } }, undefined, 0, cyclic]
const VALUES = [
  ...COMMON_VALUES,
  ...[null, -0, NaN, '', true, () => {}, [undefined], new Date(0), new Pipeline(), new Error('x'), Buffer.from('a')],
  { bytes: Buffer.from('a'), map: new Map([[1, 2]]), set: new Set([1]) },
  { toJSON: () => undefined },
  { page: [1], async *[Symbol.asyncIterator]() {} },
]

const wrapJson = (change) => (_req, res, next) => {
  const json = res.json.bind(res)
  res.json = (value) => change(json, value, res)
  next()
}

/** Each sets an app up before the library's middleware is mounted. */
const SURROUNDINGS = {
  nothing: () => {},
  'json spaces': (app) => app.set('json spaces', '\t'),
  'json escape': (app) => app.set('json escape', true),
  'a list as replacer': (app) => app.set('json replacer', ['a', 'b']),
  'a replacer': (app) => app.set('json replacer', (_, value) => (typeof value === 'number' ? undefined : value)),
  'no ETag': (app) => app.set('etag', false),
  'a charset': (app) => app.use((_, res, next) => next(void res.type('application/json; charset=iso-8859-1'))),
  'another type': (app) => app.use((_, res, next) => next(void res.setHeader('content-type', 'text/plain'))),
  'status 204': (app) => app.use((_, res, next) => next(void res.status(204))),
  'status 205': (app) => app.use((_, res, next) => next(void res.status(205))),
  'a rewritten URL': (app) => app.use((req, _res, next) => next(void (req.url = req.url.replace('=cb', '=other')))),
  'a wrapper of res.json': (app) => app.use(wrapJson((json, result) => json({ result }))),
  'one that waits': (app) =>
    app.use(wrapJson((json, value) => setImmediate(json, value === cyclic ? 'cyclic' : value))),
  'one that writes by itself': (app) =>
    app.use(wrapJson((_, value, res) => res.type('json').send(JSON.stringify([value])))),
  'one on app.response': (app) => {
    const { json } = app.response
    app.response.json = function (value) {
      return json.call(this.set('x-type', typeof value), value)
    }
  },
  'a wrapper of res.send': (app) =>
    app.use((_req, res, next) => {
      const { send } = res
      res.send = (body) => send.call(res.append('x-sent', typeof body), body)
      next()
    }),
}

for (const [version, express] of Object.entries(EXPRESSES)) {
  const serve = (t, ...handlers) =>
    listen(
      t,
      express()
        .use(pass, ...handlers)
        .all('/', show)
        .use(showError),
    )

  t.test(`${version}: express.json() keeps its options, before the middleware and after it`, async (t) => {
    for (const [options, ...kinds] of PARSERS) {
      const parser = express.json(options)
      const stock = await serve(t, parser)
      const apps = {
        before: await serve(t, parser, wireshape(compat)),
        after: await serve(t, wireshape(compat), parser),
        // With a setting for bodies, JSON is read also where no parser takes it.
        ...(options.type === undefined && { shaping: await serve(t, wireshape({ ...compat, keys: 'camel' }), parser) }),
      }
      const [found, wanted] = [{}, {}]
      for (const kind of kinds) {
        const request = BODIES[kind] ?? HOSTILE[kind]
        const expected = await observe(stock, 'POST /', request)
        for (const [place, call] of Object.entries(apps)) {
          if (place === 'shaping' && kind in HOSTILE) continue
          wanted[`${place}: ${kind}`] = expected
          found[`${place}: ${kind}`] = await observe(call, 'POST /', request)
        }
      }
      t.strictSame(found, wanted, Object.keys(options).join())
    }
  })

  t.test(`${version}: responses are those of stock Express`, async (t) => {
    for (const [name, surround] of Object.entries(SURROUNDINGS)) {
      const [stock, ours] = await Promise.all(
        [pass, wireshape(compat)].map((middleware) => {
          const app = express()
          surround(app)
          app.use(middleware).get('/:method/:index', ({ params }, res) => res[params.method](VALUES[params.index]))
          return listen(t, app.use(showError))
        }),
      )
      const [found, wanted] = [{}, {}]
      const lines = (name === 'nothing' ? VALUES : COMMON_VALUES).map((_, index) => `GET /json/${index}`)
      const more =
        name === 'nothing'
          ? ['HEAD /json/0', 'GET /jsonp/0', 'GET /jsonp/0?callback=%3B', 'GET /jsonp/1?callback=cb']
          : []
      for (const line of [...lines, ...more, 'GET /send/0', 'GET /jsonp/0?callback=cb']) {
        wanted[line] = await observe(stock, line)
        found[line] = await observe(ours, line)
      }
      t.strictSame(found, wanted, name)
    }
  })

  t.test(`${version}: an earlier wrapper gets the code-side value, and what it passes on is shaped`, async (t) => {
    const seen = []
    const row = { made_at: new Date(1000), big_id: 1n }
    const app = express()
      .use(wrapJson((json, value) => (seen.push(value), json(value))))
      .use(wireshape({ ...compat, keys: 'camel', dates: 'unix', bigint: 'string', envelope: true }))
      .get('/', (_, res) => res.json(ok(row, { status: 201 })))
    t.equal((await (await listen(t, app))('GET /')).summary, success('{"madeAt":1,"bigId":"1"}', 201))
    t.equal(seen[0], row)
  })

  t.test(`${version}: a guard holds whatever an earlier wrapper puts around the value`, async (t) => {
    for (const name of ['a wrapper of res.json', 'one that writes by itself']) {
      const app = express()
      SURROUNDINGS[name](app)
      app
        .use(wireshape({ ...compat, fields: { pin: { hidden: true } } }))
        .get('/', (_, res) => res.json({ a: 1, pin: 2 }))
      t.match((await (await listen(t, app))('GET /')).text, /^(\{"result":|\[)\{"a":1\}.$/, name)
    }
  })

  t.test(`${version}: a wrapper on either side cannot undo a guard, or lose its own change`, async (t) => {
    const fields = { pin: { hidden: true }, card: { convert: mask({ keepLast: 2 }) } }
    const rows = [
      [(json, value) => json(value), '{"card":"**34"}'],
      [(json, result) => json({ result }), '{"result":{"card":"**34"}}'],
      [(json, value) => json(Object.assign(value, { card: undefined, id: 1 })), '{"id":1}'],
    ]
    for (const [change, expected] of rows) {
      const pair = [wrapJson(change), wireshape({ ...compat, fields })]
      for (const order of [pair, pair.toReversed()]) {
        const app = express().use(order, (_, res) => res.json({ pin: 1, card: '1234' }))
        t.equal((await (await listen(t, app))('GET /')).text, expected)
      }
    }
  })

  t.test(`${version}: a value that cannot be written is thrown, unless a wrapper has waited`, async (t) => {
    const caught = (_, res) => res.send(t.throws(() => res.json(cyclic)).code)
    const ours = wireshape(compat)
    const app = express().get('/', ours, caught)
    app.get(
      '/waited',
      wrapJson((json, value) => setImmediate(json, value)),
      ours,
      (_, res) => res.json(cyclic),
    )
    const call = await listen(t, app.use(showError))
    t.equal((await call('GET /')).summary, '200 CYCLE')
    t.equal((await call('GET /waited')).status, 500)
  })

  t.test(`${version}: errorHandler() keeps the parser's message, unless there is an envelope`, async (t) => {
    const answer = async (settings) => {
      const call = await listen(t, express().use(wireshape(settings), express.json(), errorHandler()))
      return JSON.parse((await call('POST /', { body: '{x' })).text)
    }
    const { message } = t.throws(() => JSON.parse('{x'))
    t.strictSame(await answer(compat), { statusCode: 400, error: 'Bad Request', message })
    t.has(await answer({ ...compat, envelope: true }), { success: false, code: 'INVALID_JSON' })
  })

  t.test(`${version}: a schema ahead of a parser takes no body from its verify`, async (t) => {
    const refuse = express.json({ verify: () => JSON.parse('') })
    const call = await serve(t, wireshape(compat, { body: { type: 'object' } }), refuse)
    for (const body of ['{}', '']) t.equal((await call('POST /', { body })).status, 403)
  })

  t.test(`${version}: a handler that reads the stream by itself finds it whole`, async (t) => {
    const app = express()
      .use(wireshape(compat))
      .post('/route', async (req, res) => res.send(await buffer(req)))
      .use('/proxy', (req, res) => req.pipe(res))
    const call = await listen(t, app)
    t.equal((await call('POST /route', { body: '{ "a": 1 }' })).summary, '200 { "a": 1 }')
    t.equal((await call('POST /proxy', { body: `${large}x` })).text, `${large}x`)
  })
}

/** Each answers a request with what some middleware has made of its body. */
const WITHOUT_PARSER = {
  'a route': (app) => app.use(pass).all('/', show).use(showError),
  'an error handler ahead of the route': (app) => app.use(showError).post('/', show),
  'the caller of an app that only parses': (app) =>
    EXPRESSES['Express 5']()
      .use((req, res, next) => app(req, res, next), show)
      .use(showError),
}

for (const [name, complete] of Object.entries(WITHOUT_PARSER)) {
  t.test(`without express.json(), ${name} gets what that would give`, async (t) => {
    // The one that is installed as `express`, whose parser wireshape loads.
    const express = EXPRESSES[ON_OLDEST ? 'Express 4' : 'Express 5']
    const serve = (middleware) => listen(t, complete(express().use(middleware)))
    const stock = await serve(express.json())
    for (const settings of [compat, { ...compat, keys: 'camel' }]) {
      const ours = await serve(wireshape(settings))
      for (const [kind, request] of Object.entries(BODIES)) {
        t.strictSame(await observe(ours, 'POST /', request), await observe(stock, 'POST /', request), kind)
      }
    }
  })
}
