import { EventEmitter, once } from 'node:events'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import Fastify from 'fastify'
import pino from 'pino'
import t from 'tap'
import { fail, ok, raw } from 'wireshape'
import { asString, mask, table, tuple } from 'wireshape/converters'
import middleware, { errorHandler } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { failure, listen, open, success } from '../support/client.js'
import { answers, EXPRESSES, memoryLogger, onEveryFramework } from '../support/frameworks.js'
import { array, integer, object, ruled, string } from '../support/schemas.js'

const settings = { keys: 'camel', envelope: true }
const row = object({ row_id: integer })
const INTERNAL = failure(500, 'Internal Server Error')
const NDJSON = { headers: { accept: 'application/x-ndjson' } }

const raise = (thrown) => {
  throw thrown
}
const errorWith = (message, more) => Object.assign(new Error(message), more)
const sending = (schema, handler, wireshape) => ({ schema: { response: { 200: schema } }, handler, wireshape })
const content = (type, schema) => ({ content: { [type]: { schema } } })
const errorsIn = (lines) => lines.splice(0).flatMap(({ level, err }) => (level === 50 ? [err] : []))

const failingThrough = (convert) => ({
  wireshape: { fields: { '': { convert } } },
  handler: () => ok({ code: 1, message: 'SECRET' }, { status: 410 }),
})

async function* each(...items) {
  for (const item of items) yield typeof item === 'function' ? await item() : item
}

answers(
  'failures that bring little of their own',
  {
    settings,
    routes: {
      'GET /status/:code': ({ params }) => ok(null, { status: Number(params.code) }),
      'GET /silent': () => raise(errorWith('', { statusCode: 409 })),
      'GET /left-out': () => ok({ message: 'SECRET', toJSON: () => ({ id: 1 }) }, { status: 410 }),
      'GET /reworded': () => ok({ message: 'SECRET', toJSON: () => ({ message: 'Closed' }) }, { status: 410 }),
      'GET /converted/left-out': failingThrough({ write: ({ code }) => ({ code }) }),
      'GET /converted/in-place': failingThrough({ write: (value) => ({ code: (value.code *= 10) }) }),
      'GET /converted/shaped': failingThrough([tuple(['code', 'message']), { write: ([code]) => [code] }]),
      'GET /prints-itself': {
        schema: { response: { 410: string } },
        handler: () => ok({ message: 'SECRET', toString: () => 'gone' }, { status: 410 }),
      },
      'GET /refuses': () => ({ order: { toJSON: () => raise(fail('Not yours', { status: 403 })) } }),
      'GET /problem': {
        wireshape: { envelope: 'problem' },
        schema: { response: { 409: content('application/json', row) } },
        handler: () => ok({ row_id: 1, pin: 'SECRET' }, { status: 409 }),
      },
    },
  },
  [
    ['GET /status/499', failure(499, 'Bad Request')],
    ['GET /status/599', failure(599, 'Internal Server Error')],
    ['GET /silent', failure(409, 'Conflict')],
    ['GET /left-out', failure(410, 'Gone', { data: { id: 1 } })],
    ['GET /reworded', failure(410, 'Closed', { data: { message: 'Closed' } })],
    ['GET /converted/left-out', failure(410, 'Gone', { data: { code: 1 } })],
    ['GET /converted/in-place', failure(410, 'Gone', { data: { code: 10 } })],
    ['GET /converted/shaped', failure(410, 'Gone', { data: [1] })],
    ['GET /prints-itself', failure(410, 'Gone', { data: 'gone' })],
    ['GET /refuses', failure(403, 'Not yours')],
    [
      'GET /problem',
      '409 {"type":"about:blank","title":"Conflict","status":409,"detail":"Conflict","data":{"rowId":1}}',
    ],
  ],
)

const refusal = { response: { 409: object({ statusCode: integer, error: string, message: string, row_id: integer }) } }

answers(
  'without an envelope, the schema of its status shapes an error',
  {
    settings: { keys: 'pascal' },
    routes: {
      'GET /error': {
        schema: refusal,
        handler: () => raise(errorWith('Taken', { statusCode: 409, row_id: 1, pin: 2 })),
      },
      'GET /fail': {
        schema: { response: { 409: object({ message: string, data: row }) } },
        handler: () => fail('Taken', { status: 409, data: { row_id: 1, pin: 2 } }),
      },
    },
  },
  [
    ['GET /error', '409 {"StatusCode":409,"Error":"Conflict","Message":"Taken","RowId":1}'],
    ['GET /fail', '409 {"Message":"Taken","Data":{"RowId":1}}'],
  ],
)

const around = (success, more) => ({ envelope: { success, failure: ({ message }) => ({ failed: message }) }, ...more })

answers(
  'an envelope of your own',
  {
    settings,
    routes: {
      'GET /count': sending(
        array(row),
        () => [{ row_id: 1, pin: 2 }],
        around(({ data }) => ({ count: data.length, first_and_all: [data[0], data] })),
      ),
      'GET /picked': {
        wireshape: around(({ data }) => ({ at: data.spot }), { fields: { spot: { convert: tuple(['x', 'y']) } } }),
        handler: () => ({ spot: { y: 2, x: 1 } }),
      },
      'GET /changed': {
        wireshape: around(({ data }) => Object.assign(data.owner, { seen_it: true })),
        handler: () => ({ owner: Object.freeze({ user_id: 1 }) }),
      },
      'GET /constant': sending(
        { type: 'object', const: { version: 1 } },
        () => ({ pin: 2 }),
        around(({ data }) => ({ names: Object.keys(data), data })),
      ),
      'GET /nothing': {
        wireshape: around(({ data }) => ({ data }), { fields: { '': { convert: { write: () => undefined } } } }),
        handler: () => 1,
      },
    },
  },
  [
    ['GET /count', '200 {"count":1,"firstAndAll":[{"rowId":1},[{"rowId":1}]]}'],
    ['GET /picked', '200 {"at":[1,2]}'],
    ['GET /changed', '200 {"userId":1,"seenIt":true}'],
    ['GET /constant', '200 {"names":["version"],"data":{"version":1}}'],
    ['GET /nothing', '200 {"data":null}'],
  ],
)

answers(
  'an excluded route keeps the mask that it puts on a type',
  {
    settings: { ...settings, exclude: ['/card'] },
    routes: {
      'GET /card': {
        wireshape: { types: [{ for: 'string', convert: mask({ keepLast: 2 }) }] },
        handler: () => ({ card_no: '4111' }),
      },
    },
  },
  [['GET /card', '200 {"card_no":"**11"}']],
)

const rows = () => each({ row_id: 1, pin: 'SECRET' }, { row_id: 2 })
const whole = (convert) => ({ fields: { '': { convert } } })

answers(
  'a streamed list',
  {
    settings,
    routes: {
      'GET /rows': sending(content('application/json', array(row)), rows),
      'GET /vendor': sending(content('application/vnd.rows+json', array(row)), rows),
      'GET /union': sending({ anyOf: [object({ pin: string }), array(row)] }, rows),
      'GET /quoted': sending(array(integer), () => each(1, 2), whole(asString())),
      'GET /table': sending(array(row), rows, whole(table())),
      'GET /twice': sending(
        array(row),
        rows,
        around(({ data }) => ({ a: data, b: data })),
      ),
      'GET /raw': () => each(raw('{\r\n"a":"x\\ny"\n}'), 2),
      'GET /throws-text': () => each(() => raise('SECRET')),
      'GET /throws-status': () => each(() => raise({ statusCode: 403 })),
    },
  },
  [
    ['GET /rows', NDJSON, '200 {"rowId":1}\n{"rowId":2}\n'],
    [
      'GET /rows',
      { headers: { accept: 'application/json;q=0.5, application/x-ndjson' } },
      '200 {"rowId":1}\n{"rowId":2}\n',
    ],
    [
      'GET /rows',
      { headers: { accept: 'application/x-ndjson;q=0.5, application/json' } },
      success('[{"rowId":1},{"rowId":2}]'),
    ],
    ['GET /vendor', NDJSON, '200 {"rowId":1}\n{"rowId":2}\n'],
    ['GET /union', success('[{"rowId":1},{"rowId":2}]')],
    ['GET /quoted', success('["1","2"]')],
    ['GET /table', INTERNAL],
    ['GET /twice', '500 {"failed":"Internal Server Error"}'],
    ['GET /raw', NDJSON, '200 {  "a":"x\\ny" }\n2\n'],
    ['GET /throws-text', INTERNAL],
    ['GET /throws-status', failure(403, 'Forbidden')],
  ],
)

const events = new EventEmitter()
const long = 'x'.repeat(100_000)

const sources = {
  'GET /vary': ({ headers }, reply) => reply.header('vary', headers['x-vary'].split(' ')) && rows(),
  async *'GET /long'(_, reply) {
    let count = 0
    for (; !(reply.raw ?? reply).writableNeedDrain; count++) yield long
    events.emit('full', count + 3)
    yield* [long, long, long]
  },
  'GET /late': () => each(1, () => raise('the cursor broke')),
  'GET /idle': () => {
    const stream = new Readable({ objectMode: true, read() {} }).on('close', () => events.emit('closed', 'idle'))
    stream.push(1)
    return ok(stream)
  },
  async *'GET /slow'(_, reply) {
    const left = once(reply.raw ?? reply, 'close')
    let written = 0
    try {
      yield { toJSON: () => ++written }
      await left
      yield { toJSON: () => ++written }
    } finally {
      events.emit('closed', written)
      raise(new Error('the cursor would not close'))
    }
  },
}

onEveryFramework('the life of a stream', { settings, routes: sources }, async (t, call, { lines }) => {
  const varyAfter = async (given) => (await call('GET /vary', { headers: { 'x-vary': given } })).headers.vary
  t.equal(await varyAfter('Origin'), 'Origin, Accept')
  t.equal(await varyAfter('Accept-Encoding'), 'Accept-Encoding, Accept')
  t.equal(await varyAfter('Origin accept'), 'Origin,accept')
  t.equal(await varyAfter('*'), '*')

  const [[count], unread] = await Promise.all([once(events, 'full'), open(call.origin, 'GET /long')])
  const isWhole = `200 ${await text(unread)}` === success(JSON.stringify(Array(count).fill(long)))
  t.ok(isWhole, 'a client that is slow to start reading gets every item')

  await t.rejects(call('GET /late'), { code: 'ECONNRESET' }, 'thrown text cuts the connection')
  t.equal(errorsIn(lines)[0].message, 'the cursor broke')

  const leave = async (line) => {
    const closed = once(events, 'closed')
    const response = await open(call.origin, line)
    response.destroy()
    return (await closed)[0]
  }
  t.equal(await leave('GET /idle'), 'idle', 'a client that leaves closes a source that has nothing to give')
  t.equal(await leave('GET /slow'), 1, 'an item that comes too late is not written')
  t.equal(await varyAfter('*'), '*', 'the server outlives a source that fails to close')
})

t.test("a Fastify route's own serializer", async (t) => {
  const pick = ({ row_id }) => ({ row_id: row_id * 10 })
  const [streamed, refused] = [success('[{"rowId":10},{"rowId":20}]'), INTERNAL]
  const cases = [
    ['gets each item under the schema of one', row, rows, (item) => JSON.stringify(pick(item)), streamed],
    ['gets a list under the schema of one', array(row), rows, (list) => JSON.stringify(list.map(pick)), streamed],
    ['must give JSON for a stream', array(row), rows, () => 'a,b', refused, 'SCHEMA_MISMATCH'],
    ['cannot be async', row, () => ({}), async () => '{}', refused, 'UNAWAITED_VALUE'],
  ]
  for (const [name, schema, handler, serialize, expected, code] of cases) {
    const { logger, lines } = memoryLogger()
    const app = Fastify({ loggerInstance: logger }).register(plugin, settings)
    app.get('/', { schema: { response: { 200: schema } }, serializerCompiler: () => serialize }, async () => handler())
    const { statusCode, body } = await app.inject('/')
    t.strictSame([`${statusCode} ${body}`, errorsIn(lines)[0]?.code], [expected, code], name)
  }
})

const quoting = (secret) => ({ toJSON: () => raise(new Error(`no key for ${secret}`)) })
const account = object({ pin: ruled(string, { hidden: true }), key: {} })

const failing = {
  settings: { ...settings, fields: { '**.pin': { hidden: true } } },
  routes: {
    'GET /numbers': () => raise(errorWith('no', { user: { pin: 73914682 }, tried: [73914682, 5] })),
    'GET /cycle': () => {
      const user = { pin: 'hunter2' }
      raise(errorWith('no', { user: Object.assign(user, { self: user }) }))
    },
    'GET /all-secret': {
      wireshape: { fields: { '': { secret: true } } },
      handler: () => ({ word: 'hunter2', key: quoting('hunter2') }),
    },
    'GET /items': sending(array(account), () => each({ pin: 'hunter2', key: quoting('hunter2') })),
    'GET /item': sending(account, () => each({ pin: 'hunter2', key: quoting('hunter2') })),
  },
}

onEveryFramework('a logged error has no guarded value', failing, async (t, call, { lines }) => {
  const logged = async (line) => {
    t.equal((await call(line)).summary, INTERNAL, line)
    t.notMatch(JSON.stringify(lines), /hunter2|73914682/, line)
    return errorsIn(lines)[0]
  }
  t.strictSame((await logged('GET /numbers')).tried, ['[Redacted]', 5])
  t.strictSame((await logged('GET /cycle')).user, { pin: '[Redacted]', self: '[Redacted]' })
  for (const line of ['GET /all-secret', 'GET /items', 'GET /item']) {
    t.match((await logged(line)).message, /no key for \[Redacted\]/, line)
  }
})

const logging = {
  settings: { ...settings, logBodies: true, bigint: 'string' },
  routes: {
    'GET /converted': {
      wireshape: {
        fields: {
          card_no: { convert: mask({ keepLast: 2 }) },
          old_cards: { convert: mask() },
          gone: { convert: { write: () => undefined } },
          spot: { convert: tuple(['x']) },
          'spot.pin': { hidden: true },
        },
      },
      handler: () => ({ big_id: 5n, card_no: '4111', old_cards: ['41'], gone: 'x', spot: { x: 1, pin: 2 } }),
    },
    'POST /text': () => undefined,
  },
}

onEveryFramework('a logged body', logging, async (t, call, { lines }) => {
  const logged = async (line, body) => {
    await call(line, { body })
    return lines.splice(0).flatMap(({ level, body }) => (level === 20 ? [body] : []))
  }
  t.strictSame(
    await logged('GET /converted'),
    [{ big_id: '5', card_no: '**11', old_cards: ['**'], gone: null, spot: { x: 1 } }],
    'shows no more than the client gets',
  )
  t.strictSame(await logged('POST /text', '"hello"'), ['hello'], 'may be text, and is no line if there is none')
  t.strictSame(await logged('POST /text', JSON.stringify(' {"pin":1}')), ['[Redacted]'], 'is no text that holds JSON')
})

for (const [name, express] of Object.entries(EXPRESSES)) {
  t.test(`${name}: a media type that is listed without a schema does not disturb the others`, async (t) => {
    const response = { 200: { content: { 'text/csv': null, 'application/json': { schema: row } } } }
    const app = express().get('/', middleware(settings, { response }), (req, res) => res.json({ row_id: 1, pin: 2 }))
    const call = await listen(t, app)
    t.equal((await call('GET /')).summary, success('{"rowId":1}'))
  })

  t.test(`${name}: a 5xx goes to standard error when the logger rejects`, async (t) => {
    const rejects = () => Promise.reject(new Error('the log service is down'))
    const app = express()
      .use(middleware({ ...settings, logger: { debug: rejects, info: rejects, error: rejects } }))
      .get('/', () => raise(new Error('it broke')))
    const call = await listen(t, app.use(errorHandler()))
    const printed = t.capture(console, 'error')
    t.equal((await call('GET /')).summary, INTERNAL)
    t.strictSame(
      printed.args().map(([{ err }]) => err.message),
      ['it broke'],
    )
  })

  t.test(`${name}: the logger`, async (t) => {
    let reads = 0
    const logger = pino({ level: 'info' }, { write: () => raise(new Error('the disk is full')) })
    const app = express()
      .use(middleware({ ...settings, logger, logBodies: true }))
      .get('/order', (req, res) => res.json({ toJSON: () => ++reads }))
      .get('/:status', ({ params }) => raise(errorWith('it broke', { status: Number(params.status) })))
    const call = await listen(t, app.use(errorHandler()))
    const printed = t.capture(console, 'error')

    t.strictSame([(await call('GET /order')).summary, reads], [success('1'), 1], 'costs nothing above debug level')
    t.equal((await call('GET /409')).summary, failure(409, 'it broke'))
    t.equal((await call('GET /500')).summary, INTERNAL)
    t.strictSame(
      printed.args().map(([{ statusCode, err }]) => [statusCode, err.message]),
      [[500, 'it broke']],
      'leaves a 5xx to standard error when it throws',
    )
  })
}
