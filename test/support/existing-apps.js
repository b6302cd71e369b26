// Apps that were written for stock Fastify. Each must answer, and show its hooks, the same with the plugin as without.
import { Writable } from 'node:stream'
import { dateTime, integer, object, string } from './schemas.js'

const post = (payload, type = 'application/json') => ({
  method: 'POST',
  url: '/',
  payload,
  headers: { 'content-type': type },
})
const echo = async ({ body }) => ({ body })
const row = async () => ({ user_id: 1, note: '<b>', secret: 'SECRET' })
const sending = (schema, value, more) => (app) =>
  app.get('/', { schema: { response: { 200: schema } }, ...more }, async () => value)
const failing = () => Promise.reject(new Error('No'))
const showError = ({ message, code, statusCode, validation, validationContext }, _, reply) =>
  reply.code(422).send({ message, code, statusCode, validation, validationContext })
const needsId = { body: object({ user_id: integer }, { required: ['user_id'] }) }
const MARK = Symbol('mark')

function logTo(seen) {
  const write = (line, _, done) => {
    const { level, msg, tenant } = JSON.parse(line)
    seen.push([level, msg, tenant])
    done()
  }
  return { stream: new Writable({ write }) }
}

/** `setUp` may push onto `seen`. An app marked `needsCompat` meets one of the conventions that `compat` changes. */
const EXISTING_APPS = {
  'onSend gets a string': {
    needsCompat: true,
    setUp: (app) => app.get('/', { onSend: async (_request, _reply, text) => text.replace('1', 'é') }, row),
  },
  'onSend gets a string for a thrown object and a declared error': {
    needsCompat: true,
    setUp(app, seen) {
      app.addHook('onSend', async (_request, _reply, payload) => void seen.push(payload))
      app.get('/', () => Promise.reject({ statusCode: 409, why: 'Taken' }))
      app.get('/declared', { schema: { response: { 500: object({ message: string }) } } }, failing)
    },
    requests: ['/', '/declared', '/none'],
  },
  'bodies that the parser refuses or passes': {
    needsCompat: true,
    setUp: (app) => app.post('/', echo),
    requests: [
      ...['', ' ', '{x', '1', 'null', '{"a":1,"a":2}', '\ufeff{}'].map((text) => post(text)),
      ...['{"__proto__":{}}', '{"constructor":{"prototype":{}}}', '[1e400,-0,9007199254740993]'].map((text) =>
        post(text),
      ),
      post('{}', 'application/vnd.api+json'),
      post('"é"', 'application/json; charset=iso-8859-1'),
      post('"é"', 'application/json; charset=klingon'),
      post('{}', 'Application/JSON'),
    ],
  },
  'null and text in place of a declared value': {
    needsCompat: true,
    setUp(app) {
      const schema = object({ id: integer, name: string, tags: { type: 'array', items: string } })
      app.post('/', { schema: { body: schema } }, echo)
      sending(schema, { id: null, name: null })(app)
    },
    requests: ['/', post('{"id":null,"name":null}'), post('{"tags":"[1]"}'), post('"{}"')],
  },
  'a nested Buffer, Map and Set': {
    needsCompat: true,
    setUp: (app) => app.get('/', async () => ({ a: Buffer.from('hi'), b: new Map([[1, 2]]), c: new Set([1]) })),
  },
  "an error handler sees the serializer's refusal": {
    needsCompat: true,
    setUp: sending(object({ id: integer }, { required: ['id'] }), {}, { errorHandler: showError }),
  },
  'a date through a serializer compiler': {
    needsCompat: true,
    setUp: sending(
      object({ on: { ...dateTime, format: 'date' } }),
      { on: new Date(0) },
      { serializerCompiler: () => JSON.stringify },
    ),
  },
  'a page of results that can be iterated': {
    needsCompat: true,
    setUp: (app) =>
      app.get('/', async () => ({
        items: [1],
        async *[Symbol.asyncIterator]() {
          yield 1
        },
      })),
  },
  'a required field is missing': { setUp: sending(object({ id: integer }, { required: ['id'] }), {}) },
  'a field is of another type': { setUp: sending(object({ id: integer }), { id: 'one' }) },
  "an error does not fit its status's schema": {
    setUp: (app) => app.get('/', { schema: { response: { 500: object({}, { required: ['id'] }) } } }, failing),
  },
  'an $id that is spelled in two ways': {
    setUp(app) {
      app.addSchema({ $id: 'http://a.example/', ...object({ n: integer }) })
      app.post('/', { schema: { body: object({ n: { $ref: 'http://a.example#/properties/n' } }) } }, echo)
    },
    requests: [post('{"n":"1"}'), post('{"n":"x"}')],
  },
  "a $ref that only the app's Ajv knows": {
    options: () => ({ ajv: { plugins: [(ajv) => ajv.addSchema({ $id: 'hidden', ...integer })] } }),
    setUp: (app) => app.post('/', { schema: { body: object({ n: { $ref: 'hidden' } }) } }, echo),
    requests: [post('{"n":"1"}'), post('{"n":"x"}')],
  },
  'a plain object that is no JSON Schema': {
    setUp(app) {
      const validatorCompiler = () => (value) => (value.to ? { value } : { error: new Error('Whom to?') })
      app.post('/', { schema: { body: { type: 'email', properties: 5 } }, validatorCompiler }, echo)
    },
    requests: [post('{"to":"a"}'), post('{}')],
  },
  'a response schema that is an instance': {
    setUp: sending(Object.assign(new (class Schema {})(), object({ id: integer })), { id: 1, secret: 'SECRET' }),
  },
  'an empty $ref': { setUp: sending(object({ next: { $ref: '' } }), { next: { other: 1 }, secret: 'SECRET' }) },
  "the serializer's own formats decide a union": {
    options: () => ({ serializerOpts: { ajv: { formats: { staff: /^staff-/ } } } }),
    setUp: sending(
      { anyOf: [object({ id: { ...string, format: 'staff' }, secret: string }), object({ id: string })] },
      { id: 'guest-1', secret: 'SECRET' },
    ),
  },
  "the serializer's rounding": {
    options: () => ({ serializerOpts: { rounding: 'ceil' } }),
    setUp: sending(object({ n: integer }), { n: 4.2 }),
  },
  'a formatter that edits its issues': {
    options: (seen) => ({
      schemaErrorFormatter(issues) {
        seen.push(this.version)
        for (const issue of issues) issue.message += '!'
        return Object.assign(new RangeError(issues[0].message), { statusCode: 418 })
      },
    }),
    setUp(app) {
      app.post('/', { schema: needsId, errorHandler: showError }, echo)
      app.put('/', { schema: needsId, attachValidation: true }, ({ validationError }, reply) =>
        showError(validationError, undefined, reply),
      )
    },
    requests: [post('{}'), { ...post('{}'), method: 'PUT' }],
  },
  'more than twenty issues, with their data': {
    options: () => ({ ajv: { customOptions: { allErrors: true, verbose: true } } }),
    setUp: (app) =>
      app.post('/', { schema: { body: { type: 'array', items: integer } }, errorHandler: showError }, echo),
    requests: [post(JSON.stringify(Array(25).fill('x')))],
  },
  "a validator's own error": {
    setUp(app) {
      const error = () => Object.assign(new Error('Mine'), { validation: [{ instancePath: '/a', message: 'bad' }] })
      app.post('/', { schema: needsId, validatorCompiler: () => () => ({ error: error() }) }, echo)
    },
    requests: [post('{}')],
  },
  'a serializer that indents and escapes': {
    setUp(app) {
      app.setReplySerializer((data) => `${JSON.stringify(data, null, 3).replaceAll('<', '\\u003C')}\n`)
      app.get('/', row)
    },
  },
  "a reply's serializer": {
    setUp(app) {
      const serializers = { xml: () => '<a/>', json: JSON.stringify, bytes: () => Buffer.from([1]) }
      app.get('/:name', async ({ params }, reply) => reply.serializer(serializers[params.name]).send(await row()))
      app.get('/text', (_, reply) => reply.type('text/plain').serializer(JSON.stringify).send('a'))
    },
    requests: ['/xml', '/json', '/bytes', '/text'],
  },
  'hooks that serialize, or set a serializer': {
    setUp(app, seen) {
      const preSerialization = async (_, reply, payload) => {
        seen.push(reply.getHeader('content-type'), reply.serialize(payload))
        reply.serializer(() => 'mine')
      }
      app.get('/', { preSerialization }, row)
    },
  },
  'content types that the handler sets': {
    setUp: (app) => app.get('/', async ({ query }, reply) => reply.type(query.type).send(await row())),
    requests: ['application/json', 'application/hal+json; v=2;', 'text/json; a="charset=x"', 'text/html'].map(
      (type) => `/?type=${encodeURIComponent(type)}`,
    ),
  },
  'statuses without a body': {
    setUp(app, seen) {
      const preSerialization = async (_, reply) => void seen.push(reply.statusCode)
      app.get('/:status', { preSerialization }, async ({ params }, reply) => reply.code(+params.status).send({ a: 1 }))
    },
    requests: ['/204', '/205', '/304', { method: 'HEAD', url: '/200' }],
  },
  'payloads that are not data': {
    setUp(app) {
      const payloads = { nothing: undefined, null: null, zero: 0, symbol: MARK, text: 'a', view: new Uint8Array([97]) }
      app.get('/:name', ({ params }, reply) => void reply.send(payloads[params.name]))
      app.get('/response', async () => new Response('a', { status: 202 }))
    },
    requests: ['/nothing', '/null', '/zero', '/symbol', '/text', '/view', '/response'],
  },
  'a send from onError': {
    setUp(app, seen) {
      const onError = async (_, reply) => {
        try {
          reply.send({ a: 1 })
        } catch (error) {
          seen.push(error.code)
        }
      }
      app.get('/', { onError, errorHandler: showError }, failing)
    },
  },
  'request logging is off': {
    options: (seen, { LogController }) => ({
      logger: logTo(seen),
      ...(LogController
        ? { logController: new LogController({ disableRequestLogging: true }) }
        : { disableRequestLogging: true }),
    }),
    setUp: (app) => app.get('/', failing).post('/', { schema: needsId, errorHandler: showError }, echo),
    requests: ['/', post('{}')],
  },
  "bindings on the reply's logger": {
    options: (seen) => ({ logger: logTo(seen) }),
    setUp: (app) =>
      app.get('/', { onRequest: async (_, reply) => void (reply.log = reply.log.child({ tenant: 7 })) }, failing),
  },
  "a symbol on a parser's result": {
    setUp(app) {
      app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_, text) =>
        Object.defineProperty(JSON.parse(text), MARK, { value: text }),
      )
      app.post('/', { schema: needsId }, async ({ body }) => [body, body[MARK]])
    },
    requests: [post('{ "user_id": 1 }')],
  },
  'the prototype of the query': {
    setUp(app) {
      const handler = async ({ query }) => [query, 'toString' in query]
      app.get('/', handler).get('/typed', { schema: { querystring: object({ n: integer }) } }, handler)
    },
    requests: ['/?a=1', '/typed', '/typed?n=1&__proto__=x'],
  },
  'the list of routes and their hooks': {
    setUp: (app) => app.post('/', async () => app.printRoutes({ includeHooks: true })),
    requests: [post('{}')],
  },
}

/** All that an app's clients and its own code can see of it. */
async function observe(Fastify, { options, setUp, requests = ['/'] }, plugin, settings) {
  const seen = []
  const app = Fastify(options?.(seen, Fastify))
  if (plugin !== undefined) await app.register(plugin, settings)
  setUp(app, seen)
  for (const request of requests) {
    const { statusCode, headers, body } = await app.inject(request)
    seen.push([statusCode, headers['content-type'], headers['content-length'], body])
  }
  await app.close()
  return seen
}

/** Holds each app, under `compat` and where it can also by default, to what stock Fastify does with it. */
export function compareWithStock(t, Fastify, plugin) {
  for (const [title, app] of Object.entries(EXISTING_APPS)) {
    t.test(title, async (t) => {
      const stock = await observe(Fastify, app)
      t.strictSame(await observe(Fastify, app, plugin, { compat: true }), stock, 'under compat')
      const byDefault = await observe(Fastify, app, plugin, {})
      t[app.needsCompat ? 'strictNotSame' : 'strictSame'](byDefault, stock, 'by default')
    })
  }
}
