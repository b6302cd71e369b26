import { once } from 'node:events'
import { request } from 'node:http'
import t from 'tap'
import { fail, ok } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'
import { mask } from 'wireshape/converters'
import { failure, listen, success } from '../support/client.js'
import { answers, EXPRESSES, memoryLogger, onEveryFramework } from '../support/frameworks.js'
import { integer, object, string } from '../support/schemas.js'

// Express 4 would print that a status beside the body is deprecated.
process.on('deprecation', () => {})

const settings = { keys: 'snake', envelope: true }
const crash = failure(500, 'Internal Server Error')
const sending = (value) => (_req, res) => res.json(value)
const conflict = () => {
  throw Object.assign(new Error('Taken'), { statusCode: 409, itemId: 1, holder: 'SECRET' })
}

answers("without an envelope, a 404 has Fastify's form", { settings: {}, routes: {} }, [
  ['GET /nowhere', '404 {"message":"Route GET:/nowhere not found","error":"Not Found","statusCode":404}'],
])

answers(
  'without an envelope, an error is shaped by the schema of its status',
  {
    settings: { keys: 'snake' },
    routes: {
      'GET /': { schema: { response: { 409: object({ message: string, itemId: integer }) } }, handler: conflict },
    },
  },
  [['GET /', '409 {"message":"Taken","item_id":1}']],
)

answers(
  'a redirect has no envelope, unlike another 3xx',
  {
    settings,
    routes: {
      'GET /moved': (_, reply) => (reply.status(302).header('location', '/there'), { newId: 1 }),
      'GET /choices': (_, reply) => (reply.status(300), { newId: 1 }),
    },
  },
  [
    ['GET /moved', '302 {"new_id":1}'],
    ['GET /choices', success('{"new_id":1}', 300)],
  ],
)

let waiting
onEveryFramework(
  'a client that leaves before the first item closes the source',
  {
    settings,
    routes: {
      'GET /next': () => 'served',
      async *'GET /'(_, reply) {
        try {
          const closed = once(reply.raw ?? reply, 'close')
          waiting.outgoing.destroy()
          await closed
          for (;;) yield (waiting.items += 1)
        } finally {
          waiting.close()
        }
      },
    },
  },
  async (t, call, { lines }) => {
    await new Promise((close) => {
      waiting = { close, items: 0, outgoing: request(call.origin).on('error', () => {}) }
      waiting.outgoing.end()
    })
    t.equal((await call('GET /next')).summary, success('"served"'))
    t.equal(waiting.items, 1)
    t.strictSame(
      lines.filter(({ level }) => level > 30),
      [],
    )
  },
)

/** Middleware that puts a function around `res.json`. */
const wrapping = (around) => (_req, res, next) => {
  const json = res.json.bind(res)
  res.json = (value) => around(value, json, res)
  next()
}

for (const [version, express] of Object.entries(EXPRESSES)) {
  const test = (title, run) => t.test(`${version}: ${title}`, run)
  const { logger, lines } = memoryLogger()
  const shaping = (more) => wireshape({ ...settings, logger, ...more })
  const get = async (t, handlers, app = express()) =>
    (await listen(t, app.use(handlers, notFound(), errorHandler())))('GET /')
  const check = async (t, rows) => {
    for (const [name, handlers, expected, app] of rows) t.equal((await get(t, handlers, app)).summary, expected, name)
  }

  test('a status beside the body counts where it does in stock Express', async (t) => {
    for (const args of [
      [201, { a: 1 }],
      [{ a: 1 }, 201],
      [404, 201],
    ]) {
      const handler = (_req, res) => res.json(...args)
      t.equal((await get(t, [wireshape(), handler])).summary, (await get(t, [handler])).summary, JSON.stringify(args))
    }
  })

  test('jsonp without a callback keeps a content type of its own, as in stock Express', async (t) => {
    const handler = (_req, res) => res.type('application/ld+json').jsonp({ a: 1 })
    const seen = ({ headers, summary }) => [summary, headers['content-type'], headers['x-content-type-options']]
    t.strictSame(seen(await get(t, [wireshape(), handler])), seen(await get(t, [handler])))
  })

  test('a web stream is sent as its bytes', (t) =>
    check(t, [['bytes', [shaping(), sending(new Blob(['{"aB":1}']).stream())], '200 {"aB":1}']]))

  test('on a route that is off, a schema treats null as the app around it does', (t) => {
    const off = [wireshape(false, { response: { 200: object({ aB: string }) } }), sending({ aB: null, c: 1 })]
    return check(t, [
      ['with compat', [shaping({ compat: true }), off], '200 {"aB":""}'],
      ['without', [shaping(), off], '200 {"aB":null}'],
    ])
  })

  test('json replacer', async (t) => {
    const replacing = (replacer) => express().set('json replacer', replacer)
    const same = (_key, value) => value
    const promising = (key, value) => (key === 'aB' ? Promise.resolve(1) : value)
    await check(t, [
      [
        'a list with a number',
        [shaping(), sending({ 7: 1, 8: 2, aB: 3 })],
        success('{"7":1,"a_b":3}'),
        replacing([7, 'aB']),
      ],
      [
        'a large BigInt',
        [shaping(), sending({ aB: 2n ** 60n })],
        success('{"a_b":"1152921504606846976"}'),
        replacing(same),
      ],
      ['a Map', [shaping(), sending({ aB: new Map([['x', 1]]) })], success('{"a_b":{"x":1}}'), replacing(same)],
      [
        'a promise under compat',
        [wireshape({ compat: true }), sending({ aB: 1 })],
        '200 {"aB":{}}',
        replacing(promising),
      ],
      ['a promise', [shaping(), sending({ aB: 1 })], crash, replacing(promising)],
    ])
    t.equal(lines.at(-1).err.code, 'UNAWAITED_VALUE')
  })

  test('a later wrapper of res.json', async (t) => {
    const seen = []
    const watch = wrapping((value, json) => (seen.push(JSON.stringify(value)), json(value)))
    const quoted = { write: (amount) => amount.toFixed(2) }
    const guards = { fields: { pin: { hidden: true }, pay: { convert: [quoted, mask()] } } }
    const broken = { fields: { pin: { when: () => JSON.parse('{') } } }
    await check(t, [
      ['without guards', [shaping(), watch, sending({ aB: 1 })], success('{"a_b":1}')],
      [
        'ok()',
        [shaping(guards), watch, sending(ok({ pin: 'SECRET', pay: 1 }, { status: 201 }))],
        success('{"pay":"****"}', 201),
      ],
      [
        'a guard that throws',
        [shaping(broken), wrapping((value, json) => json({ value })), sending({ pin: 'SECRET' })],
        crash,
      ],
    ])
    t.equal(seen.length, 2)
    t.notMatch(seen.join(), /SECRET/)
  })

  test('no later wrapper loses what ok() or fail() says', async (t) => {
    const copying = (name) => (_req, res, next) => {
      const method = res[name].bind(res)
      res[name] = (value) => method(Buffer.isBuffer(value) ? value : { ...value, traceId: 7 })
      next()
    }
    const placed = ok({ aB: 1 }, { status: 201, message: 'Placed', meta: { page: 1 } })
    const answer = (data) => `201 {"success":true,"message":"Placed","data":${data},"meta":{"page":1}}`
    const declined = fail('Declined', { status: 402 })
    const by = (name, value) => (_req, res) => res[name](value)
    const breaking = wrapping((value, json) => json(value.aB ? JSON.parse('{') : value))
    const recover = (_error, _req, res, _next) => res.status(200).json(1)
    await check(t, [
      ...['json', 'jsonp'].flatMap((name) => [
        [name, [shaping(), copying(name), by(name, placed)], answer('{"a_b":1,"trace_id":7}')],
        [name, [shaping(), copying(name), by(name, declined)], failure(402, 'Declined')],
      ]),
      ['two', [shaping(), copying('json'), copying('json'), by('send', placed)], answer('{"a_b":1,"trace_id":7}')],
      ['send', [shaping(), copying('send'), by('send', placed)], answer('{"a_b":1,"trace_id":7}')],
      ['send', [shaping(), copying('send'), by('send', declined)], failure(402, 'Declined')],
      [
        'one that waits',
        [shaping(), wrapping((value, json) => setImmediate(json, value)), sending(placed)],
        answer('{"a_b":1}'),
      ],
      ['an earlier one', [copying('json'), shaping({ compat: true }), sending(declined)], failure(402, 'Declined')],
      ['an earlier send', [copying('send'), shaping(), by('send', placed)], answer('{"a_b":1,"trace_id":7}')],
      [
        'one that refuses',
        [shaping(), wrapping((_, json, res) => (res.status(403), json(null))), sending(placed)],
        failure(403, 'Forbidden'),
      ],
      ['the next answer has its own', [shaping(), breaking, sending(placed), recover], success('1')],
    ])
  })

  test("a wrapper does not get what the route's schema hides, and may make what it describes", (t) => {
    const user = object({ pin: { ...string, 'x-wire': { hidden: true } } }, { additionalProperties: true })
    const nest = wrapping((result, json) => json({ result }))
    const nestSent = (_req, res, next) => {
      const send = res.send.bind(res)
      res.send = (result) => send(Buffer.isBuffer(result) ? result : { result })
      next()
    }
    const answering = (schema) => [wireshape({}, { response: { 200: schema } }), sending({ id: 1, pin: 'SECRET' })]
    return check(t, [
      ['hidden', [shaping(), nest, answering(user)], success('{"result":{"id":1}}')],
      [
        'by send',
        [shaping(), nestSent, wireshape({}, { response: { 200: user } }), (_, res) => res.send({ pin: 'SECRET' })],
        success('{"result":{}}'),
      ],
      ['described', [shaping(), nest, answering(object({ result: user }))], success('{"result":{"id":1}}')],
    ])
  })

  test("a thrown fail() has the error status of the response, also for the app's own error handler", (t) => {
    const missing = (_req, res, next) => (res.status(404), next(fail('Gone')))
    const own = (error, _req, res, _next) => res.status(error.status).end()
    return check(t, [['404', [shaping(), missing, own], '404 ']])
  })

  test("an error's headers are sent, but for those that describe another body", async (t) => {
    const headers = { 'Content-Type': 'text/html', 'content-length': 1, 'content-encoding': 'gzip', 'retry-after': 5 }
    const upstream = (_req, _res, next) => next(Object.assign(new Error('<b>No</b>'), { statusCode: 404, headers }))
    const { summary, headers: sent } = await get(t, [shaping(), upstream])
    t.strictSame(
      [summary, sent['content-type'], sent['content-encoding'], sent['retry-after']],
      [failure(404, '<b>No</b>'), 'application/json; charset=utf-8', undefined, '5'],
    )
  })

  test('middleware gets the next that res.format() gives', (t) => {
    const formatting = (_req, res, next) => res.format({ default: (_req, res, given) => res.json(given === next) })
    return check(t, [['the same', [shaping(), formatting], success('true')]])
  })

  test('under compat, what an earlier wrapper of res.json sends is shaped if it is JSON', async (t) => {
    const behind = (around) => [wrapping(around), wireshape({ compat: true, keys: 'snake' }), sending({ aB: 1 })]
    for (const [type, around, expected] of [
      ['application/ld+json', (value, json, res) => (res.type('application/ld+json'), json(value)), '{"a_b":1}'],
      ['application/json', (value, _, res) => res.type('json').send(Buffer.from(JSON.stringify(value))), '{"a_b":1}'],
      ['text/csv', (value, _, res) => res.type('csv').send(`aB\n${value.aB}`), 'aB\n1'],
    ]) {
      const { text, headers } = await get(t, behind(around))
      t.strictSame([text, headers['content-type']], [expected, `${type}; charset=utf-8`])
    }
  })
}
