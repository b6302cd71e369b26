import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import t from 'tap'
import wireshape from 'wireshape/fastify'
import { memoryLogger } from '../support/frameworks.js'
import { dateTime, integer, object, string } from '../support/schemas.js'

const guarded = { fields: { is_admin: { readOnly: true }, owner_id: { readOnly: true } } }
const shaping = { ...guarded, forms: true, keys: { wire: 'camel', code: 'snake' }, dates: 'unix' }
const body = object(
  { user_name: string, paid_at: dateTime, age: integer, my_file: { type: 'object' } },
  { required: ['user_name'] },
)
const setOwner = async (request) => void (request.body.owner_id = 7)

function asMultipart(text) {
  const payload = new FormData()
  for (const [name, value] of new URLSearchParams(text)) {
    payload.append(name, /file/i.test(name) ? new Blob([value]) : value)
  }
  return { payload }
}

const valueOf = (part) => (Array.isArray(part) ? part.map(valueOf) : (part.value ?? part._buf ?? part))
const show = (value) => (value instanceof Date ? `Date(${+value})` : Buffer.isBuffer(value) ? `file(${value})` : value)
const handler = async ({ body }) =>
  Object.entries(body)
    .map(([name, part]) => `${name}=${show(valueOf(part))}`)
    .sort()
    .join(' ')

const PARSERS = {
  formbody: [
    formbody,
    {},
    (payload) => ({ payload, headers: { 'content-type': 'application/x-www-form-urlencoded' } }),
  ],
  'multipart as values': [multipart, { attachFieldsToBody: 'keyValues' }, asMultipart],
  'multipart as parts': [multipart, { attachFieldsToBody: true }, asMultipart],
}

async function poster(name, settings, route) {
  const [plugin, options, encode] = PARSERS[name]
  const app = Fastify({ loggerInstance: memoryLogger().logger })
    .register(wireshape, settings)
    .register(plugin, options)
    .post('/', route, handler)
  return async (text) => {
    const { statusCode, body } = await app.inject({ method: 'POST', url: '/', ...encode(text) })
    return `${statusCode} ${body}`
  }
}

for (const name of Object.keys(PARSERS)) {
  t.test(name, async (t) => {
    for (const hook of ['preValidation', 'preHandler']) {
      const post = await poster(name, { ...guarded, compat: true, keys: 'camel' }, { [hook]: setOwner })
      t.equal(await post('userName=a&is_admin=1&isAdmin=1&owner_id=1'), '200 owner_id=7 userName=a', hook)
    }
    const loose = await poster(
      name,
      { ...shaping, fields: { ...guarded.fields, paid_at: { dates: 'unix' } }, logBodies: true },
      {},
    )
    t.equal(
      await loose('userName=a&paidAt=5&isAdmin=1&myTag=1&myTag=2'),
      '200 my_tag=1,2 paid_at=Date(5000) user_name=a',
    )
    t.match(await loose('paidAt=soon'), /^400 .*body\/paidAt/)
  })
}

for (const name of ['formbody', 'multipart as values']) {
  t.test(`${name}, with a schema`, async (t) => {
    const post = await poster(name, { ...shaping, unknown: 'reject' }, { schema: { body } })
    t.equal(await post('userName=a&paidAt=5&age=3'), '200 age=3 paid_at=Date(5000) user_name=a')
    t.match(await post('age=3'), /^400 .*required property 'userName'/)
    t.match(await post('userName=a&other=1'), /^400 .*UNKNOWN_KEY/)
    if (name !== 'formbody') t.equal(await post('userName=a&myFile=hi'), '200 my_file=file(hi) user_name=a')
  })
}

t.test('multipart as parts, with a schema for the parts', async (t) => {
  const parts = object({
    user_name: object({ value: string }),
    paid_at: object({ value: dateTime }),
    my_file: object({}),
  })
  const post = await poster('multipart as parts', shaping, { schema: { body: parts } })
  t.equal(await post('userName=a&paidAt=5&myFile=hi&isAdmin=1'), '200 my_file=file(hi) paid_at=Date(5000) user_name=a')
})

t.test('multipart that the handler reads by itself is left to it', async (t) => {
  const app = Fastify().register(wireshape, shaping).register(multipart)
  app.post('/', async (request) => String(await (await request.file()).toBuffer()))
  t.equal((await app.inject({ method: 'POST', url: '/', ...asMultipart('myFile=hi') })).body, 'hi')
})

t.test("readOnly holds for a parser of the application's, and not for a body that a hook makes", async (t) => {
  const app = Fastify().register(wireshape, guarded)
  app.addContentTypeParser('text/pairs', { parseAs: 'string' }, async (_, text) =>
    Object.fromEntries(new URLSearchParams(text)),
  )
  app.post('/', { onRequest: async (request) => void (request.body = { owner_id: 7 }) }, handler)
  const headers = { 'content-type': 'text/pairs' }
  t.equal((await app.inject({ method: 'POST', url: '/', payload: 'a=1&is_admin=1', headers })).body, 'a=1')
  t.equal((await app.inject({ method: 'POST', url: '/' })).body, 'owner_id=7')
})
