// Requests that are not Node's own HTTP/1 streams, and packages that take over the stream or a property of `req`.
import { once } from 'node:events'
import { request } from 'node:http'
import { connect, createServer } from 'node:http2'
import { createRequire } from 'node:module'
import { dirname, sep } from 'node:path'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { initTRPC } from '@trpc/server'
import { createExpressMiddleware } from '@trpc/server/adapters/express'
import express5 from 'express'
import openApiValidator from 'express-openapi-validator'
import express4 from 'express4'
import http2Express from 'http2-express'
import inject from 'light-my-request'
import serverless from 'serverless-http'
import t from 'tap'
import wireshape from 'wireshape/express'
import { listen } from '../support/client.js'
import { integer, object } from '../support/schemas.js'

const EXPRESSES = { 'Express 5': express5, 'Express 4': express4 }
const SETTINGS = [{ compat: true }, { compat: true, keys: 'camel' }, { keys: 'camel' }]

const SMALL = '{ "order_id": 1, "note": "é" }'
const padded = (size) => JSON.stringify({ order_id: 1, note: 'x'.repeat(size) })

/** The pauses keep the chunks apart. */
async function* slowly(chunks) {
  for (const [index, chunk] of chunks.entries()) yield index === 0 ? chunk : await setTimeout(2, chunk)
}

function cut(body, ...offsets) {
  return [0, ...offsets].map((start, index) => Buffer.from(body).subarray(start, offsets[index]))
}

function freshCopyOf(name) {
  const require = createRequire(import.meta.url)
  const folder = dirname(require.resolve(name)) + sep
  for (const file of Object.keys(require.cache)) if (file.startsWith(folder)) delete require.cache[file]
  return require(name)
}

const CHUNKED = { 'transfer-encoding': 'chunked' }
const deadline = () => ({ signal: AbortSignal.timeout(5000) })

/** Each serves an app, and gives a function from a path, headers and chunks to the status and text of the answer. */
const TRANSPORTS = {
  'HTTP/1': {
    async serve(t, app) {
      const { origin } = await listen(t, app)
      return async (path, headers, chunks) => {
        const outgoing = request(origin + path, { method: 'POST', headers, ...deadline() })
        const [response] = await once(Readable.from(slowly(chunks)).pipe(outgoing), 'response')
        outgoing.on('error', () => undefined)
        return `${response.statusCode} ${await text(response)}`
      }
    },
  },
  'http2-express': {
    create: http2Express,
    async serve(t, app) {
      const server = createServer(app).listen(0, '127.0.0.1')
      await once(server, 'listening')
      const session = connect(`http://127.0.0.1:${server.address().port}`)
      t.teardown(() => (session.destroy(), server.close()))
      return async (path, headers, chunks) => {
        const stream = session.request({ ':method': 'POST', ':path': path, ...headers }, deadline())
        const [head] = await once(Readable.from(slowly(chunks)).pipe(stream), 'response')
        return `${head[':status']} ${await text(stream)}`
      }
    },
  },
  'light-my-request': {
    // It gives Express's own prototypes its request and response for good, so it needs a copy of Express to itself.
    isolates: true,
    serve: (_t, app) => async (url, headers, chunks) => {
      const payload = chunks.length === 1 && 'content-length' in headers ? chunks[0] : Readable.from(slowly(chunks))
      const { statusCode, body } = await inject(app, { method: 'POST', url, headers, payload, ...deadline() })
      return `${statusCode} ${body}`
    },
  },
  'serverless-http': {
    serve(_t, app) {
      const handler = serverless(app)
      return async (path, headers, chunks) => {
        const body = Buffer.concat(chunks).toString('base64')
        const event = {
          httpMethod: 'POST',
          path,
          headers,
          body,
          isBase64Encoded: true,
          requestContext: { identity: {} },
        }
        const answer = await handler(event, {})
        return `${answer.statusCode} ${answer.body}`
      }
    },
  },
}

const echo = (req, res) => res.send(JSON.stringify(req.body) ?? 'no body')
const showType = (error, _req, res, _next) => res.status(error.status ?? 500).send(error.type ?? error.message)

for (const [version, shared] of Object.entries(EXPRESSES)) {
  for (const [name, { create = (express) => express(), serve, isolates }] of Object.entries(TRANSPORTS)) {
    const express = isolates ? freshCopyOf(shared === express5 ? 'express' : 'express4') : shared

    /** Runs a test under each of the settings. `start` serves the app that a function has filled. */
    const test = (title, run) =>
      t.test(`${version}, ${name}: ${title}`, async (t) => {
        for (const settings of SETTINGS) {
          await t.test(JSON.stringify(settings), (t) => {
            const start = async (fill) => {
              const send = await serve(t, fill(create(express)).use(showType))
              return (path, body, more) => {
                const chunks = [body].flat().map((chunk) => Buffer.from(chunk))
                const length = String(Buffer.concat(chunks).length)
                const headers = { 'content-type': 'application/json', 'content-length': length, ...more }
                return send(path, JSON.parse(JSON.stringify(headers)), chunks)
              }
            }
            const read = (sent) => JSON.stringify(JSON.parse(settings.keys ? sent.replace('_id', 'Id') : sent))
            return run(t, { start, settings, read })
          })
        }
      })

    const PLACES = {
      'no parser': (app, shape) => app.use(shape).post('/', echo),
      'a parser before': (app, shape) => app.use(express.json(), shape).post('/', echo),
      'a parser after': (app, shape) => app.use(shape, express.json()).post('/', echo),
      "the route's parser": (app, shape) => app.use(shape).post('/', express.json(), echo),
    }

    /** serverless-http sets `req.body` by itself, which compat alone leaves as it is. */
    const keepsBuffer = (settings, place) => name === 'serverless-http' && !settings.keys && place === 'no parser'
    const placesUnder = (settings) => Object.entries(PLACES).filter(([place]) => !keepsBuffer(settings, place))

    test('a body arrives, or is refused', async (t, { start, settings, read }) => {
      const large = padded(90_000)
      const gzip = { 'content-encoding': 'gzip' }
      const unsized = { 'content-length': undefined, ...(name === 'light-my-request' && CHUNKED) }
      // In HTTP/2 no header announces such a body, so it is overlooked, as by express.json().
      const isOverlooked = name === 'http2-express'
      const nothing = shared === express4 ? '{}' : 'no body'
      const rows = [
        ['small', [SMALL], `200 ${read(SMALL)}`],
        ['90 KB', [large], `200 ${read(large)}`],
        ['chunks that cut a character', [cut(SMALL, 5, SMALL.indexOf('é') + 1)], `200 ${read(SMALL)}`],
        ['90 KB in chunks', [cut(large, 1, 20_000, 70_000)], `200 ${read(large)}`],
        ['gzip', [gzipSync(large), gzip], `200 ${read(large)}`],
        ['no content-length', [cut(SMALL, 5), unsized], `200 ${isOverlooked ? nothing : read(SMALL)}`],
        ['bad JSON', ['{"order_id":'], '400 entity.parse.failed'],
        ['too large', [padded(103_000)], '413 entity.too.large'],
        ['too large once inflated', [gzipSync(padded(103_000)), gzip], '413 entity.too.large'],
      ]
      for (const [place, fill] of placesUnder(settings)) {
        const post = await start((app) => fill(app, wireshape(settings)))
        for (const [title, sent, expected] of rows) t.equal(await post('/', ...sent), expected, `${place}: ${title}`)
      }
    })

    test('a later express.json({ verify }) runs only under compat', async (t, { start, settings, read }) => {
      const verified = []
      const parser = express.json({ verify: (_req, _res, bytes) => verified.push(String(bytes)) })
      const post = await start((app) => app.use(wireshape(settings)).post('/route', parser, echo).use(parser, echo))
      for (const path of ['/route', '/use']) {
        t.equal(await post(path, cut(SMALL, 5)), `200 ${read(SMALL)}`, path)
        t.strictSame(verified.splice(0), settings.compat ? [SMALL] : [], path)
      }
    })

    test('after wireshape(false) the stream has all its bytes', async (t, { start, settings }) => {
      const READERS = {
        '/raw': [express.raw({ type: '*/*' }), (req, res) => res.send(String(req.body))],
        '/events': (req, res) => {
          const chunks = []
          req.on('data', (chunk) => chunks.push(chunk)).on('end', () => res.send(String(Buffer.concat(chunks))))
        },
        '/iterator': (req, res, next) => text(req).then((all) => res.send(all), next),
        '/request': (req, res, next) => {
          const copy = new Request('http://127.0.0.1/', { method: 'POST', body: req, duplex: 'half' })
          copy.text().then((all) => res.send(all), next)
        },
      }
      const post = await start((app) => {
        app.use(wireshape(settings))
        for (const [path, reader] of Object.entries(READERS)) app.post(path, wireshape(false), reader)
        return app
      })
      for (const path of Object.keys(READERS)) {
        // Once the app's settings have fetched a body, only a parser of the route's can take one that is no JSON.
        const takesAny = path === '/raw' || settings.keys === undefined
        for (const sent of [SMALL, padded(90_000), ...(takesAny ? ['{"bad'] : [])]) {
          t.equal(await post(path, cut(sent, 2)), `200 ${sent}`, `${path}: ${sent.length} characters`)
        }
      }
    })

    test("req.once('data') in earlier middleware takes nothing away", async (t, { start, settings, read }) => {
      for (const [place, fill] of placesUnder(settings)) {
        const heard = []
        const peek = (req, _res, next) => next(void req.once('data', (chunk) => heard.push(String(chunk))))
        const post = await start((app) => fill(app.use(peek), wireshape(settings)))
        t.equal(await post('/', SMALL), `200 ${read(SMALL)}`, place)
        t.strictSame(heard, [SMALL], place)
      }
    })

    test('an async iterable is streamed as an array', async (t, { start, settings }) => {
      const rows = (_req, res) => res.json(slowly([{ row_id: 1 }, { row_id: 2 }]))
      const post = await start((app) => app.use(wireshape(settings)).post('/', rows))
      t.equal(
        await post('/', '{}'),
        settings.keys ? '200 [{"rowId":1},{"rowId":2}]' : '200 [{"row_id":1},{"row_id":2}]',
      )
    })
  }

  const express = shared

  t.test(`${version}: compat alone keeps the Buffer that serverless-http puts in req.body`, async (t) => {
    const send = TRANSPORTS['serverless-http'].serve(
      t,
      express()
        .use(wireshape({ compat: true }))
        .post('/', echo),
    )
    const answer = await send('/', { 'content-type': 'application/json' }, [Buffer.from('{}')])
    t.equal(answer, '200 {"type":"Buffer","data":[123,125]}')
  })

  t.test(`${version}: keys apply to one route behind express-openapi-validator`, async (t) => {
    const operation = {
      parameters: [{ name: 'pageSize', in: 'query', schema: integer }],
      requestBody: {
        content: { 'application/json': { schema: object({ orderId: integer }, { required: ['orderId'] }) } },
      },
      responses: { 200: { description: 'What the handler got' } },
    }
    const paths = { '/shaped': { post: operation }, '/plain': { post: operation } }
    const report = ({ body, query }, res) => res.json({ handler_got: JSON.stringify([body, query]) })
    for (const settings of SETTINGS) {
      const apiSpec = structuredClone({ openapi: '3.0.3', info: { title: 'Orders', version: '1' }, paths })
      const app = express().use(wireshape(settings), express.json(), openApiValidator.middleware({ apiSpec }))
      app.post('/shaped', wireshape({ keys: { wire: 'camel', code: 'snake' } }), report).post('/plain', report)
      const call = await listen(t, app.use(showType))
      const got = async (path) => JSON.parse((await call(`POST ${path}?pageSize=5`, { body: '{"orderId":1}' })).text)
      const title = JSON.stringify(settings)
      const plainKey = settings.keys ? 'handlerGot' : 'handler_got'
      t.strictSame(await got('/shaped'), { handlerGot: '[{"order_id":1},{"page_size":5}]' }, title)
      t.strictSame(await got('/plain'), { [plainKey]: '[{"orderId":1},{"pageSize":5}]' }, title)
      const refused = await call('POST /shaped', { body: '{}' })
      t.equal(refused.summary, "400 request/body must have required property 'orderId'", title)
    }
  })

  t.test(`${version}: tRPC reads its FormData and its JSON under compat with a hidden rule`, async (t) => {
    const { router, procedure } = initTRPC.create()
    const taking = procedure.input((input) => input)
    const api = router({
      form: taking.mutation(({ input }) => [...input]),
      json: taking.mutation(({ input }) => input),
    })
    const app = express().use(wireshape({ compat: true, fields: { '**.secret': { hidden: true } } }))
    const call = await listen(t, app.use('/trpc', createExpressMiddleware({ router: api })))
    const form = {
      body: '--edge\r\ncontent-disposition: form-data; name="file_name"\r\n\r\nnotes.txt\r\n--edge--\r\n',
      headers: { 'content-type': 'multipart/form-data; boundary=edge' },
    }
    t.equal((await call('POST /trpc/form', form)).summary, '200 {"result":{"data":[["file_name","notes.txt"]]}}')
    t.equal((await call('POST /trpc/json', { body: '{"a_b":1}' })).summary, '200 {"result":{"data":{"a_b":1}}}')
  })
}
