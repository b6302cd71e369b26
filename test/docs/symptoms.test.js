import t from 'tap'
import { sectionsOf, serve, sidesOf } from '../support/manual.js'

const DATA = `
  import { dictionary, fail, ok, raw } from 'wireshape'
  const stock = new Map([['red_shirt', 3]])
  const order = { order_id: 1 }, row = order, text = '{"pin":1}', midnight = new Date('2027-01-31T00:00+09:00')`

const onFastify = ({ app = 'Fastify()', settings = '', route = '', handler = 'return request.body' }) => `${DATA}
  import formbody from '@fastify/formbody'
  import Fastify from 'fastify'
  import wireshape from 'wireshape/fastify'
  const app = ${app}.register(formbody)
  await app.register(wireshape, { ${settings} })
  app.post('/*', { ${route} }, async (request, reply) => { ${handler} })`

const onExpress = (code) => `${DATA}
  import express from 'express'
  import wireshape, { errorHandler, notFound, openapi } from 'wireshape/express'
  const app = express().set('env', 'test'), info = { title: 'Orders', version: '1' }
  const router = express.Router().get('/orders', () => {})
  const verify = (req) => (req.isVerified = true)
  const handler = (req, res) => res.json(req.isVerified ?? false)
  ${code}`

const asSettings = (handler, route) => (settings) => onFastify({ settings, handler, route })
const asHandler = (settings) => (handler) => onFastify({ settings, handler })
const KEYS = 'return Object.keys(request.body)'
const FORM = 'application/x-www-form-urlencoded'

/** For each symptom: the app around the page's lines, part of the answer with the cause and with the fix, the request. */
const CASES = {
  'My handler gets camelCase keys': [asSettings(KEYS), '["orderId"]', '["order_id"]', { body: '{"order_id":1}' }],
  'A key with a digit came back changed': [
    asSettings(KEYS),
    '["address_line1"]',
    '["address_line_1"]',
    { body: '{"addressLine1":"a"}' },
  ],
  'This field disappeared': [asSettings('return { tags: [], note: null }'), '200 {}', '200 {"tags":[]}'],
  'My response is an empty object': [
    (lines) =>
      onFastify({
        settings: "keys: 'camel'",
        route: `schema: { response: { 200: { type: 'object', ${lines} } } }`,
        handler: 'return order',
      }),
    '200 {}',
    '200 {"orderId":1}',
  ],
  "My dictionary's keys were renamed": [asSettings(), 'redShirt', 'red_shirt', { body: '{"stock":{"red_shirt":3}}' }],
  'A field rule misses the rows of a list': [
    asSettings('return { items: [{ metadata: order }] }'),
    'orderId',
    'order_id',
  ],
  'My Map is an empty object': [asHandler("compat: true, keys: 'camel'"), '{"stock":{}}', '{"stock":{"red_shirt":3}}'],
  'The docs page is wrapped': [
    (settings) => `${onFastify({ settings })}\napp.post('/docs/json', async () => ({ openapi: '3.1.0' }))`,
    '"data":{"openapi"',
    '200 {"openapi"',
    { path: '/docs/json' },
  ],
  "GraphQL's variables are renamed": [
    (settings) => `${onFastify({ settings })}\napp.post('/graphql', async ({ body }) => Object.keys(body.variables))`,
    '["orderId"]',
    '["order_id"]',
    { path: '/graphql', body: '{"variables":{"order_id":1}}' },
  ],
  'My response is wrapped twice': [
    asHandler('envelope: true'),
    '"data":{"success"',
    '200 {"success":true,"message":"Saved","data":{"order_id":1}}',
  ],
  'My error\'s message became "Conflict"': [
    asHandler('envelope: true'),
    '409 {"success":false,"message":"Conflict","data":{"error":"Out of stock"}}',
    '409 {"success":false,"message":"Out of stock","data":null}',
  ],
  'A hidden field is still sent': [asSettings('return { user: { password: 1 } }'), 'password', '{"user":{}}'],
  'A hidden field is sent from a JSON column': [
    asHandler("fields: { '**.pin': { hidden: true } }"),
    'pin',
    '{"profile":{}}',
  ],
  'My JSON column is a string full of backslashes': [asHandler(), '\\"pin', '{"profile":{"pin":1}}'],
  'My handler gets a string, not a Date': [
    asSettings('return [request.body.paidAt instanceof Date]'),
    '[false]',
    '[true]',
    { body: '{"paidAt":"2027-01-31T14:30:00Z"}' },
  ],
  'A day is one day early': [asSettings('return [new Date(+midnight + 1)]'), '2027-01-30', '2027-01-31'],
  'One field lost my time zone': [asSettings('return { at: midnight }'), '15:00', '00:00'],
  'The last digits of an id changed': [
    asSettings(),
    '9007199254740992',
    '"9007199254740993"',
    { body: '{"id":9007199254740993}' },
  ],
  'A false BIT column is true': [
    asSettings('return [Buffer.of(0)]', "schema: { response: { 200: { type: 'array', items: { type: 'boolean' } } } }"),
    '[true]',
    '[false]',
  ],
  'A null in the body is now a 400': [
    (lines) => onFastify({ route: `schema: { body: { type: 'object', ${lines} } }` }),
    '400 ',
    '200 {"note":null}',
    { body: '{"note":null}' },
  ],
  'A response is a 500 with KEY_COLLISION in the log': [asHandler("keys: 'camel'"), '500 ', '200 {"orderId":2}'],
  'A 500 says only "Internal Server Error"': [
    (app) =>
      `const log = []\n${onFastify({
        app: app.replace('true', '{ stream: { write: (line) => log.push(line) } }'),
        route: "onSend: async (request, reply, payload) => `${payload} logged: ${log.join().includes('INVALID_RAW')}`",
        handler: "return { doc: raw('{') }",
      })}`,
    'Error"} logged: false',
    'Error"} logged: true',
  ],
  'My onSend hook gets a Buffer': [
    asSettings('return order', 'onSend: async (request, reply, payload) => payload.constructor.name'),
    'Buffer',
    'String',
  ],
  "My form's keys are not renamed": [asSettings(KEYS), 'order_id', 'orderId', { body: 'order_id=1', type: FORM }],
  'Express: my verify function never runs': [(lines) => onExpress(`app.use(wireshape())\n${lines}`), 'false', 'true'],
  "Express: my webhook's signature is wrong": [
    (lines) =>
      onExpress(
        `app.use(wireshape())\n${lines.replace('handler', '(req, res) => res.json(req.body.constructor.name)')}`,
      ),
    'Object',
    'Buffer',
  ],
  'Express: a large body is now a 413': [
    (lines) => onExpress(`${lines}app.post('/', handler)`),
    '413 ',
    '200 ',
    { body: JSON.stringify(['x'.repeat(200_000)]) },
  ],
  'Express: req.body is undefined under compat': [
    (lines) => onExpress(`${lines}app.post('/', (req, res) => res.json(typeof req.body))`),
    'undefined',
    'object',
  ],
  'Express: errors are HTML': [
    (lines) => onExpress(`app.use(wireshape({ envelope: true }))\n${lines}`),
    '404 <!DOCTYPE',
    '404 {"success":false',
  ],
  'Express: one route is not shaped': [
    (lines) => onExpress(`app.post('/', wireshape({ keys: 'camel' }), (req, res) => ${lines})`),
    'order_id',
    'orderId',
  ],
  'Express: the value that my middleware sets is gone': [
    (lines) =>
      onExpress(`
      app.use(wireshape(), (req, res, next) => { req.user = { id: 7 }; ${lines}; next() })
      app.post('/', wireshape({ fields: { ownerId: { readOnly: true } } }), (req, res) => res.json(req.body))`),
    '200 {}',
    '200 {"ownerId":7}',
    { body: '{"ownerId":1}' },
  ],
  'Express: Zod says "expected number, received string"': [
    (lines) =>
      onExpress(`import { z } from 'zod'\napp.post('/', wireshape({}, { ${lines} }), handler).use(errorHandler())`),
    'expected number, received string',
    '200 ',
    { path: '/?page=2' },
  ],
  'Express: a ZodError is a 500': [
    (lines) =>
      onExpress(`import { z } from 'zod'
      const newUser = z.object({ userName: z.string() })
      app.use(wireshape({ keys: 'snake', logger: { error() {}, info() {}, debug() {} } }))
      ${lines}app.use(errorHandler())`),
    '500 ',
    /^400 .*user_name/,
  ],
  'Express: routes are missing from Swagger UI': [
    (lines) => onExpress(`${lines}app.post('/', (req, res) => res.json(Object.keys(document.paths)))`),
    '200 []',
    '200 ["/orders"]',
  ],
}

const sections = sectionsOf('docs/symptoms.md').filter(({ blocks }) => blocks.length > 0)
t.strictSame(
  sections.map(({ title }) => title),
  Object.keys(CASES),
)

for (const { title, blocks } of sections) {
  const [appAround, withCause, withFix, { path = '/', body = '{}', type = 'application/json' } = {}] = CASES[title]
  const [cause, fix] = sidesOf(blocks[0].code)
  for (const [name, lines, expected] of [
    ['cause', cause, withCause],
    ['fix', fix, withFix],
  ]) {
    t.test(`${title}: the ${name}`, async (t) => {
      const host = await serve(t, appAround(lines))
      const response = await fetch(`http://${host}${path}`, { method: 'POST', body, headers: { 'content-type': type } })
      t.match(`${response.status} ${await response.text()}`, expected)
    })
  }
}
