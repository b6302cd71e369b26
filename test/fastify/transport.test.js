import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http2 from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'
import compress from '@fastify/compress'
import Fastify from 'fastify'
import t from 'tap'
import wireshape from 'wireshape/fastify'
import { listen } from '../support/client.js'

const BODY = '{"name":"Zoë"}'

const HOOKS = {
  'strings as objects': ['preParsing', async (_, __, payload) => Readable.from([...(await text(payload))])],
  'Buffers as objects': ['preParsing', async (_, __, payload) => Readable.from([await buffer(payload)])],
  'a stream with an encoding': [
    'preParsing',
    async (_, __, payload) => payload.pipe(new PassThrough({ encoding: 'utf8' })),
  ],
  'the request with an encoding': ['preParsing', async (_, __, payload) => payload.setEncoding('utf8')],
  'an encoding that is set earlier': ['onRequest', async ({ raw }) => void raw.setEncoding('utf8')],
}

async function serve(t, settings, [name, hook]) {
  const app = Fastify({ forceCloseConnections: true, bodyLimit: 100 })
  await app.register(wireshape, { ...settings, rawBody: true })
  app.addHook(name, hook)
  app.post('/', async ({ body, rawBody }) => [body, rawBody?.length])
  return listen(t, app)
}

t.test('a body may come as strings', async (t) => {
  for (const [name, hook] of Object.entries(HOOKS)) {
    for (const compat of [true, false]) {
      const call = await serve(t, { compat }, hook)
      t.equal((await call('POST /', { body: BODY })).summary, `200 [${BODY},15]`, name)
    }
  }
})

t.test("a hook's stream keeps its length, its limit and its errors", async (t) => {
  const answerTo = async (chunks) => {
    const hook = async (_, __, payload) =>
      Object.assign(Readable.from(chunks), { receivedEncodedLength: (await buffer(payload)).length })
    return (await (await serve(t, {}, ['preParsing', hook]))('POST /', { body: BODY })).summary
  }
  async function* failing() {
    yield '{'
    throw new Error('The signature is wrong')
  }
  t.equal(await answerTo(['[', '1]']), '200 [[1],3]')
  t.match(await answerTo(Array(50).fill('     ')), /^413 /)
  t.match(await answerTo(failing()), /^400 .*The signature is wrong/)
  t.match(await answerTo([{}]), /^400 /)
})

t.test('over HTTP/2, a response that fails midway resets its stream', async (t) => {
  const app = Fastify({ http2: true })
  await app.register(wireshape, { envelope: true })
  await app.register(compress)
  app.get('/:end', async function ({ params }) {
    return (async function* () {
      yield { id: 1 }
      await setTimeout(50)
      if (params.end === 'source') throw new Error('The database went away')
      yield params.end === 'item' ? { id: Promise.resolve() } : { id: 2 }
    })()
  })
  async function* bytes() {
    yield randomBytes(100_000)
    await setTimeout(50)
    throw new Error('The disk went away')
  }
  app.get('/bytes', async () => Readable.from(bytes()))
  const session = http2.connect(await app.listen({ port: 0, host: '127.0.0.1' }))
  t.teardown(() => (session.destroy(), app.close()))

  const resetCodeOf = async (headers) => {
    const request = session.request(headers).end().resume()
    await once(request, 'close').catch(() => undefined)
    return request.rstCode
  }
  for (const headers of [{}, { accept: 'application/x-ndjson' }, { 'accept-encoding': 'gzip' }]) {
    const codes = []
    for (const path of ['/source', '/item', '/bytes', '/whole']) {
      codes.push(await resetCodeOf({ ':path': path, ...headers }))
    }
    const { NGHTTP2_INTERNAL_ERROR: failed, NGHTTP2_NO_ERROR: whole } = http2.constants
    t.strictSame(codes, [failed, failed, failed, whole], JSON.stringify(headers))
  }
})

t.test('a Fastify that lacks a private symbol stops start-up, which names it', async (t) => {
  const names = ['options', '404', '404ContextKey', 'schemaController', 'replySerializerDefault', 'Reply', 'context']
  const { getOwnPropertySymbols } = Object
  t.teardown(() => (Object.getOwnPropertySymbols = getOwnPropertySymbols))
  for (const name of [...names, 'reply.isError', 'reply.serializer', 'reply.nextErrorHandler']) {
    Object.getOwnPropertySymbols = (holder) =>
      getOwnPropertySymbols(holder).filter(({ description }) => description !== `fastify.${name}`)
    await t.rejects(Fastify().register(wireshape, {}).ready(), { message: `it has no fastify.${name}.` })
  }
})
