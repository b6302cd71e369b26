import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import Fastify from 'fastify'
import t from 'tap'
import { fail, ok } from 'wireshape'
import wireshape from 'wireshape/fastify'
import { failure, listen, success } from '../support/client.js'
import { integer, object, string } from '../support/schemas.js'

const hiding = { keys: 'snake', fields: { '**.pin': { hidden: true } } }
const user = { userId: 1, pin: 'SECRET' }

async function serve(t, settings, setUp) {
  const app = Fastify({ forceCloseConnections: true })
  if (settings !== undefined) await app.register(wireshape, settings)
  await setUp(app)
  return listen(t, app)
}

t.test('reply.compress sends what reply.send does', async (t) => {
  const PAYLOADS = {
    short: () => user,
    long: () => Array(200).fill(user),
    ok: () => ok(user, { status: 201, message: 'Made' }),
  }
  for (const envelope of [false, true]) {
    const call = await serve(t, { ...hiding, envelope }, async (app) => {
      await app.register(compress, { global: false })
      app.get('/:name', ({ params }, reply) => void reply.compress(PAYLOADS[params.name]()))
    })
    for (const name of Object.keys(PAYLOADS)) {
      const { summary } = await call(`GET /${name}`)
      const { status, headers, bytes } = await call(`GET /${name}`, { headers: { 'accept-encoding': 'gzip' } })
      t.equal(headers['content-encoding'], name === 'long' ? 'gzip' : undefined)
      t.equal(`${status} ${name === 'long' ? gunzipSync(bytes) : bytes}`, summary, name)
      t.match(summary, '{"user_id":1}')
    }
  }
})

t.test('reply.serialize gives a string under the settings of its reply', async (t) => {
  const text = (reply, value) => reply.header('x-type', typeof reply.serialize(value)).send(reply.serialize(value))
  const call = await serve(t, { ...hiding, envelope: true }, (app) => {
    const schema = { response: { 200: object({ userId: integer, pin: string }) } }
    app.get('/', (_, reply) => text(reply, user))
    app.get('/filtered', { schema }, (_, reply) => text(reply, { ...user, other: 1 }))
    app.get('/shaped', (_, reply) => text(reply.shape({ keys: 'pascal', envelope: false }), user))
    app.get('/off', { config: { wireshape: false } }, (_, reply) => text(reply, user))
    app.get('/event', (_, reply) => reply.type('text/event-stream').send(`data: ${reply.serialize(user)}`))
    app.get('/own', (_, reply) => reply.send(reply.serializer((value) => `[${JSON.stringify(value)}]`).serialize(user)))
    app.get('/aside', (_, reply) => reply.send(`${reply.serialize(user).length}`))
    app.get('/first', (_, reply) => reply.send([user, 1].map((value) => reply.serialize(value))[0]))
    const rewriting = (parse) => async (_, reply, payload) => parse(reply, payload)
    const preSerialization = rewriting((reply, value) => JSON.parse(reply.serialize(value)))
    const onSend = rewriting((reply, sent) => reply.serialize(JSON.parse(sent)))
    app.get('/hooks', { preSerialization, onSend }, async () => user)
    app.get('/refused', { onSend }, async () => fail('Gone', { status: 410 }))
    let early
    const onError = async (_, reply) => void (early = reply.serialize(user))
    app.get('/early', { onError, errorHandler: (_error, _request, reply) => void reply.send(early) }, async () =>
      fail('No'),
    )
    app.get('/pieces', (_, reply) => void reply.hijack().raw.end(reply.serialize(user)))
    const errorHandler = (_error, _request, reply) => void reply.send(reply.code(409).serialize(user))
    app.get('/handled', { errorHandler }, async () => ({ later: Promise.resolve() }))
    app.get('/failure', (_, reply) => text(reply, fail('Gone', { status: 410 })))
    app.get('/broken', (_, reply) => text(reply, { later: Promise.resolve() }))
  })
  t.match((await call('GET /')).headers, { 'x-type': 'string', 'content-type': 'application/json; charset=utf-8' })
  for (const [path, expected] of Object.entries({
    '': success('{"user_id":1}'),
    filtered: success('{"user_id":1}'),
    shaped: '200 {"UserId":1}',
    off: '200 {"userId":1,"pin":"SECRET"}',
    event: '200 data: {"user_id":1}',
    own: success('[{"user_id":1}]'),
    first: success('{"user_id":1}'),
    hooks: success('{"user_id":1}'),
    refused: failure(410, 'Gone'),
    early: success('{"user_id":1}'),
    pieces: '200 {"user_id":1}',
    handled: failure(409, 'Conflict', { data: { user_id: 1 } }),
    aside: success('"52"'),
    failure: failure(410, 'Gone'),
    broken: failure(500, 'Internal Server Error'),
  })) {
    t.equal((await call(`GET /${path}`)).summary, expected, path)
  }
})

t.test("under compat it gives what Fastify's does", async (t) => {
  const textsUnder = async (settings) => {
    const call = await serve(t, settings, (app) => {
      const values = [user, 'text', 1, null, undefined, [new Date(0)], Buffer.from('a')]
      const handler = async (_, reply) => values.map((value) => `${reply.serialize(value)}`).join('\n')
      app.get('/free', handler)
      app.get('/own', (request, reply) => handler(request, reply.serializer(String)))
      app.get('/declared', { schema: { response: { 200: object({ userId: string }) } } }, async (_, reply) =>
        reply.serialize(user),
      )
    })
    return Promise.all(['free', 'own', 'declared'].map(async (path) => (await call(`GET /${path}`)).summary))
  }
  t.strictSame(await textsUnder({ compat: true }), await textsUnder(undefined))
})
