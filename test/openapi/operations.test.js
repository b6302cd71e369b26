import formbody from '@fastify/formbody'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import Fastify from 'fastify'
import t from 'tap'
import { fail } from 'wireshape'
import { base64 } from 'wireshape/converters'
import middleware, { openapi } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { listen } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { array, integer, number, object, ruled, string } from '../support/schemas.js'

const JSON_TYPE = 'application/json'
const FORM_TYPE = 'application/x-www-form-urlencoded'
const info = { title: 'Users', version: '1' }
const settings = { keys: 'snake', envelope: true }
const user = object({ userId: integer }, { required: ['userId'] })
const wireUser = object({ user_id: integer }, { required: ['user_id'] })
const file = { type: 'string', format: 'binary' }
const giving = (schema, write = (value) => value) => ({ convert: { write, schema } })

const validator = new Validator()
const ajv = new Ajv2020({ strict: false, meta: false, validateSchema: false, validateFormats: false })

async function checked(t, given) {
  const document = JSON.parse(JSON.stringify(given))
  t.strictSame(await validator.validate(structuredClone(document)), { valid: true }, 'the document is OpenAPI')
  return document
}

/** OpenAPI 3.0 says with a flag that a bound is exclusive, where Ajv wants the bound itself. */
function withModernBounds(key, schema) {
  if (schema?.exclusiveMinimum !== true) return schema
  const { minimum, maximum, ...rest } = schema
  return { ...rest, exclusiveMinimum: minimum, exclusiveMaximum: rest.exclusiveMaximum === true ? maximum : undefined }
}

function fits({ components }, { schema }, text) {
  return ajv.validate(JSON.parse(JSON.stringify({ ...schema, components }, withModernBounds)), JSON.parse(text))
}

async function onFastify(t, setUp, { version = '3.1.0', components, inner, innerObject } = {}) {
  const app = Fastify()
  await app.register(plugin, settings)
  await app.register(swagger, {
    openapi: { openapi: version, info, components },
    transform: swaggerTransform(inner),
    transformObject: swaggerTransformObject(innerObject),
  })
  setUp(app)
  const call = await listen(t, app)
  return { call, document: await checked(t, app.swagger()) }
}

async function onExpress(t, setUp, options, express = EXPRESSES['Express 5']) {
  const app = express().use(middleware(settings))
  setUp(app)
  return { call: await listen(t, app), document: await checked(t, openapi(app, { info, ...options })) }
}

/** A name, a response schema, values by the text they are sent as, and JSON that is never sent. */
const IN_EITHER_VERSION = [
  ['exclusive bounds', { ...number, exclusiveMinimum: 0, exclusiveMaximum: 1 }, { 0.5: 0.5 }, ['0', '1']],
  [
    'keys by pattern',
    { type: 'object', patternProperties: { '^n': integer } },
    { '{"n":1}': { n: 1, x: 1 } },
    ['{"n":"1"}'],
  ],
  [
    'keys by pattern among any others',
    { type: 'object', patternProperties: { '^n': integer }, additionalProperties: true },
    { '{"n":1,"x":"a"}': { n: 1, x: 'a' } },
    ['[]'],
  ],
  [
    'a field that is always null',
    object({ a: { type: 'null' } }),
    { '{"a":null}': { a: null } },
    ['{"a":{}}', '{"a":0}'],
  ],
  [
    'a constant',
    ruled(
      string,
      giving({ const: 'set' }, () => 'set'),
    ),
    { '"set"': 'a' },
    ['"a"'],
  ],
  [
    'a list of types',
    ruled({}, giving({ type: ['integer', 'array', 'null'] })),
    { 1: 1, '["a"]': ['a'], null: null },
    ['"a"'],
  ],
  [
    'a component that the app wrote',
    ruled(
      integer,
      giving({ $ref: '#/components/schemas/Price' }, (cents) => `${cents}c`),
    ),
    { '"5c"': 5 },
    ['5', '"5"'],
  ],
  ['the same inside a shared schema', { $ref: 'Line' }, { '{"net_price":"5c"}': { netPrice: 5 } }, ['{"net_price":5}']],
]

for (const version of ['3.0.3', '3.1.0']) {
  t.test(`OpenAPI ${version} allows what is sent, and rules out what is not`, async (t) => {
    const price = giving({ $ref: '#/components/schemas/Price' }, (cents) => `${cents}c`)
    const refs = [object({ netPrice: ruled(integer, price) }, { $id: 'Line' })]
    const setUp = (app) => {
      for (const [index, [, schema, sent]] of IN_EITHER_VERSION.entries()) {
        app.get(`/${index}`, middleware({ envelope: false }, { response: { 200: schema }, refs }), (req, res) =>
          res.json(sent[req.query.text]),
        )
      }
    }
    const components = { schemas: { Price: { type: 'string', pattern: '^[0-9]+c$' } } }
    const { call, document } = await onExpress(t, setUp, { openapi: version, components })
    for (const [index, [name, , sent, neverSent]] of IN_EITHER_VERSION.entries()) {
      const entry = document.paths[`/${index}`].get.responses[200].content[JSON_TYPE]
      for (const text of Object.keys(sent)) {
        t.equal((await call(`GET /${index}?text=${encodeURIComponent(text)}`)).text, text, name)
        t.equal(fits(document, entry, text), true, `${name}: allows ${text}`)
      }
      for (const text of neverSent) t.equal(fits(document, entry, text), false, `${name}: rules out ${text}`)
    }
  })
}

t.test("OpenAPI 3.0 has the format 'byte' for base64", async (t) => {
  const response = { 200: ruled(string, { convert: base64() }) }
  const setUp = (app) => app.get('/', middleware({ envelope: false }, { response }))
  const { document } = await onExpress(t, setUp, { openapi: '3.0.3' })
  t.strictSame(document.paths['/'].get.responses[200].content[JSON_TYPE].schema, { type: 'string', format: 'byte' })
})

t.test("an envelope of the app's is described", async (t) => {
  const functions = {
    success: ({ data, message, status }) => ({ isOk: true, theNote: message, warnings: [], status, result: data }),
    failure: ({ message }) => ({ problem: message }),
  }
  const exact = (data, outcome) =>
    outcome === 'success' ? object({ result: data }, { required: ['result'] }) : object({}, { required: ['problem'] })
  const rows = {
    inferred: [
      undefined,
      ['{"is_ok":1}', '{"the_note":1}', '{"warnings":{}}', '{"result":{"userId":1}}'],
      ['{"problem":null}'],
    ],
    exact: [exact, ['{}', '{"result":{"userId":1}}'], ['{}']],
    anything: [() => true, [], []],
  }
  const { call, document } = await onFastify(t, (app) => {
    for (const [name, [schema]] of Object.entries(rows)) {
      const options = {
        schema: { response: { 200: user } },
        config: { wireshape: { envelope: { ...functions, schema } } },
      }
      app.get(`/${name}`, options, async ({ query }) => (query.fails ? fail('No', { status: 409 }) : { userId: 1 }))
    }
  })
  for (const [name, [, noSuccesses, noFailures]] of Object.entries(rows)) {
    for (const [status, query, text, others] of [
      [200, '', '{"is_ok":true,"the_note":null,"warnings":[],"status":200,"result":{"user_id":1}}', noSuccesses],
      ['4XX', '?fails=1', '{"problem":"No"}', noFailures],
    ]) {
      const entry = document.paths[`/${name}`].get.responses[status].content[JSON_TYPE]
      t.equal((await call(`GET /${name}${query}`)).text, text)
      t.strictSame(
        [text, ...others].filter((each) => fits(document, entry, each)),
        [text],
        `${name}: ${status}`,
      )
    }
  }
})

t.test('responses by range and by default', async (t) => {
  const reason = object({ retryIn: integer })
  const answer = async ({ query }) =>
    query.status ? fail('No', { status: Number(query.status), data: { userId: 1, retryIn: 5 } }) : { userId: 1 }
  const { call, document } = await onFastify(t, (app) => {
    app.get('/ranges', { schema: { response: { 200: user, '4xx': reason, '5xx': reason } } }, answer)
    const content = { [JSON_TYPE]: { schema: user, example: { userId: 1 } } }
    app.get('/default', { schema: { response: { default: { content } } } }, answer)
  })
  for (const [path, query, key, wrongData] of [
    ['/ranges', '?status=429', '4XX', { retry_in: 'soon' }],
    ['/ranges', '?status=503', '5XX', { retry_in: 'soon' }],
    ['/default', '', 'default', { userId: 1 }],
    ['/default', '?status=409', 'default', { userId: 1 }],
  ]) {
    const entry = document.paths[path].get.responses[key].content[JSON_TYPE]
    const { text } = await call(`GET ${path}${query}`)
    const wrong = JSON.stringify({ ...JSON.parse(text), data: wrongData })
    t.strictSame([fits(document, entry, text), fits(document, entry, wrong)], [true, false], text)
  }
  const { responses } = document.paths['/default'].get
  t.strictSame(Object.keys(responses), ['default'], 'a default stands for the failures too')
  t.equal(JSON.stringify(responses.default.content[JSON_TYPE].example), (await call('GET /default')).text)
})

t.test('examples are what the wire would carry', async (t) => {
  const value = { userId: 1 }
  const content = (more) => ({ content: { [JSON_TYPE]: { schema: user, ...more } } })
  const elsewhere = { externalValue: 'https://example.com/user.json' }
  const examples = { first: { summary: 'The first', value }, elsewhere }
  const schema = {
    body: content({ examples }),
    response: { 200: content({ examples }), 404: content({ example: value }) },
  }
  const { document } = await onExpress(t, (app) => {
    app.post('/wrapped', middleware({}, schema))
    app.post('/bare', middleware({ envelope: false }, schema))
  })
  const onWire = (shown) => ({ first: { summary: 'The first', value: shown }, elsewhere })
  const data = { user_id: 1 }
  for (const [path, found, missing] of [
    ['/wrapped', { success: true, message: null, data }, { success: false, message: 'Not Found', data }],
    ['/bare', data, data],
  ]) {
    const { requestBody, responses } = document.paths[path].post
    t.strictSame(requestBody.content[JSON_TYPE].examples, onWire(data), `${path}: request`)
    t.strictSame(responses[200].content[JSON_TYPE].examples, onWire(found), `${path}: success`)
    t.strictSame(responses[404].content[JSON_TYPE].example, missing, `${path}: failure`)
  }
})

t.test('responses that get no envelope', async (t) => {
  const as = (type, schema) => ({ content: { [type]: { schema } } })
  const rows = [
    ['a file', 200, as(JSON_TYPE, file), as(JSON_TYPE, file)],
    ['another media type', 200, as('application/xml', user), as('application/xml', user)],
    ['lines of JSON', 200, as('application/x-ndjson', user), as('application/x-ndjson', wireUser)],
    ['a redirect', 302, { type: 'null' }, {}],
  ]
  const { document } = await onFastify(t, (app) => {
    for (const [index, [, status, declared]] of rows.entries()) {
      app.get(`/${index}`, { schema: { response: { [status]: declared } } }, () => null)
    }
  })
  for (const [index, [name, status, , { content }]] of rows.entries()) {
    t.strictSame(document.paths[`/${index}`].get.responses[status].content, content, name)
  }
})

t.test('a response of any media type, and a list of choices, are described as JSON', async (t) => {
  const rows = [
    [200, '*/*'],
    [300, JSON_TYPE],
  ]
  const { call, document } = await onFastify(t, (app) => {
    for (const [status, type] of rows) {
      const schema = { response: { [status]: { content: { [type]: { schema: user } } } } }
      app.get(`/${status}`, { schema, config: { wireshape: { envelope: false } } }, (request, reply) =>
        reply.code(status).send({ userId: 1, pin: 1 }),
      )
    }
  })
  for (const [status, type] of rows) {
    t.equal((await call(`GET /${status}`)).summary, `${status} {"user_id":1}`)
    t.strictSame(document.paths[`/${status}`].get.responses[status].content, { [type]: { schema: wireUser } })
  }
})

t.test("a form's names are the wire's only where forms are shaped", async (t) => {
  const { call, document } = await onFastify(t, (app) => {
    app.register(formbody)
    for (const forms of [true, false]) {
      const options = { schema: { consumes: [FORM_TYPE], body: user }, config: { wireshape: { forms } } }
      app.post(`/${forms}`, options, async ({ body }) => body.userId)
    }
  })
  for (const [path, name] of [
    ['/true', 'user_id'],
    ['/false', 'userId'],
  ]) {
    t.strictSame(document.paths[path].post.requestBody.content[FORM_TYPE].schema.required, [name])
    const { text } = await call(`POST ${path}`, { body: `${name}=7`, headers: { 'content-type': FORM_TYPE } })
    t.equal(JSON.parse(text).data, 7)
  }
})

t.test('headers, ranges and downloads of an Express route', async (t) => {
  const headers = { 'x-total': { ...integer, description: 'All rows' }, 'x-next': { schema: string } }
  const response = { 200: { ...array(user), headers }, 206: { content: { 'application/pdf': {} } }, '4xx': user }
  const { document } = await onExpress(t, (app) => app.get('/', middleware({}, { response })))
  const { responses } = document.paths['/'].get
  const { 'x-total': total, 'x-next': next } = responses[200].headers
  t.strictSame([total.description, total.schema.type, next], ['All rows', 'integer', { schema: string }])
  t.strictSame(responses[206].content, { 'application/pdf': {} })
  t.strictSame(Object.keys(responses), ['200', '206', '4XX', '5XX'])
})

t.test('a query schema that lists no keys gives no parameters, and any body is allowed under true', async (t) => {
  const { document } = await onExpress(t, (app) => app.post('/', middleware({}, { querystring: {}, body: true })))
  const { parameters = [], requestBody } = document.paths['/'].post
  t.strictSame(parameters, [])
  t.equal(fits(document, requestBody.content[JSON_TYPE], '[{"a":1}]'), true)
})

t.test('a converter of the whole query names the parameters', async (t) => {
  const convert = { read: ({ q }) => ({ searchText: q }), schema: object({ q: true }) }
  const querystring = ruled(object({ searchText: string }), { convert })
  const setUp = (app) => app.get('/', middleware({}, { querystring }), (req, res) => res.json(req.query.searchText))
  const { call, document } = await onExpress(t, setUp)
  const [parameter, ...others] = document.paths['/'].get.parameters
  t.strictSame([parameter.name, fits(document, parameter, '"ada"'), others], ['q', true, []])
  t.equal(JSON.parse((await call('GET /?q=ada')).text).data, 'ada')
})

t.test('an object in the query of Express 4 is sent in brackets', async (t) => {
  const setUp = (app) =>
    app.get('/', middleware({}, { querystring: object({ madeBy: user }) }), (req, res) =>
      res.json(req.query.madeBy.userId),
    )
  const { call, document } = await onExpress(t, setUp, {}, EXPRESSES['Express 4'])
  const [{ name, style, schema }] = document.paths['/'].get.parameters
  t.strictSame([name, style, schema], ['made_by', 'deepObject', wireUser])
  t.equal(JSON.parse((await call('GET /?made_by[user_id]=7')).text).data, 7)
})

t.test('a wrapped transform may refer to a component that it adds only at the end', async (t) => {
  const inner = ({ schema, url }) => ({ url, schema: { ...schema, body: { $ref: '#/components/schemas/User' } } })
  const innerObject = ({ openapiObject }) => ({ ...openapiObject, components: { schemas: { User: user } } })
  const setUp = (app) => app.post('/', { schema: { body: user } }, () => null)
  const { document } = await onFastify(t, setUp, { inner, innerObject })
  const entry = document.paths['/'].post.requestBody.content[JSON_TYPE]
  t.strictSame([fits(document, entry, '{"user_id":1}'), fits(document, entry, '{"userId":1}')], [true, false])
})

t.test('an app without routes keeps its own document', async (t) => {
  const { document } = await onFastify(t, () => undefined)
  t.strictSame([document.info, document.paths], [info, {}])
})

t.test('Swagger 2 is refused, with the option to give', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(plugin, settings)
  await app.register(swagger, { swagger: { info }, transform: swaggerTransform() })
  await app.get('/', () => null).ready()
  t.throws(() => app.swagger(), { message: /OpenAPI 3.*`openapi` option/ })
})

t.test("an application's own problem details are documented under the names that they are sent with", async (t) => {
  const type = 'application/problem+json'
  const entry = { schema: object({ title: string, seatCount: integer }), example: { title: 'No', seatCount: 0 } }
  const app = Fastify()
  await app.register(plugin, { keys: 'pascal' })
  await app.register(swagger, { openapi: { info }, transform: swaggerTransform() })
  await app
    .get('/', { schema: { response: { 403: { description: 'No', content: { [type]: entry } } } } }, () => {})
    .ready()
  t.match(app.swagger().paths['/'].get.responses[403].content[type], {
    schema: { properties: { title: string, SeatCount: integer } },
    example: { title: 'No', SeatCount: 0 },
  })
})
