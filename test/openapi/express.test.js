import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import t from 'tap'
import { fail, ok } from 'wireshape'
import wireshape, { errorHandler, openapi } from 'wireshape/express'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { EXPRESSES, knowsMountPaths } from '../support/frameworks.js'
import { dateTime, integer, object, string } from '../support/schemas.js'

const info = { title: 'Orders', version: '1' }
const answer = (req, res) => res.json({})

const warnings = []
process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message))

async function documentOf(t, app, options) {
  const document = openapi(app, { info, ...options })
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true }, 'the document is OpenAPI')
  return document
}

const linesOf = ({ paths }) =>
  Object.entries(paths).flatMap(([path, item]) => Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`))

/** Whether a value fits a schema of the document, and has no key that the schema lacks. */
function fits({ components }, schema, value) {
  const sealed = JSON.parse(JSON.stringify({ ...schema, components }), (_, inner) =>
    inner?.type === 'object' && inner.properties ? { additionalProperties: false, ...inner } : inner,
  )
  return formats.default(new Ajv2020({ strict: false, meta: false, validateSchema: false })).validate(sealed, value)
}

const line = z.object({ unitPrice: z.number() }).meta({ id: 'Line' })
const newOrder = z.object({ paidAt: z.date(), giftNote: z.string().nullable(), orderLines: z.array(line).readonly() })
const order = newOrder.extend({
  orderId: z.bigint(),
  noteSize: z
    .string()
    .transform(({ length }) => length)
    .pipe(z.int()),
})

/** The `mounts` that only an Express without mount paths needs. */
const ifUnknown = (express, mounts) => (knowsMountPaths(express) ? {} : mounts)

for (const [framework, express] of Object.entries(EXPRESSES)) {
  for (const version of ['3.0.3', '3.1.0']) {
    t.test(`${framework}: requests and responses fit the OpenAPI ${version} document`, async (t) => {
      const schemas = { body: newOrder, params: z.object({ shopId: z.coerce.number() }), response: { 201: order } }
      const place = ({ body, params }, res) => {
        if (params.shopId === 0) throw fail('Closed', { status: 409, code: 'CLOSED' })
        res.json(ok({ ...body, orderId: 1n, noteSize: 'abc', pin: 1 }, { status: 201 }))
      }
      const orders = express.Router({ mergeParams: true }).post('/', wireshape({}, schemas), place)
      const app = express().use(
        wireshape({ keys: 'snake', dates: 'iso', bigint: 'string', omit: 'null', envelope: true }),
      )
      app.use('/old', wireshape({ keys: 'pascal', dates: 'unix', envelope: 'problem' }))
      app.use(['/new/:shopId', '/old/:shopId'], orders).use(errorHandler())
      const mounts = ifUnknown(express, { '/new/:shopId': orders, '/old/:shopId': orders })
      const document = await documentOf(t, app, { openapi: version, mounts })
      const call = await listen(t, app)

      const fresh = { paid_at: '2027-01-31T14:30:00Z', gift_note: null, order_lines: [{ unit_price: 1 }] }
      const old = { PaidAt: 60, GiftNote: 'a', OrderLines: [{ UnitPrice: 1 }] }
      for (const [path, shopId, body, status] of [
        ['/new/{shopId}', 1, fresh, 201],
        ['/new/{shopId}', 0, fresh, 409],
        ['/new/{shopId}', 1, { ...fresh, gift_note: 1 }, 400],
        ['/old/{shopId}', 1, old, 201],
        ['/old/{shopId}', 1, { ...old, PaidAt: 'soon' }, 400],
      ]) {
        const { requestBody, responses } = document.paths[path].post
        const response = await call(`POST ${path.replace('{shopId}', shopId)}`, { body: JSON.stringify(body) })
        t.equal(response.status, status, response.text)
        t.equal(fits(document, requestBody.content['application/json'].schema, body), status !== 400)
        const { schema } = (responses[status] ?? responses['4XX']).content[
          response.headers['content-type'].split(';')[0]
        ]
        t.ok(fits(document, schema, JSON.parse(response.text)), response.text)
      }
      t.notMatch(JSON.stringify(document), /x-wire|paidAt|readOnly/)
    })
  }

  t.test(`${framework}: every listed path is served`, async (t) => {
    const users = express.Router().get('/', answer).get('/:id', answer).delete('/:userId', answer)
    users
      .route('/:id/pin')
      .all((req, res, next) => next())
      .put(answer)
    const early = express().get('/early', answer)
    const app = express().use('/first', early).use(wireshape())
    app.all('/guarded', answer).get(['/a', '/b.json'], answer)
    app.get(framework === 'Express 4' ? '/days/:day?' : '/days{/:day}', answer)
    app.get(framework === 'Express 4' ? '/files/*' : '/files/*"0"', answer)
    app.get('/hidden', wireshape({}, { hide: true }), answer)
    const [team, admin, deep] = [express.Router().use('/users', users), express(), express().post('/jobs', answer)]
    app.use(express.Router().use('/teams/:id/', team))
    app.use('/admin', admin)
    admin.use('/deep', deep)

    const mounts = ifUnknown(express, { '/teams/:id/': team, '/users': users, '/admin': admin, '/deep': deep })
    const lines = linesOf(await documentOf(t, app, { mounts: { '/first': early, ...mounts } }))
    t.strictSame(lines, [
      ...['GET /first/early', 'GET /a', 'GET /b.json', 'GET /days', 'GET /days/{day}', 'GET /files/{0}'],
      ...['GET /teams/{id}/users', 'GET /teams/{id}/users/{id_2}', 'DELETE /teams/{id}/users/{id_2}'],
      ...['PUT /teams/{id}/users/{id_2}/pin', 'POST /admin/deep/jobs'],
    ])
    const call = await listen(t, app)
    for (const each of lines) t.equal((await call(each.replace(/\{.*?\}/g, '7'))).status, 200, each)
  })

  t.test(`${framework}: what cannot be placed is left out, with a warning`, async (t) => {
    const [versioned, sub] = [express.Router().get('/orders', answer), express().get('/', answer)]
    const app = express()
      .use(/^\/v\d/, versioned)
      .use('/sub', sub)
      .use('/other', express())
      .get(/^\/x+$/, answer)
    warnings.length = 0
    t.strictSame([linesOf(openapi(app, { info })), linesOf(await documentOf(t, app))], [[], []])
    await new Promise(setImmediate)
    t.match(warnings, [/router with GET \/orders/, /sub-app/, /cannot spell/])
    t.equal(warnings.length, 3)

    t.strictSame(linesOf(openapi(app, { info, mounts: { '/v1': versioned, '/sub': sub } })), [
      'GET /v1/orders',
      'GET /sub',
    ])
    for (const mounts of [
      { '/api': versioned },
      { '/v1/more': versioned },
      { '/:any': versioned },
      { '/other': sub },
    ]) {
      t.throws(() => openapi(app, { info, mounts }), { code: 'INVALID_SETTINGS', message: /not mounted at that path/ })
    }
  })
}

t.test('parameters, notes, and routes whose settings are off', async (t) => {
  const express = EXPRESSES['Express 5']
  const querystring = object({ notBefore: { ...dateTime, description: 'From when' } }, { required: ['notBefore'] })
  const schemas = { querystring, params: object({ rowId: integer }), response: { 200: object({ rowId: integer }) } }
  const app = express().use(wireshape({ keys: 'snake', envelope: true, exclude: ['/health'] }, { tags: ['all'] }))
  app.get('/rows/:rowId', wireshape({}, { ...schemas, summary: 'A row', operationId: 'row' }), answer)
  app.get('/verbatim/:rowId', wireshape({ query: false }, { ...schemas, operationId: 'row' }), answer)
  app.get('/health/:rowId', wireshape({}, schemas), answer)
  app.delete('/stock', wireshape(false, { response: { 204: { type: 'null' }, 200: object({ aB: string }) } }), answer)
  const { paths, servers } = await documentOf(t, app, { servers: [{ url: '/api' }] })

  const { responses, ...row } = paths['/rows/{rowId}'].get
  t.strictSame(row, {
    tags: ['all'],
    summary: 'A row',
    operationId: 'row',
    parameters: [
      { name: 'rowId', in: 'path', required: true, schema: integer },
      { name: 'not_before', in: 'query', required: true, description: 'From when', schema: dateTime },
    ],
  })
  t.strictSame(Object.keys(responses), ['200', '4XX', '5XX'])
  t.match(paths['/verbatim/{rowId}'].get, { operationId: 'row_2', parameters: [{}, { name: 'notBefore' }] })
  const plain = (schema) => ({ description: 'OK', content: { 'application/json': { schema } } })
  t.strictSame(paths['/health/{rowId}'].get.responses, { 200: plain(object({ rowId: integer })) })
  t.strictSame(paths['/stock'].delete.responses, {
    200: plain(object({ aB: string })),
    204: { description: 'No Content' },
  })
  t.strictSame(servers, [{ url: '/api' }])
})

t.test('paths that the router reads in its own way', async (t) => {
  const { 'Express 4': express4, 'Express 5': express5 } = EXPRESSES
  const inner = express5.Router().get('/orders', answer)
  for (const [app, lines, mounts] of [
    [express4().get('*', answer), ['GET /{0}']],
    [express4().get('/:id([a-f]+).:format?', answer), ['GET /{id}', 'GET /{id}.{format}']],
    [express4().get('/ab+c', answer).get('users', answer), []],
    [express5().get('{*rest}', answer), ['GET /', 'GET /{rest}']],
    [express5().get('/a\\:b/:from-:to', answer), ['GET /a:b/{from}-{to}']],
    [
      express5().use('/api{/:version}', inner),
      ['GET /api/{version}/orders'],
      ifUnknown(express5, { '/api{/:version}': inner }),
    ],
  ]) {
    t.strictSame(linesOf(await documentOf(t, app, { mounts })), lines)
  }
})

t.test('bad options', async (t) => {
  const express = EXPRESSES['Express 5']
  t.throws(() => openapi(express()), { message: /info.title/ })
  t.throws(() => openapi(express(), { info, openapi: '2.0' }), { message: /OpenAPI 3.0 or 3.1/ })
  t.throws(() => openapi(express.Router(), { info }), { message: /an Express app/ })
  t.throws(() => openapi(express(), { info, mounts: { '/a': '/a' } }), { message: /a router or a sub-app/ })
})
