import { Timestamp } from '@google-cloud/firestore'
import { Decimal as PrismaDecimal } from '@prisma/client-runtime-utils'
import Big from 'big.js'
import BigNumber from 'bignumber.js'
import BN from 'bn.js'
import { Binary, Decimal128, Long, ObjectId, UUID } from 'bson'
import dayjs from 'dayjs'
import Decimal from 'decimal.js'
import { DateTime } from 'luxon'
import moment from 'moment'
import mongoose from 'mongoose'
import pg from 'pg'
import t from 'tap'
import { createCodec } from 'wireshape'
import { asString, base64, decimal, enumNames, mask, sentinelAsNull } from 'wireshape/converters'
import { array, boolean, dateTime, int64, integer, nullable, number, object, string } from '../support/schemas.js'

process.env.TZ = 'Asia/Tokyo'

const Temporal = globalThis.Temporal ?? (await import('temporal-polyfill')).Temporal

const day = { type: 'string', format: 'date' }
const orNull = (schema) => ({ anyOf: [schema, { type: 'null' }] })
const converted = (convert, more) => ({ fields: { value: { convert } }, ...more })

/** Rows of a name, settings, a value, its exact text or the code of the error, and perhaps a schema. */
function writes(title, rows) {
  t.test(title, async (t) => {
    for (const [name, settings, value, expected, schema] of rows) {
      const write = () => createCodec(settings, schema && object({ value: schema })).stringify({ value })
      if (typeof expected === 'string') t.equal(write(), `{"value":${expected}}`, name)
      else t.throws(write, { statusCode: 500, path: '/value', ...expected }, name)
    }
  })
}

const INSTANTS = {
  dayjs: (time) => dayjs(time),
  moment: (time) => moment(time),
  luxon: (time) => DateTime.fromMillis(time, { zone: 'America/Denver' }),
  'Temporal.Instant': (time) => Temporal.Instant.fromEpochMilliseconds(time),
  'Temporal.ZonedDateTime': (time) => Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO('Europe/Paris'),
  "Firestore's Timestamp": (time) => Timestamp.fromMillis(time),
}
const unix = { dates: 'unix' }
const MINUTE = '"1970-01-01T00:01:00.000Z"'

for (const [name, at] of Object.entries(INSTANTS)) {
  const value = at(60_000)
  writes(name, [
    ['its own JSON where nothing is set', { keys: 'snake' }, value, JSON.stringify(value)],
    ['without a schema', unix, value, '60'],
    ['in a list', unix, [value], '[60]'],
    ['from a toJSON', unix, { toJSON: () => value }, '60'],
    ['under integer', unix, value, '60', integer],
    ['under integer, with nothing set', {}, value, '60000', integer],
    ['declared', {}, value, MINUTE, dateTime],
    ['under string', {}, value, name.startsWith('Firestore') ? MINUTE : JSON.stringify(value), string],
    ['nullable', unix, value, '60', orNull(dateTime)],
    ['in a union', unix, value, '60', { anyOf: [boolean, dateTime] }],
    ['a day', {}, at(Date.parse('2027-01-31T00:00')), '"2027-01-31"', day],
    ["a rule for 'date'", { types: [{ for: 'date', convert: { write: (date) => date.getTime() } }] }, value, '60000'],
    [
      'a rule for its class wins',
      { ...unix, types: [{ for: value.constructor, convert: { write: () => 1 } }] },
      value,
      '1',
    ],
    [
      "a field's converter gets the value itself",
      converted({ write: (given) => given === value }, unix),
      value,
      'true',
    ],
    ['a sentinel', converted(sentinelAsNull(new Date(60_000))), value, 'null'],
    ['asString', converted(asString(), unix), value, '"60"'],
    ['the key of a Map', {}, new Map([[value, 1]]), `{${MINUTE}:1}`],
  ])
}

const plainDate = Temporal.PlainDate.from('2027-01-31')

writes('other dates', [
  ['invalid ones are null', unix, [dayjs(NaN), moment.invalid(), DateTime.invalid('none')], '[null,null,null]'],
  ['and are omitted', { ...unix, omit: 'null' }, { a: dayjs(NaN) }, '{}'],
  ['nanoseconds are cut off', { dates: 'unix-ms' }, new Timestamp(1, 999_999_999), '1999'],
  ['a Timestamp declared by its parts', unix, new Timestamp(1, 0), '{"_seconds":1}', object({ _seconds: integer })],
  ['a PlainDate', unix, plainDate, '"2027-01-31"'],
  ['a PlainDate in a zone', { dates: { timeZone: 'America/Denver' } }, plainDate, '"2027-01-31"', day],
  ['a PlainDate in a pattern', { fields: { value: { dates: 'dd/MM/yyyy' } } }, plainDate, '"31/01/2027"'],
  ['a PlainDate of another calendar', {}, plainDate.withCalendar('gregory'), '"2027-01-31"', orNull(day)],
  ['a PlainDate is no number', {}, plainDate, { code: 'SCHEMA_MISMATCH' }, integer],
  ['a Duration keeps its toJSON', unix, Temporal.Duration.from({ hours: 1 }), '"PT1H"'],
  ['and is no number', {}, Temporal.Duration.from({ hours: 1 }), { code: 'SCHEMA_MISMATCH' }, number],
])

const DIGITS = '12345678901234567890.123456789'
const DECIMALS = {
  'decimal.js': Decimal,
  "Prisma's Decimal": PrismaDecimal,
  'big.js': Big,
  'bignumber.js': BigNumber,
  Decimal128,
}

for (const [name, Type] of Object.entries(DECIMALS)) {
  const value = new Type(DIGITS)
  const priced = (tag) => object({ price: number, [tag]: { ...string, minLength: 1 } })
  writes(name, [
    ['its own JSON where nothing is declared', { keys: 'snake' }, value, JSON.stringify(value)],
    ...[number, nullable(number), orNull(number), { anyOf: [boolean, number] }].map((schema) => [
      JSON.stringify(schema),
      {},
      value,
      DIGITS,
      schema,
    ]),
    [
      'inside a branch',
      {},
      { price: value, a: '', b: 'x' },
      `{"price":${DIGITS},"b":"x"}`,
      { anyOf: ['a', 'b'].map(priced) },
    ],
    ['under integer', {}, value, '12345678901234567890', integer],
    ['under a quoted int64', { bigint: 'string' }, new Type('1e21'), '"1000000000000000000000"', int64],
    ['a whole one under integer', {}, new Type('12.00'), '12', integer],
    [
      "a number for its parent's converter",
      converted({ write: ({ a }) => a.toFixed(2) }),
      { a: new Type('1.5') },
      '"1.50"',
      object({ a: number }),
    ],
    ['under string', {}, value, `"${DIGITS}"`, string],
    ['under boolean', {}, new Type('0'), 'false', boolean],
    ['decimal()', converted(decimal()), value, DIGITS],
    ['decimal() without an exponent', converted(decimal()), new Type('1e-7'), '0.0000001'],
    ['asString()', converted(asString()), value, `"${DIGITS}"`, number],
    ['a sentinel', converted(sentinelAsNull(-1)), new Type('-1'), 'null'],
  ])
}

const long = Long.fromString('9007199254740993')
const uuid = new UUID('09190f70-3d30-11e5-8814-0f4df9a59c41')
const id = new ObjectId('0123456789abcdef01234567')

writes('BSON', [
  ['a Long under int64', { bigint: 'string' }, long, '"9007199254740993"', int64],
  ['a Long under integer', {}, long, '9007199254740993', orNull(integer)],
  ['a Long in a union', {}, long, '9007199254740993', { anyOf: [boolean, integer] }],
  ['a Long without a schema', { bigint: 'number' }, Long.MAX_UNSIGNED_VALUE, '18446744073709551615'],
  ['a Long with nothing set', {}, long, JSON.stringify(long)],
  ['a Long under enumNames', converted(enumNames({ One: 1 })), Long.ONE, '"One"'],
  ['a Long under mask', converted(mask({ keepLast: 2 })), long, '"**************93"'],
  ['the zeros of a Decimal128', {}, new Decimal128('12.50'), '12.50', number],
  [
    'a decimal that is no number',
    {},
    [new Decimal128('NaN'), new Decimal(NaN)],
    '[null,null]',
    array(nullable(number)),
  ],
  ['a Binary under string', {}, new Binary(Buffer.of(255, 0)), '"/wA="', string],
  ['a Binary under base64()', converted(base64()), new Binary(Buffer.of(255, 0)), '"/wA="'],
  ['a UUID and an ObjectId are text', {}, [uuid, id], `["${uuid}","${id}"]`, array(orNull(string))],
])

const Seller = mongoose.model('Seller', { fullName: String, password: String, tags: { type: Map, of: Number } })
const productSchema = new mongoose.Schema(
  {
    unitPrices: { type: Map, of: Number },
    photo: Buffer,
    weight: mongoose.Schema.Types.Decimal128,
    parts: [new mongoose.Schema({ byLocale: { type: Map, of: String } }, { _id: false })],
    sellers: { type: Map, of: new mongoose.Schema({ main: { type: 'ObjectId', ref: 'Seller' } }, { _id: false }) },
  },
  { _id: false, toJSON: { transform: (_, json) => void delete json.unitPrices?.internalCost } },
)
const Product = mongoose.model('Product', productSchema)
const snake = { keys: 'snake' }
const prices = { USD: 1, 'en-US': 2 }
const product = (fields) => new Product({ parts: [], ...fields })
const seller = new Seller({ _id: id, fullName: 'A', password: 'SECRET', tags: { TopRated: 1 } })

writes('Mongoose', [
  ['a Map alone', snake, product({ unitPrices: prices }).unitPrices, '{"USD":1,"en-US":2}'],
  [
    'a Map under a schema',
    snake,
    product({ unitPrices: prices }).unitPrices,
    '{"USD":1,"en-US":2}',
    { type: 'object', additionalProperties: true },
  ],
  ['a Map in its document', snake, product({ unitPrices: prices }), '{"unit_prices":{"USD":1,"en-US":2},"parts":[]}'],
  [
    'a Map in a subdocument',
    snake,
    product({ parts: [{ byLocale: { 'en-US': 'a' } }] }),
    '{"parts":[{"by_locale":{"en-US":"a"}}]}',
  ],
  [
    'what a transform took out stays out',
    snake,
    product({ unitPrices: { internalCost: 1 } }),
    '{"unit_prices":{},"parts":[]}',
  ],
  [
    'a class rule holds in a Map of populated documents',
    { ...snake, types: [{ for: Seller, fields: { password: { hidden: true }, _id: { hidden: true } } }] },
    product({ sellers: { EU: { main: seller } } }),
    '{"parts":[],"sellers":{"EU":{"main":{"full_name":"A","tags":{"TopRated":1}}}}}',
  ],
  ['a Buffer alone', {}, product({ photo: Buffer.from('hi') }).photo, '"aGk="'],
  ['a Buffer in its document', {}, product({ photo: Buffer.from('hi') }), '{"photo":"aGk=","parts":[]}'],
  [
    'declared fields',
    {},
    product({ photo: Buffer.from('hi'), weight: DIGITS }),
    `{"photo":"aGk=","weight":${DIGITS}}`,
    object({ photo: orNull(string), weight: orNull(number) }),
  ],
])

const interval = pg.types.getTypeParser(pg.types.builtins.INTERVAL)('3 days 04:05:06')

writes("bn.js, which no row of the library's knows, and pg's INTERVAL", [
  ['a long integer', {}, new BN('9007199254740993'), '9007199254740993', integer],
  ['a quoted one', { bigint: 'string' }, new BN('-9007199254740993'), '"-9007199254740993"', int64],
  ['its decimal text, and not the hex of its toJSON', {}, new BN(255), '"255"', string],
  ...[string, nullable(string), orNull(string)].map((schema) => [
    'a duration',
    {},
    interval,
    '"P0Y0M3DT4H5M6S"',
    schema,
  ]),
  ['its fields without a schema', {}, interval, '{"days":3,"hours":4,"minutes":5,"seconds":6}'],
  ['its declared fields', {}, interval, '{"days":3}', object({ days: integer })],
  ['no number', {}, interval, { code: 'SCHEMA_MISMATCH' }, number],
])
