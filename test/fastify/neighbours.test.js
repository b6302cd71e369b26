import { readFileSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import multipart from '@fastify/multipart'
import sensible from '@fastify/sensible'
import serveStatic from '@fastify/static'
import { TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { createSerializerCompiler, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { Type } from 'typebox'
import { ok } from 'wireshape'
import wireshape from 'wireshape/fastify'
import { z } from 'zod'
import { failure, listen, success } from '../support/client.js'

async function serve(t, setUp) {
  const app = Fastify()
  await app.register(wireshape, { keys: 'camel', dates: 'unix', omit: 'null', envelope: true })
  await setUp(app)
  return listen(t, app)
}

const echo = async ({ body }) => ok({ ...body, is_date: body.paid_at instanceof Date, secret: 'SECRET' })

for (const compiler of [undefined, TypeBoxValidatorCompiler]) {
  t.test(`TypeBox, validated by ${compiler ? 'its own compiler' : 'Ajv'}`, async (t) => {
    const fields = {
      user_id: Type.Integer(),
      paid_at: Type.String({ format: 'date-time' }),
      note: Type.Union([Type.String(), Type.Null()]),
    }
    const schema = { body: Type.Object(fields), response: { 200: Type.Object({ ...fields, is_date: Type.Boolean() }) } }
    const call = await serve(t, (app) => void app.post('/', { schema, validatorCompiler: compiler }, echo))
    t.equal(
      (await call('POST /', { body: '{"userId":1,"paidAt":5,"note":null}' })).summary,
      success('{"userId":1,"paidAt":5,"isDate":true}'),
    )
    t.match(
      (await call('POST /', { body: '{"userId":"x","paidAt":5,"note":null}' })).summary,
      /^400 .*"path":"\/userId"/,
    )
  })
}

t.test('Zod', async (t) => {
  const body = z.object({ user_id: z.number(), paid_at: z.date(), seen_at: z.iso.datetime().optional() })
  const schema = { body, response: { 200: body.extend({ is_date: z.boolean() }) } }
  const call = await serve(t, (app) => {
    app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
    app.post('/', { schema }, echo)
    app.get('/wrong', { schema: { response: schema.response } }, async () => ({ secret: 'SECRET' }))
  })
  t.equal(
    (await call('POST /', { body: '{"userId":1,"paidAt":5,"seenAt":6}' })).summary,
    success('{"userId":1,"paidAt":5,"seenAt":6,"isDate":true}'),
  )
  t.match((await call('POST /', { body: '{"userId":"x","paidAt":5}' })).summary, /^400 .*"path":"\/userId"/)
  t.equal((await call('GET /wrong')).summary, failure(500, 'Internal Server Error'))
})

t.test('a BigInt under Zod', async (t) => {
  const replacer = (_, value) => (typeof value === 'bigint' ? String(value) : value)
  const call = await serve(t, (app) => {
    app.setSerializerCompiler(createSerializerCompiler({ replacer }))
    app.get('/', { schema: { response: { 200: z.object({ id: z.bigint() }) } } }, async () => ({ id: 2n ** 64n }))
  })
  t.equal((await call('GET /')).summary, success('{"id":18446744073709551616}'))
})

t.test('@fastify/compress and @fastify/etag', async (t) => {
  const call = await serve(t, async (app) => {
    await app.register(etag)
    await app.register(compress, { threshold: 0 })
    app.get('/', async () => ({ a_b: 1 }))
    app.post('/', async ({ body }) => body)
  })
  const zipped = await call('GET /', { headers: { 'accept-encoding': 'gzip' } })
  t.equal(`200 ${gunzipSync(zipped.bytes)}`, success('{"aB":1}'))
  t.equal((await call('GET /', { headers: { 'if-none-match': zipped.headers.etag } })).summary, '304 ')
  t.equal(
    (await call('POST /', { body: gzipSync('{"a_b":1}'), headers: { 'content-encoding': 'gzip' } })).summary,
    success('{"aB":1}'),
  )
})

t.test('@fastify/multipart', async (t) => {
  const call = await serve(t, async (app) => {
    await app.register(multipart, { attachFieldsToBody: 'keyValues' })
    app.post('/', async ({ body }) => ({ field_names: Object.keys(body), file_text: String(body.my_file) }))
  })
  const body = new FormData()
  body.set('my_file', new Blob(['hi']), 'a.txt')
  const response = await fetch(call.origin, { method: 'POST', body })
  t.equal(`${response.status} ${await response.text()}`, success('{"fieldNames":["my_file"],"fileText":"hi"}'))
})

t.test('@fastify/static', async (t) => {
  const call = await serve(t, (app) => app.register(serveStatic, { root: process.cwd(), prefix: '/files' }))
  t.equal((await call('GET /files/package.json')).text, readFileSync('package.json', 'utf8'))
  t.equal((await call('GET /files/none')).summary, failure(404, 'Route GET:/files/none not found'))
})

t.test('@fastify/sensible', async (t) => {
  const call = await serve(t, async (app) => {
    await app.register(sensible)
    app.get('/reply', (_, reply) => reply.notFound('No such user'))
    app.get('/thrown', async () => app.assert(false, 403, 'Not yours'))
  })
  t.equal((await call('GET /reply')).summary, failure(404, 'No such user'))
  t.equal((await call('GET /thrown')).summary, failure(403, 'Not yours'))
})
