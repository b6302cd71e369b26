import { setImmediate as nextTurn } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import { createCodec, dictionary, fail, ok } from 'wireshape'
import middleware, { errorHandler, notFound } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { listen } from '../support/client.js'
import { EXPRESSES, onEveryFramework } from '../support/frameworks.js'
import { dateTime, object, ruled, string } from '../support/schemas.js'

const emitted = []
process.removeAllListeners('warning').on('warning', ({ message }) => emitted.push(message))

/** The process warnings that a step gives. */
async function warningsOf(step) {
  await nextTurn()
  emitted.length = 0
  await step()
  await nextTurn()
  return emitted.splice(0)
}

const warned = (lines) => lines.filter(({ level }) => level === 40).map(({ msg }) => msg)
const SNAKE_CODE = { keys: { wire: 'camel', code: 'snake' } }
const handler = () => ({})

t.test('a date pattern that writes nonsense is named, with the one that was meant', async (t) => {
  const MEANT = {
    ms: 'unix-ms',
    s: 'unix',
    'yyyy-mm-dd': 'yyyy-MM-dd',
    'dd/mm/yyyy HH:mm': 'dd/MM/yyyy HH:mm',
    'm/d/yy': 'M/d/yy',
    'HH:MM dd/MM/yyyy': 'HH:mm dd/MM/yyyy',
    'MM:ss': 'mm:ss',
    yyyyMMddHHMM: 'yyyyMMddHHmm',
    'kkkk-MM-dd': 'yyyy-MM-dd',
    "yyyy-MM-dd 'mm' HH:MM": "yyyy-MM-dd 'mm' HH:mm",
    'yyyy-mm-dd hh:MM:ss': 'yyyy-MM-dd HH:mm:ss',
  }
  for (const [dates, meant] of Object.entries(MEANT)) {
    const warnings = await warningsOf(() => createCodec({ dates }))
    t.strictSame(
      warnings.map((each) => /Did you mean ["'](.*)["']\?$/.exec(each)[1]),
      [meant],
      dates,
    )
  }
  const SOUND = [
    'unix',
    'ms-ajax',
    'yyyyMMddHHmmss',
    'mm:ss',
    'HH:mm dd.MM.yyyy',
    'HH MM/dd',
    'h:mm a',
    'HH:mm:ss MM/dd',
    "kkkk-'W'WW",
    'dd-MM HH:mm',
    'MMM d',
    'yyyy',
  ]
  t.strictSame(await warningsOf(() => SOUND.map((dates) => createCodec({ dates }))), [])
})

const STARTS = [
  ['the app', { dates: 'ms' }, {}, /^POST \/a, POST \/b: .*'unix-ms'/],
  ['a route', {}, { wireshape: { response: { dates: { format: 'ms' } } } }, /^POST \/a: .*'unix-ms'/],
  ['accept', {}, { wireshape: { dates: { accept: ['dd.mm.yyyy'] } } }, /'dd.MM.yyyy'/],
  ['a field', {}, { wireshape: { fields: { at: { dates: 'ms' } } } }, /'unix-ms'/],
  ['a type', {}, { wireshape: { types: [{ for: Error, fields: { at: { dates: 'ms' } } }] } }, /'unix-ms'/],
  ['x-wire', {}, { schema: { body: object({ at: ruled(dateTime, { dates: 'ms' }) }) } }, /'unix-ms'/],
  ['keys', SNAKE_CODE, { wireshape: { keys: 'pascal' } }, /^POST \/a: .*{ wire: 'pascal', code: 'snake' }\.$/],
  ['keys for input', SNAKE_CODE, { wireshape: { request: { keys: { wire: 'kebab' } } } }, /code: 'snake'/],
  ["a field's keys", SNAKE_CODE, { wireshape: { fields: { doc: { keys: 'kebab' } } } }, /code: 'snake'/],
  ['keys with their code', SNAKE_CODE, { wireshape: { keys: { wire: 'pascal', code: 'camel' } } }],
  ['keys for output', SNAKE_CODE, { wireshape: { response: { keys: 'pascal' } } }],
  ['keys that are switched off', SNAKE_CODE, { wireshape: { keys: 'preserve' } }],
  ['the default code', { keys: { wire: 'snake', code: 'camel' } }, { wireshape: { keys: 'pascal' } }],
]

for (const [name, settings, route, expected] of STARTS) {
  const routes = { 'POST /a': { ...route, handler }, 'POST /b': handler }
  onEveryFramework(`start-up warns once, and goes on: ${name}`, { settings, routes }, async (t, call, { lines }) => {
    t.match(warned(lines), expected ? [expected] : [])
    t.equal(warned(lines).length, expected ? 1 : 0)
    t.equal((await call('POST /a', { body: '{}' })).status, 200)
  })
}

t.test("a slip on many routes names the first, and one in a reply's settings is a process warning", async (t) => {
  const app = Fastify()
  const warnings = await warningsOf(async () => {
    await app.register(plugin, { ...SNAKE_CODE, dates: 'mm/yyyy' })
    for (const url of 'abcde') app.get(`/${url}`, async (_, reply) => reply.shape({ keys: 'kebab' }).send({}))
    for (const url of ['/a', '/b']) await app.inject(url)
  })
  t.match(warnings, [/^GET \/a, GET \/b, GET \/c and 2 more: /, /^shape\(\): keys: 'kebab' drops/])
  t.equal(warnings.length, 2)
})

t.test('a status that is not in an object is taken, and named once', async (t) => {
  const warnings = await warningsOf(() => {
    t.strictSame(
      [fail('x', 404), fail('x', 410), fail('x', 'GONE'), fail('x', { statusCode: 404 })].map(({ status }) => status),
      [404, 410, 400, 400],
    )
    t.equal(ok(1, 201).options.status, 201)
    fail(404)
  })
  t.match(warnings, [/fail\('No such order', { status: 404 }\)/, /ok\(data, { status: 201/, /takes its message first/])
  t.equal(warnings.length, 3)
})

t.test('middleware that is mounted without its call is named, and leaves no request waiting', async (t) => {
  for (const [name, factory] of Object.entries({ wireshape: middleware, notFound, errorHandler })) {
    const slip = `${name} makes middleware, and was mounted without its call. Write app.use(${name}()).`
    const warnings = await warningsOf(async () => {
      for (const express of Object.values(EXPRESSES)) {
        for (const app of [express().use(factory), express().get('/', factory)]) {
          const call = await listen(
            t,
            app.use((error, _req, res, _next) => res.status(500).send(error.message)),
          )
          t.equal((await call('GET /')).summary, `500 ${slip}`)
        }
      }
    })
    t.strictSame(warnings, [slip])
  }
  await t.rejects(plugin({ keys: 'snake' }), /Write app.register\(wireshape, settings\)/)
})

const address = { address_line_1: 'a', zip_code: 'b', createdAt: 'c' }
const LOST =
  'the key address_line_1 goes out as addressLine1, which comes back as address_line1 where no body schema ' +
  "declares it. Add fields: { '**.address_line_1': { name: 'addressLine1' } }."

onEveryFramework(
  'a key that will not come back is logged once, with its rule',
  {
    settings: SNAKE_CODE,
    routes: {
      'GET /ruled': {
        wireshape: { fields: { '**.address_line_1': { name: 'addressLine1' } } },
        handler: () => address,
      },
      'GET /input': {
        wireshape: { request: { fields: { address_line_1: { name: 'addressLine1' } } } },
        handler: () => address,
      },
      'GET /declared': { schema: { response: { 200: object({ address_line_1: string }) } }, handler: () => address },
      'POST /echo': { schema: { body: object({ line_2: string }) }, handler: ({ body }) => body },
      'GET /data': () => dictionary(address),
      'GET /lost': () => [address, { address }],
      'GET /again': { wireshape: { omit: 'null' }, handler: () => address },
      async *'GET /many'() {
        for (let id = 0; id < 50; id++) yield { [`item_${id}`]: 1 }
      },
    },
  },
  async (t, call, { lines }) => {
    for (const path of ['ruled', 'input', 'declared', 'data', 'lost', 'lost', 'again']) await call(`GET /${path}`)
    await call('POST /echo', { body: '{"line2":"a"}' })
    t.strictSame(warned(lines), [`GET /lost: ${LOST}`])
    await call('GET /many')
    t.equal(warned(lines).length, 10)
  },
)

t.test('a codec names such a key too, and the rule brings it back', async (t) => {
  t.strictSame(await warningsOf(() => createCodec(SNAKE_CODE).stringify(address)), [`codec: ${LOST}`])
  const codec = createCodec({ ...SNAKE_CODE, fields: { '**.address_line_1': { name: 'addressLine1' } } })
  t.strictSame(codec.parse(codec.encode({ to: { address_line_1: 'a' } })), { to: { address_line_1: 'a' } })
})
