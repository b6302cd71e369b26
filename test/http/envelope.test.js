import { Readable } from 'node:stream'
import createError from 'http-errors'
import { fail, ok, raw } from 'wireshape'
import { mask } from 'wireshape/converters'
import { failure, success } from '../support/client.js'
import { answers, onEveryFramework } from '../support/frameworks.js'
import { integer, object, string } from '../support/schemas.js'

const settings = { keys: 'camel', omit: 'null', envelope: true }
const throwing = (error) => () => Promise.reject(error)
const crashed = failure(500, 'Internal Server Error')
const cyclic = {}
cyclic.self = cyclic

const outcomes = [
  ['object', () => ({ a_b: 1, c: null }), success('{"aB":1}')],
  ['array', () => [], success('[]')],
  ['string', () => 'hi', success('"hi"')],
  ['empty-string', () => '', success('""')],
  ['zero', () => 0, success('0')],
  ['false', () => false, success('false')],
  ['null', () => null, success('null')],
  ['undefined', () => undefined, success('null')],
  ['date', () => new Date(0), success('"1970-01-01T00:00:00.000Z"')],
  ['bigint', () => 1n, success('"1"')],
  ['raw', () => raw('{"a_b":1.0}'), success('{"a_b":1.0}')],
  ['lookalike', () => ({ success: false, data: 1 }), success('{"success":false,"data":1}')],
  [
    'ok',
    () => ok(1, { status: 201, message: 'Made', meta: { page_no: 1 } }),
    '201 {"success":true,"message":"Made","data":1,"meta":{"pageNo":1}}',
  ],
  ['ok-twice', () => ok(ok('a')), success('"a"')],
  ['fail-returned', () => fail('No'), failure(400, 'No')],
  [
    'fail-thrown',
    throwing(fail('No', { status: 409, code: 'TAKEN', data: { a_b: 1 } })),
    failure(409, 'No', { data: { aB: 1 }, code: 'TAKEN' }),
  ],
  ['fail-5xx', throwing(fail('Back soon', { status: 503 })), failure(503, 'Back soon')],
  ['http-error', throwing(createError(403, 'Not yours')), failure(403, 'Not yours')],
  ['http-error-5xx', throwing(createError(502, 'db password')), failure(502, 'Bad Gateway')],
  ['crash', throwing(new Error('db password')), crashed],
  ['thrown-string', throwing('db password'), crashed],
  ['thrown-object', throwing({ message: 'db password' }), crashed],
  ['cycle', () => cyclic, crashed],
  ['bad-raw', () => [raw('{')], crashed],
  [
    'failing-payload',
    (_, reply) => (reply.status(422), { message: 'Bad', a_b: 1 }),
    failure(422, 'Bad', { data: { message: 'Bad', aB: 1 } }),
  ],
  ['failing-string', (_, reply) => (reply.status(409), 'taken'), failure(409, 'Conflict', { data: 'taken' })],
  ['204', () => ok({ a: 1 }, { status: 204 }), '204 '],
  ['205', (_, reply) => (reply.status(205), { a: 1 }), '205 '],
  ['304', (_, reply) => (reply.status(304), { a: 1 }), '304 '],
  ['buffer', (_, reply) => reply.send(Buffer.from('bytes')), '200 bytes'],
  ['stream', () => Readable.from(['a', 'b']), '200 ab'],
  ['html', (_, reply) => reply.type('text/html').send('<p>'), '200 <p>'],
  ['plain-text', (_, reply) => reply.type('text/plain; charset=utf-8').send('hi'), '200 hi'],
  ['json-text', (_, reply) => reply.type('application/json').send('{"a_b":1}'), '200 {"a_b":1}'],
  ['vendor-json', (_, reply) => reply.type('application/vnd.api+json').send({ a_b: 1 }), success('{"aB":1}')],
]

answers(
  'the envelope',
  { settings, routes: Object.fromEntries(outcomes.map(([name, handler]) => [`GET /${name}`, handler])) },
  [
    ...outcomes.map(([name, , expected]) => [`GET /${name}`, expected]),
    ['GET /nowhere', failure(404, 'Route GET:/nowhere not found')],
  ],
)

const row = { user_id: 1, card: '4111', secret: 'SECRET' }
const visible = object({ user_id: integer, card: string })
const filtered = (handler, wireshape) => ({
  wireshape,
  handler,
  schema: { response: { 200: visible, '4xx': object({ user_id: integer }) } },
})
const masked = { card: { convert: mask() } }
const custom = (success) => ({
  fields: masked,
  envelope: { success, failure: ({ message, code }) => ({ error_info: { message, code } }) },
})

answers(
  'other envelopes',
  {
    settings,
    routes: {
      'GET /pascal': {
        wireshape: { keys: 'pascal' },
        handler: () => fail('No', { code: 'X', errors: [{ path: '/a', message: 'b' }] }),
      },
      'GET /off/ok': filtered(() => ok(row, { message: 'unsent' }), { envelope: false }),
      'GET /off/fail': { wireshape: { envelope: false }, handler: () => fail('No', { status: 409, code: 'TAKEN' }) },
      'GET /data': filtered(() => fail('No', { data: row })),
      'GET /hidden-message': filtered((_, reply) => (reply.status(400), { ...row, message: 'SECRET' })),
      'GET /problem/ok': filtered(() => row, { envelope: 'problem' }),
      'GET /problem/fail': filtered(() => fail('No', { status: 404, code: 'GONE' }), { envelope: 'problem' }),
      'GET /problem/typed': {
        wireshape: { envelope: 'problem' },
        schema: { response: { 409: { content: { 'application/x+json': { schema: object({}) } } } } },
        handler: (_, reply) => (reply.status(409).type('application/x+json'), row),
      },
      'GET /custom/nested': filtered(
        () => ok(row, { meta: { a_b: 1 } }),
        custom(({ data, meta }) => ({ the_result: data, meta })),
      ),
      'GET /custom/spread': filtered(
        () => row,
        custom(({ data }) => ({ ok: true, ...data })),
      ),
      'GET /custom/picked': filtered(
        () => row,
        custom(({ data }) => ({ secret: data.secret })),
      ),
      'GET /custom/fail': filtered(
        () => fail('No', { code: 7 }),
        custom(() => null),
      ),
      'GET /custom/broken': filtered(
        () => row,
        custom(() => JSON.parse('{')),
      ),
    },
  },
  [
    [
      'GET /pascal',
      '400 {"Success":false,"Message":"No","Data":null,"Code":"X","Errors":[{"Path":"/a","Message":"b"}]}',
    ],
    ['GET /off/ok', '200 {"userId":1,"card":"4111"}'],
    ['GET /off/fail', '409 {"statusCode":409,"code":"TAKEN","error":"Conflict","message":"No"}'],
    ['GET /data', failure(400, 'No', { data: { userId: 1 } })],
    ['GET /hidden-message', failure(400, 'Bad Request', { data: { userId: 1 } })],
    ['GET /problem/ok', '200 {"userId":1,"card":"4111"}'],
    ['GET /problem/fail', '404 {"type":"about:blank","title":"Not Found","status":404,"detail":"No","code":"GONE"}'],
    ['GET /problem/typed', /^409 .*"data":\{\}\}$/],
    ['GET /custom/nested', '200 {"theResult":{"userId":1,"card":"****"},"meta":{"aB":1}}'],
    ['GET /custom/spread', '200 {"ok":true,"userId":1,"card":"****"}'],
    ['GET /custom/picked', '200 {}'],
    ['GET /custom/fail', '400 {"errorInfo":{"message":"No","code":7}}'],
    ['GET /custom/broken', '500 {"errorInfo":{"message":"Internal Server Error"}}'],
  ],
)

const routes = {
  'GET /a': () => ({ é: 1 }),
  'GET /problem': { wireshape: { envelope: 'problem' }, handler: () => fail('No') },
  'GET /moved': (_, reply) => (reply.redirect('/a'), reply),
  'GET /users/:id': () => 1,
  'GET /auth': throwing(createError(401, { headers: { 'www-authenticate': 'Basic' } })),
}

onEveryFramework('headers', { settings, routes }, async (t, call) => {
  const { headers, bytes } = await call('GET /a')
  t.equal(headers['content-type'], 'application/json; charset=utf-8')
  t.equal(headers['content-length'], String(bytes.length))
  t.match(await call('HEAD /a'), { summary: /^200 $/, headers: { 'content-length': String(bytes.length) } })
  t.equal((await call('GET /problem')).headers['content-type'], 'application/problem+json; charset=utf-8')
  t.equal((await call('GET /auth')).headers['www-authenticate'], 'Basic')
  t.match(await call('GET /moved'), { status: 302, text: /^(?!\{)/, headers: { location: '/a' } })
  t.match((await call('GET /users/%zz')).summary, /^400 \{"success":false,"message":".+","data":null/)
})
