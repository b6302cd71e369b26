import { runInNewContext } from 'node:vm'
import t from 'tap'
import { createCodec, dictionary, raw } from 'wireshape'
import { asString, decimal, sentinelAsNull, tuple } from 'wireshape/converters'
import { writes } from '../support/codec-tables.js'
import { answers } from '../support/frameworks.js'
import { array, boolean, dateTime, int64, integer, nullable, number, object, string } from '../support/schemas.js'

const foreign = (source) => runInNewContext(`(${source})`)
const converted = (convert, more) => ({ fields: { '': { convert } }, ...more })
const tagged = (type) => ({ types: [{ for: type, convert: { write: () => 'ruled' } }] })

writes('values of another realm', [
  ['a Date', { dates: 'unix' }, foreign('{ at: new Date(60000) }'), '{"at":60}'],
  ['a declared Date', { dates: 'unix' }, foreign('[new Date(60000)]'), '[60]', array(dateTime)],
  ['a Date under string', {}, foreign('new Date(0)'), '"1970-01-01T00:00:00.000Z"', string],
  ['a Map', { keys: 'snake' }, foreign('new Map([["USD", { aB: 1 }]])'), '{"USD":{"a_b":1}}'],
  ['a filtered Map', {}, foreign('new Map([["a", 1], ["b", 2]])'), '{"a":1}', object({ a: integer })],
  ['a Set', {}, foreign('new Set([1])'), '[1]', array(integer)],
  ['bytes and numbers', {}, foreign('[Uint8Array.of(255), Int8Array.of(-1)]'), '["/w==",[-1]]'],
  ['a Date as a key', {}, foreign('new Map([[new Date(0), 1]])'), '{"1970-01-01T00:00:00.000Z":1}'],
  ['a rule for Date', tagged(Date), foreign('[new Date()]'), '["ruled"]'],
  ["a rule for 'date'", tagged('date'), foreign('[new Date()]'), '["ruled"]'],
  ['a sentinel', converted(sentinelAsNull(new Date(0))), foreign('new Date(0)'), 'null'],
  [
    'a plain object prints nothing',
    {},
    foreign('{ a: 1 }'),
    '{"a":1}',
    object({ a: integer }, { type: ['string', 'object'] }),
  ],
])

t.test('redact knows values of another realm', async (t) => {
  const { redact } = createCodec({ fields: { 'map.pin': { secret: true } } })
  const value = foreign('{ at: new Date(0), map: new Map([["pin", 1]]) }')
  t.equal(redact(value).at, value.at)
  t.same(redact(value).map, { pin: '[Redacted]' })
})

class Row {}

writes("a library's marks in data are data", [
  ['in a plain object', { bigint: 'string' }, { _bsontype: 'Long' }, '{"_bsontype":"Long"}'],
  ['in an instance', { bigint: 'string' }, Object.assign(new Row(), { _bsontype: 'Long' }), '{"_bsontype":"Long"}'],
])

const LONG = '12345678901234567890.123456789'

writes('what drivers give for numbers and booleans', [
  ['text under anyOf', {}, '12.50', '12.5', { anyOf: [number, { type: 'null' }] }],
  ['text in a type list', {}, '12.50', '12.5', nullable(number)],
  ['more digits than a double has', {}, LONG, LONG, number],
  ['zeros that a double does not need', {}, '12.500000000000000000', '12.5', number],
  ['more digits under integer', {}, [LONG, `-${LONG}`], '[12345678901234567890,-12345678901234567890]', array(integer)],
  ['and with no int64 to quote', { bigint: 'string' }, LONG, '12345678901234567890', integer],
  ['raw text keeps its digits', {}, raw('1.50', { reshape: true }), '1.50', integer],
  ["NUMERIC's NaN", {}, 'NaN', 'null', nullable(number)],
  ['other text', {}, { a: 'x' }, { code: 'SCHEMA_MISMATCH', path: '/a' }, object({ a: nullable(number) })],
  ['BIT', {}, [Buffer.of(0), Buffer.of(1), Buffer.of(1, 0)], '[false,true,true]', array(boolean)],
])

const printing = { toString: () => 'text', a: 1 }
const referring = (more) => ({
  ...object({ a: { $ref: '#/$defs/a', type: 'integer', ...more } }),
  $defs: { a: string },
})

writes("as Fastify's serializer has it", [
  ['string first', {}, [printing], '["text"]', array(object({ a: integer }, { type: ['string', 'object'] }))],
  ['object first', {}, [printing], '[{"a":1}]', array(object({ a: integer }, { type: ['object', 'string'] }))],
  ['a type that contradicts its $ref', {}, { a: 'x' }, '{"a":"x"}', referring()],
  ['a rule beside such a type', {}, { a: 'x' }, '{}', referring({ 'x-wire': { hidden: true } })],
])

const position = converted(tuple(['pos_x', 'pos_y']), { keys: 'camel' })
const place = { pos_x: 1, pos_y: 2 }

writes('converters', [
  ['tuple on a Map', position, new Map(Object.entries(place)), '[1,2]'],
  ['tuple on a dictionary', position, dictionary(place), '[1,2]'],
  ['asString on a unix date', converted(asString(), { dates: 'unix' }), new Date(60_000), '"60"', dateTime],
  ['decimal on a quoted int64', converted(decimal(), { bigint: 'string' }), 5n, '"5"', int64],
])

const echo = (schema) => ({
  schema: { body: object({ value: schema }) },
  handler: ({ body }) => ({ value: body.value?.getTime?.() ?? body.value }),
})

answers(
  'input that a validator could refuse or change',
  {
    settings: { dates: 'iso' },
    routes: {
      'POST /at': echo(dateTime),
      'POST /day': echo({ ...string, format: 'date' }),
      'POST /either': echo({ anyOf: [{ ...string, format: 'date' }, dateTime, boolean] }),
      'POST /list': echo({ anyOf: [array(string), { type: 'null' }] }),
    },
  },
  [
    ['POST /at', '{"value":"2027-01-31T15:30:00+01:00[Europe/Paris]"}', '200 {"value":1801405800000}'],
    ['POST /at', '{"value":"9999-12-31T23:59:59.9999999-08:00"}', '200 {"value":253402329599999}'],
    ['POST /either', '{"value":"9999-12-31T23:59:59.9999999-08:00"}', '200 {"value":253402329599999}'],
    ['POST /at', '{"value":"0000-01-01T00:00:00+14:00"}', '200 {"value":-62167269600000}'],
    ['POST /at', '{"value":"+275760-09-13T00:00:00Z"}', '200 {"value":8640000000000000}'],
    ['POST /day', '{"value":"-271821-04-20"}', '200 {"value":-8640000000000000}'],
    ['POST /list', '{"value":null}', '200 {"value":null}'],
  ],
)
