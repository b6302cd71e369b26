import { inspect } from 'node:util'
import { decimal } from 'wireshape/converters'
import { failure } from '../support/client.js'
import { answers, onEveryFramework } from '../support/frameworks.js'
import { array, dateTime, int64, integer, nullable, object, ruled, string } from '../support/schemas.js'

const settings = { keys: 'snake', dates: 'iso', envelope: true }

/** Shows what the handler got, with its types. */
const show = (part) => (request, reply) =>
  reply
    .type('text/plain')
    .send(inspect(part === 'query' ? { ...request.query } : request[part], { breakLength: Infinity }))
const invalid = (code, part, path, message) =>
  failure(400, `${part}${path} ${message}`, { code, errors: [{ path, message }] })

const order = object(
  {
    userID: integer,
    paidAt: nullable(dateTime),
    shipTo: object({ zipCode: { ...string, pattern: '^\\d+$' } }, { required: ['zipCode'] }),
    dueAt: { ...dateTime, default: '1970-01-01T00:00:00Z' },
  },
  { additionalProperties: false },
)
const due = 'dueAt: 1970-01-01T00:00:00.000Z'
const page = object({ pageSize: { ...integer, maximum: 50 }, since: dateTime, tagIds: array(integer) })

answers(
  'validation',
  {
    settings,
    routes: {
      'POST /orders': { schema: { body: order }, handler: show('body') },
      'POST /big': {
        wireshape: { bigint: 'number' },
        schema: { body: object({ id: { ...int64, minimum: 1 } }) },
        handler: show('body'),
      },
      'POST /price': {
        schema: { body: object({ unitPrice: ruled(string, { convert: decimal({ scale: 2 }), path: 'cost.each' }) }) },
        handler: show('body'),
      },
      'POST /strict': { wireshape: { unknown: 'reject' }, schema: { body: order }, handler: show('body') },
      'GET /orders': { schema: { querystring: page }, handler: show('query') },
      'GET /free': show('query'),
      'GET /untouched': { wireshape: { query: false }, handler: show('query') },
    },
  },
  [
    [
      'POST /orders',
      '{"user_id":"1","paid_at":"2027-01-31 15:30+01","extra":1}',
      `200 { userID: 1, paidAt: 2027-01-31T14:30:00.000Z, ${due} }`,
    ],
    ['POST /orders', '{"USER_ID":1,"PaidAt":null}', `200 { userID: 1, paidAt: null, ${due} }`],
    [
      'POST /orders',
      '{"ship_to":{"zip_code":"x"}}',
      invalid('VALIDATION_FAILED', 'body', '/ship_to/zip_code', 'must match pattern "^\\d+$"'),
    ],
    [
      'POST /orders',
      '{"ship_to":{}}',
      /body\/ship_to must have required property 'zip_code'.*"path":"\/ship_to\/zip_code"/,
    ],
    [
      'POST /orders',
      '{"paid_at":"2027-02-30T00:00:00Z"}',
      invalid('INVALID_DATE', 'body', '/paid_at', 'is a date or time that does not exist'),
    ],
    ['POST /orders', '{"user_id":1,"userId":2}', /^400 .*user_id.*userId.*KEY_COLLISION/],
    ['POST /orders', '{"__proto__":{}}', /^400 .*FORBIDDEN_KEY/],
    ['POST /orders', JSON.stringify('{}'), /^400 .*encoded twice.*DOUBLE_ENCODED/],
    ['POST /orders', '', invalid('VALIDATION_FAILED', 'body', '', 'must be object')],
    ['POST /big', '{"id":9007199254740993}', '200 { id: 9007199254740993n }'],
    ['POST /big', '{"id":"0"}', invalid('VALIDATION_FAILED', 'body', '/id', 'must be >= 1')],
    ['POST /price', '{"cost":{"each":1.50}}', "200 { unitPrice: '1.50' }"],
    [
      'POST /price',
      '{"cost":{"each":1.505}}',
      invalid('INVALID_VALUE', 'body', '/cost/each', 'must be a number with at most 2 digits after the point'),
    ],
    ['POST /strict', '{"extra":1}', invalid('UNKNOWN_KEY', 'body', '/extra', 'is not a known key')],
    [
      'GET /orders?page_size=5&since=1970-01-01&tag_ids=3',
      '200 { pageSize: 5, since: 1970-01-01T00:00:00.000Z, tagIds: [ 3 ] }',
    ],
    ['GET /orders?page_size=51', invalid('VALIDATION_FAILED', 'querystring', '/page_size', 'must be <= 50')],
    ['GET /orders?since=soon', /^400 .*querystring\/since .*INVALID_DATE/],
    ['GET /free?sort_by=a_b', "200 { sortBy: 'a_b' }"],
    ['GET /untouched?sort_by=a', "200 { sort_by: 'a' }"],
  ],
)

const text = '{\r\n"a_b":"é€"}'
const read = "200 { aB: 'é€' }"
const typed = (type, body = text) => ({ body, headers: { 'content-type': type } })
const utf16 = (source) => Buffer.from(source, 'utf16le')
const windows1252 = Buffer.from(text.replace('€', '\x80'), 'latin1')
const tooLarge = failure(413, 'Request body is too large', { code: 'BODY_TOO_LARGE' })
const chunked = (body) => ({ body, headers: { 'content-length': undefined, 'transfer-encoding': 'chunked' } })

answers(
  'bytes',
  {
    settings,
    routes: {
      'POST /': show('body'),
      'POST /declared': { schema: { body: { type: 'object' } }, handler: show('body') },
      'POST /listed': { wireshape: { contentTypes: ['text/plain'] }, handler: show('body') },
      'POST /lenient': { wireshape: { lenient: true }, handler: show('body') },
      'POST /shallow': { wireshape: { maxDepth: 1 }, handler: show('body') },
      'POST /small': { wireshape: { limit: 10 }, handler: show('body') },
      'POST /large': { wireshape: { limit: '2mb' }, handler: ({ body }) => body.length },
      'POST /signed': { wireshape: { rawBody: true }, handler: ({ rawBody }) => rawBody.toString('hex') },
    },
  },
  [
    ['POST /', text, read],
    ['POST /', chunked(text), read],
    ['POST /', `\ufeff${text}`, read],
    ['POST /', { body: utf16(`\ufeff${text}`) }, read],
    ['POST /', typed('application/json; charset=utf-16', utf16(text)), read],
    ['POST /', typed('application/json; charset=UTF-16BE', utf16(text).swap16()), read],
    ['POST /', typed('application/json; charset="windows-1252"', windows1252), read],
    ['POST /', typed('application/json;charset=ISO-8859-1', Buffer.from('"é"', 'latin1')), "200 'é'"],
    ['POST /', typed('Application/Merge-Patch+JSON; v=1'), read],
    ['POST /', 'null', '200 null'],
    ['POST /listed', typed('text/plain;charset=UTF-8'), read],
    ['POST /', { body: windows1252 }, /^400 .*not valid UTF-8.*INVALID_ENCODING/],
    ['POST /', typed('application/json; charset=klingon'), /^415 .*klingon.*UNSUPPORTED_CHARSET/],
    ['POST /declared', typed('application/xml'), /^415 \{"success":false.*UNSUPPORTED_MEDIA_TYPE/],
    ['POST /', '{"a":\n1,}', /^400 .*trailing comma.*line 2, column 2.*INVALID_JSON/],
    ['POST /lenient', '{"a_b":1,} // done', '200 { aB: 1 }'],
    ['POST /shallow', '[[]]', /^400 .*TOO_DEEP/],
    ['POST /small', '"0123456789"', tooLarge],
    ['POST /small', chunked('"0123456789"'), tooLarge],
    ['POST /large', JSON.stringify('a'.repeat(1_500_000)), /^200 .*1500000/],
    ['POST /large', chunked(JSON.stringify('a'.repeat(1_500_000))), /^200 .*1500000/],
    ['POST /signed', '\ufeff 1', /"efbbbf2031"/],
  ],
)

onEveryFramework(
  'an empty body is no body',
  { settings, routes: { 'POST /': show('body'), 'DELETE /': show('body') } },
  async (t, call, { framework }) => {
    const expected = framework === 'Express 4' ? '200 {}' : '200 undefined'
    for (const line of ['POST /', 'DELETE /']) {
      for (const options of [{ body: '' }, chunked(''), {}]) t.equal((await call(line, options)).summary, expected)
    }
  },
)
