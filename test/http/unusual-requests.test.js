import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import multipart from '@fastify/multipart'
import { Type, TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import middleware, { errorHandler } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { z } from 'zod'
import { listen, success } from '../support/client.js'
import { answers, EXPRESSES } from '../support/frameworks.js'
import { array, dateTime, integer, object, ruled, string } from '../support/schemas.js'

const settings = { keys: { wire: 'camel', code: 'snake' }, envelope: true }
const FORM = 'application/x-www-form-urlencoded'

const typed = (type, body) => ({ body, headers: { 'content-type': type } })
const names = ({ body }) => Object.keys(body)
const readOnly = (schema) => ruled(schema, { readOnly: true })

/** A Fastify app with one route, and a function that posts to it and gives the body that its handler got. */
function receiver(given, route = {}, options = {}) {
  let got
  const app = Fastify(options).register(plugin, given)
  app.post('/', route, async ({ body }) => ((got = body), null))
  const post = async (request) => {
    const response = await app.inject({ method: 'POST', url: '/', ...request })
    return response.statusCode === 200 ? got : { status: response.statusCode, ...response.json() }
  }
  return { app, post }
}

answers(
  'the bytes of a body',
  { settings, routes: { 'POST /': names, 'POST /small': { wireshape: { limit: '9' }, handler: names } } },
  [
    ['POST /', typed('application/json; charset=utf-8', '{"caféId":1}'), success('["café_id"]')],
    ['POST /', { body: gzipSync('{}') }, /^415 .*gzip.*"code":"UNSUPPORTED_MEDIA_TYPE"/],
    ['POST /small', '{"aB":12}', success('["a_b"]')],
    ['POST /small', '{"aB":123}', /^413 .*"code":"BODY_TOO_LARGE"/],
  ],
)

const byType = {
  content: {
    'application/json': { schema: object({ user_ID: integer }, { required: ['user_ID'] }) },
    'application/vnd.order+json': { schema: object({ order_ID: integer }, { required: ['order_ID'] }) },
    'text/csv': { schema: string },
  },
}

answers(
  'a body schema for each media type',
  { settings, routes: { 'POST /': { schema: { body: byType }, handler: names } } },
  [
    ['POST /', '{"userId":1}', success('["user_ID"]')],
    ['POST /', typed('application/vnd.order+json', '{"orderId":1}'), success('["order_ID"]')],
    ['POST /', typed('application/vnd.order+json', '{"userId":1}'), /^400 .*"code":"VALIDATION_FAILED"/],
    ['POST /', typed('application/vnd.other+json', '{}'), /^415 .*"code":"UNSUPPORTED_MEDIA_TYPE"/],
  ],
)

t.test('in Fastify, a query does not hide an unknown URL from exclude', async (t) => {
  const app = Fastify().register(plugin, { ...settings, exclude: ['/docs'] })
  t.equal((await app.inject('/docs?page=1')).body, (await Fastify().inject('/docs?page=1')).body)
  t.equal((await app.inject('/other?next=/docs')).json().success, false)
})

t.test('errors of other validators', async (t) => {
  const errorsOf = async (route, payload, options) =>
    (await receiver(settings, route, options).post({ payload })).errors

  const unworded = { ajv: { customOptions: { messages: false } } }
  t.strictSame(
    await errorsOf({ schema: { body: object({ user_id: integer }) } }, { userId: 'x' }, unworded),
    [{ path: '/userId', message: 'is not valid' }],
    'Ajv without messages',
  )

  const pair = Type.Object({ first_name: Type.String(), last_name: Type.String() })
  const [missing] = await errorsOf({ schema: { body: pair }, validatorCompiler: TypeBoxValidatorCompiler }, {})
  t.equal(missing.path, '/firstName', 'TypeBox, which lists all that is missing at once')
  t.match(missing.message, /firstName, lastName$/)

  const never = z.object({}).refine(() => false, 'will not do')
  t.strictSame(
    await errorsOf({ schema: { body: never }, validatorCompiler }, {}),
    [{ path: '', message: 'will not do' }],
    'Zod, about the whole body',
  )
})

/** What a handler gets where the app's own parser, for a type that is not JSON, makes `parsed`. */
function afterParser(given, parsed, body) {
  const { app, post } = receiver(given, body && { schema: { body }, validatorCompiler: () => () => true })
  app.addContentTypeParser('text/yaml', { parseAs: 'string' }, async () => parsed)
  return post(typed('text/yaml', '-'))
}

class Owner {
  constructor(fields) {
    Object.assign(this, fields)
  }
}

t.test("readOnly holds in whatever the app's own parser makes", async (t) => {
  const anywhere = { fields: { '**.role': { readOnly: true } } }
  const moved = { fields: { role: { path: 'acl.main.role', readOnly: true }, team: { path: 'acl.main.team' } } }
  const flat = (rule) => ({ keys: 'snake', fields: { owner: { flatten: { prefix: 'owner' } }, ...rule } })
  const member = object({ id: integer, role: readOnly(string) })
  const both = { id: 1, role: 'admin' }
  const cases = [
    [
      'at the end of a path',
      moved,
      { acl: { n: 1, main: { role: 'admin', team: 2 } } },
      { acl: { n: 1, main: { team: 2 } } },
    ],
    [
      'behind a prefix',
      flat({ 'owner.role': { readOnly: true } }),
      { owner_id: 1, owner_role: 'admin' },
      { owner_id: 1 },
    ],
    ['in a list', {}, { all: [both] }, { all: [{ id: 1 }] }, object({ all: array(member) })],
    ['in a list of one without its brackets', {}, { all: both }, { all: { id: 1 } }, object({ all: array(member) })],
    ['in a list by position', {}, { all: [both] }, { all: [{ id: 1 }] }, object({ all: array([member]) })],
    ['in an instance', anywhere, { owner: new Owner(both) }, { owner: new Owner({ id: 1 }) }],
    ['in a Map', anywhere, { owner: new Map(Object.entries(both)) }, { owner: new Map([['id', 1]]) }],
    [
      'under a type that the schema lacks',
      {},
      both,
      { id: 1 },
      { content: { 'application/json': { schema: member } } },
    ],
  ]
  for (const [name, given, parsed, expected, body] of cases) {
    t.strictSame(await afterParser(given, parsed, body), expected, name)
  }

  const params = await afterParser(anywhere, new URLSearchParams('tag=a&role=admin&tag=b'))
  t.equal(String(params), 'tag=a&tag=b', 'in URLSearchParams, whose repeated keys stay')

  const file = Object.assign(Readable.from([]), { role: 'avatar' })
  t.equal((await afterParser(anywhere, { file })).file, file, 'but a stream is left alone')

  const { status, code } = await afterParser({ ...anywhere, maxDepth: 2 }, { a: { b: { c: both } } })
  t.strictSame([status, code], [400, 'TOO_DEEP'], 'and what is too deep to search is refused')
})

function upload(...entries) {
  const payload = new FormData()
  for (const [name, value] of entries) payload.append(name, value)
  return { payload }
}

function postForm(given, attachFieldsToBody, form, body) {
  const { app, post } = receiver({ ...settings, forms: true, ...given }, { schema: body && { body } })
  app.register(multipart, { attachFieldsToBody })
  return post(form)
}

t.test('a multipart form', async (t) => {
  const days = object({ paid_at: array(object({ value: dateTime })) })
  const parts = await postForm({ dates: 'unix' }, true, upload(['paidAt', '1'], ['paidAt', '2']), days)
  t.strictSame(
    parts.paid_at.map(({ type, value }) => [type, value]),
    [
      ['field', new Date(1000)],
      ['field', new Date(2000)],
    ],
    'has each part of a repeated field read',
  )

  const known = object({ user_id: string })
  t.strictSame(
    { ...(await postForm({ unknown: 'drop' }, 'keyValues', upload(['userId', '1'], ['other', '2']), known)) },
    { user_id: '1' },
    'loses an unknown field',
  )

  const shipping = { fields: { ship_to: { flatten: { prefix: 'ship' } } } }
  t.strictSame(
    { ...(await postForm(shipping, 'keyValues', upload(['shipZip', '1'], ['shipLabel', new Blob(['hi'])]))) },
    { ship_to: { zip: '1' }, shipLabel: Buffer.from('hi') },
    'has its flattened fields gathered, and its files left alone',
  )

  const file = ['shipLabel', new Blob(['hi'])]
  for (const rival of [
    ['ship_label', 'text'],
    ['ship_label', new Blob(['ho'])],
  ]) {
    const answer = await postForm({}, 'keyValues', upload(rival, file))
    t.match(answer, { status: 400, code: 'KEY_COLLISION' }, 'is refused if a file and another field get one name')
  }
})

for (const [name, express] of Object.entries(EXPRESSES)) {
  t.test(`${name}: bodies of other parsers`, async (t) => {
    const echo = (req, res) => res.send(JSON.stringify(req.body))
    const replace = (req, res, next) => {
      req.body = 'taken'
      next()
    }
    const asList = { fields: { '': { convert: { read: Object.entries } } } }
    const app = express()
      .use(middleware({ ...settings, forms: true, fields: { role: { readOnly: true } } }))
      .use(express.text(), express.urlencoded({ extended: true }))
      .post('/', echo)
      .post('/list', middleware(asList), echo)
      .post('/replaced', replace, middleware({ keys: 'pascal' }), echo)
    const call = await listen(t, app.use(errorHandler()))
    const post = async (path, type, body) => (await call(`POST ${path}`, typed(type, body))).summary

    t.equal(await post('/', 'text/plain', 'role=admin'), '200 "role=admin"', 'text stays text')
    t.equal(await post('/replaced', FORM, 'userId=1'), '200 "taken"', 'so does text that middleware has put there')
    t.equal(await post('/', FORM, 'seatMap[0][0]=a&seatMap[0][1]=b'), '200 {"seat_map":[["a","b"]]}', 'lists in a list')
    t.equal(await post('/list', FORM, 'userId=1&role=admin'), '200 [["user_id","1"]]', 'a converter for the whole form')
  })
}
