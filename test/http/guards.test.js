import { inspect } from 'node:util'
import express from 'express'
import Fastify from 'fastify'
import t from 'tap'
import { fail, ok } from 'wireshape'
import { mask } from 'wireshape/converters'
import middleware, { errorHandler } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { z } from 'zod'
import { failure, listen } from '../support/client.js'
import { answers, memoryLogger, onEveryFramework } from '../support/frameworks.js'
import { array, object, ruled, string } from '../support/schemas.js'

const SECRET = 'hunter2'
const hidden = { hidden: true }

class User {
  name = 'Ada'
  hash = SECRET
}

const guarded = {
  fields: { '**.pin': hidden, '**.path': hidden, '**.code': hidden },
  types: [{ for: User, fields: { hash: hidden } }],
}
const viewer = { pin: SECRET, user: new User() }
const seen = { user: { name: 'Ada' } }
const errors = [{ path: '/a', message: 'No', viewer }]
const shownErrors = [{ path: '/a', message: 'No', viewer: seen }]
const own = (success) => ({
  envelope: { success, failure: ({ code, message, errors }) => ({ error: { code, message, ...errors[0] } }) },
})

answers(
  'guards hold around the data',
  {
    settings: { ...guarded, envelope: true },
    routes: {
      'GET /errors': () => fail('No', { code: 'NO', errors }),
      'GET /spread': {
        wireshape: own(({ meta }) => ({ code: 0, ...meta })),
        handler: () => ok(1, { meta: { viewer } }),
      },
      'GET /found': { wireshape: own(({ data }) => ({ data, viewer })), handler: () => 1 },
      'GET /own-errors': { wireshape: own(Object), handler: () => fail('No', { code: 'NO', errors }) },
    },
  },
  [
    ['GET /errors', failure(400, 'No', { code: 'NO', errors: shownErrors })],
    ['GET /spread', `200 ${JSON.stringify({ code: 0, viewer: seen })}`],
    ['GET /found', `200 ${JSON.stringify({ data: 1, viewer: seen })}`],
    ['GET /own-errors', `400 ${JSON.stringify({ error: { code: 'NO', message: 'No', path: '/a', viewer: seen } })}`],
  ],
)

t.test("a serializer of the application's", async (t) => {
  const app = Fastify()
  const reverse = { write: (text) => [...text].reverse().join('') }
  await app.register(plugin, { fields: { pin: hidden, card: { convert: [reverse, mask({ keepLast: 1 })] } } })
  const requirePin = (value) => z.looseObject({ pin: z.string() }).parse(value)
  const row = { pin: SECRET, card: '123', door: { pin: 'open' } }
  const shown = '{"card":"**1","door":{"pin":"open"}}'
  const rows = [
    ['passes it on', JSON.stringify, `200 ${shown}`],
    ['wraps it', (result) => JSON.stringify({ result }), `200 {"result":${shown}}`],
    ['prints it', (value) => `<a>${Object.keys(value)}</a>`, '200 <a>card,door</a>'],
    ['requires the field', (value) => JSON.stringify(requirePin(value)), `200 ${shown}`],
    ['requires it, and wraps', (value) => JSON.stringify({ result: requirePin(value) }), `200 {"result":${shown}}`],
    ['requires it, and prints', (value) => `<a>${requirePin(value).pin}</a>`, /^500 (?!.*hunter2)/],
  ]
  app.get('/:index', async ({ params }, reply) => reply.serializer(rows[params.index][1]).send(row))
  for (const [index, [name, , expected]] of rows.entries()) {
    const { statusCode, body } = await app.inject(`/${index}`)
    t[typeof expected === 'string' ? 'equal' : 'match'](`${statusCode} ${body}`, expected, name)
  }
})

const quoting = () => {
  throw Object.assign(new Error(`no way to write ${SECRET}`), { statusCode: 418, expose: true, code: 'MINE' })
}
const throwingText = () => {
  throw SECRET
}
const faults = [quoting, async () => quoting(), throwingText]
const places = {
  write: (write) => [{ fields: { a: { convert: { write } } } }],
  class: (write) => [{ types: [{ for: User, convert: { write } }] }],
  when: (when) => [{ fields: { a: { when } } }],
  keys: (fault) => [{ keys: (key) => (key === 'a' ? fault() : key) }],
  toJSON: (toJSON) => [{}, { toJSON }],
  envelope: (success) => [{ envelope: { success, failure: ({ message }) => ({ message }) } }],
}
const failing = Object.entries(places).flatMap(([place, make]) =>
  faults.map((fault, index) => {
    const [settings, a = new User()] = make(fault)
    return [`GET /${place}/${index}`, (_, reply) => (reply.shape(settings), { a, token: SECRET })]
  }),
)

onEveryFramework(
  "a function of the application's that fails gives a plain 500",
  { settings: { fields: { token: { secret: true } } }, routes: Object.fromEntries(failing) },
  async (t, call, { lines }) => {
    for (const [line] of failing) {
      const { status, text } = await call(line)
      const logged = lines.splice(0).filter(({ level }) => level === 50)
      t.equal(status, 500, line)
      t.equal(JSON.parse(text).message, 'Internal Server Error', line)
      t.notMatch(text, /code"/, line)
      t.notMatch(JSON.stringify(logged), SECRET, line)
      if (line.endsWith('/0') && !line.includes('keys')) {
        t.match(JSON.stringify(logged[0]), 'no way to write [Redacted]', line)
      }
    }
  },
)

/** The warnings of an app with some routes, each given by its options. */
async function warningsOf(settings, ...routes) {
  const { lines, logger } = memoryLogger()
  const app = Fastify({ loggerInstance: logger })
  await app.register(plugin, settings)
  routes.forEach((options, index) => app.route({ method: 'GET', url: `/${index}`, handler: () => ({}), ...options }))
  await app.ready()
  return lines.filter(({ level }) => level === 40).map(({ msg }) => msg)
}

t.test('warnings', async (t) => {
  const hide = (path) => ({ fields: { [path]: hidden } })
  const sending = (schema, wireshape) => ({ schema: { response: { 200: schema } }, config: { wireshape } })
  const user = object({ password: string })
  const users = sending(object({ users: array(user) }))
  const other = sending(object({ title: string }))
  const unmatched = (route, path, near) =>
    `${route}: the guard on '${path}' matches no field of the schema.${near ? ` Did you mean '${near}'?` : ''}`
  const syntax = (path, near) =>
    `GET /0: the guard on '${path}' is in another syntax, and matches nothing. Did you mean '${near}'?`
  const posting = { method: 'POST', schema: { body: object({ isAdmin: string }) } }

  for (const [name, settings, routes, ...expected] of [
    ['a misspelling', hide('pasword'), [other, sending(user), {}], unmatched('GET /1', 'pasword', 'password')],
    ['on the way', hide('usres.password'), [users], unmatched('GET /0', 'usres.password', 'users.password')],
    ['at any depth', hide('**.pasword'), [users], unmatched('GET /0', '**.pasword', '**.password')],
    ['at the wrong depth', hide('password'), [users, other], unmatched('GET /0', 'password')],
    [
      "a route's own",
      {},
      [sending(user, hide('password')), sending(array(string), hide('pin')), {}],
      unmatched('GET /1', 'pin'),
    ],
    ['readOnly', { fields: { isAdmn: { readOnly: true } } }, [posting], unmatched('POST /0', 'isAdmn', 'isAdmin')],
    ['a star in brackets', hide('users[*].pin'), [{}, {}], syntax('users[*].pin', 'users.pin')],
    ['a root', hide('$.pin'), [{}], syntax('$.pin', 'pin')],
    ['a pointer', hide('/user/pin'), [{}], syntax('/user/pin', 'user.pin')],
    ["in a class's rule", { types: [{ for: User, ...hide('$.pin') }] }, [{}], syntax('$.pin', 'pin')],
    [
      'no properties',
      {},
      [sending({ nickName: string })],
      "GET /0: the response schema for 200 lists fields without properties, and so filters nothing. Write { type: 'object', properties: { nickName } }.",
    ],
    [
      'readOnly, and required in another spelling',
      { fields: { is_admin: { readOnly: true } } },
      [{ method: 'POST', schema: { body: { ...posting.schema.body, required: ['isAdmin'] } } }],
      'POST /0: readOnly drops isAdmin from input, but the schema requires it.',
    ],
    ['a match on one route', hide('password'), [other, sending(user), other]],
    ['another spelling', hide('users.pass_word'), [users]],
    ['a route that may send anything', hide('pin'), [other, {}]],
    ['an open schema', hide('pin'), [sending({ ...user, additionalProperties: true })]],
    ['a wire name', hide('pw'), [sending(object({ password: ruled(string, { name: 'pw' }) }))]],
    ['a rule that is no guard', { fields: { pasword: { name: 'x' } } }, [sending(user)]],
  ]) {
    t.strictSame(await warningsOf(settings, ...routes), expected, name)
  }
})

t.test('guards follow what a preSerialization hook copies or wraps', async (t) => {
  class Member {
    name = 'Ada'
    token = SECRET
    pin = SECRET
    pay = 1
  }
  const pay = { convert: [{ write: (amount) => amount.toFixed(2) }, mask()] }
  const app = Fastify()
  await app.register(plugin, { fields: { pin: hidden, pay }, types: [{ for: Member, fields: { token: hidden } }] })
  const shown = '{"name":"Ada","pay":"****"}'
  const hooks = [
    [(member) => ({ ...member }), shown],
    [(member) => ({ result: member, page: { token: 'next' } }), `{"result":${shown},"page":{"token":"next"}}`],
    [(member) => ok([structuredClone(member)]), `[${shown}]`],
    [(member) => ({ pinLength: member.pin.length }), '{"pinLength":7}'],
  ]
  for (const [index, [hook]] of hooks.entries()) {
    app.get(`/${index}`, { preSerialization: async (_request, _reply, payload) => hook(payload) }, () => new Member())
  }
  for (const [index, [, expected]] of hooks.entries()) t.equal((await app.inject(`/${index}`)).body, expected)
})

const PLAIN_500 = '500 {"statusCode":500,"error":"Internal Server Error","message":"Internal Server Error"}'
const rejecting = async () => Promise.reject(new Error(SECRET))
const asText = (value) => ({ schema: { response: { 200: object({ a: string }) } }, handler: () => ({ a: value }) })

answers(
  'objects that cannot be printed, and promises after the first',
  {
    routes: {
      'GET /inspected': asText({ toString: () => inspect({ password: SECRET }) }),
      'GET /printed': asText({ toString: () => '{1, 2}' }),
      'GET /async': asText({ toString: rejecting }),
      'GET /data': () => ({ a: rejecting(), b: [rejecting()] }),
      'GET /converted': {
        wireshape: { fields: { ids: { convert: { write: (ids) => ids.map(rejecting) } } } },
        handler: () => ({ ids: [1, 2] }),
      },
    },
  },
  [
    ['GET /printed', '200 {"a":"{1, 2}"}'],
    ...['inspected', 'async', 'data', 'converted'].map((path) => [`GET /${path}`, PLAIN_500]),
  ],
)

t.test('a promise that another library would drop is a 500, and its rejection is handled', async (t) => {
  const fastify = Fastify().setReplySerializer((payload) => JSON.stringify(payload))
  await fastify.register(plugin)
  const { statusCode, body } = await fastify.get('/', () => [{ toJSON: rejecting }]).inject('/')
  t.equal(`${statusCode} ${body}`, PLAIN_500, "a toJSON under the app's serializer")

  const promising = () => rejecting()
  const schemas = {
    refinement: z.number().refine(promising).transform(String),
    transform: z.number().transform(promising),
    codec: z.codec(z.string(), z.number(), { decode: Number, encode: promising }),
  }
  const app = express().use(middleware({ logger: memoryLogger().logger }))
  for (const [name, schema] of Object.entries(schemas)) {
    app.get(`/${name}`, middleware({}, { response: { 200: schema } }), (_req, res) => res.json(1))
  }
  const call = await listen(t, app.use(errorHandler()))
  for (const name of Object.keys(schemas)) t.equal((await call(`GET /${name}`)).summary, PLAIN_500, `Zod's ${name}`)
})

t.test('a Zod refinement that rejects before its turn is a 500, and does not end the process', async (t) => {
  const slow = () => new Promise((resolve) => setTimeout(resolve, 5, true))
  const fields = {
    both: z.string().refine(rejecting).refine(rejecting),
    second: z.string().refine(slow).superRefine(rejecting),
    piped: z.string().transform(String).pipe(z.string().refine(slow).refine(rejecting)),
  }
  const app = express().use(middleware({ logger: memoryLogger().logger }))
  for (const [name, field] of Object.entries(fields)) {
    app.get(`/${name}`, middleware({}, { querystring: z.object({ field }) }), (_req, res) => res.json(1))
  }
  const call = await listen(t, app.use(errorHandler()))
  for (const name of Object.keys(fields)) t.equal((await call(`GET /${name}?field=a`)).summary, PLAIN_500, name)
})
