import assert from 'node:assert/strict'
import { Ajv } from 'ajv'
import fc from 'fast-check'
import { DateTime } from 'luxon'
import { createCodec } from 'wireshape'
import * as convert from 'wireshape/converters'
import { property } from '../support/property.js'
import { array, boolean, dateTime, int64, integer, number, object, string } from '../support/schemas.js'

const day = { type: 'string', format: 'date' }
const point = object({ pos_x: integer, pos_y: { type: ['number', 'null'] } }, { required: ['pos_x'] })

const settings = fc.record(
  {
    keys: fc.constantFrom('camel', 'pascal'),
    dates: fc.constantFrom('iso', 'unix', 'unix-ms', 'dd.MM.yyyy', { timeZone: 'Asia/Tokyo' }),
    bigint: fc.constantFrom('string', 'number'),
    omit: fc.constantFrom('null', ['empty-string', 'empty-object']),
  },
  { requiredKeys: [] },
)

const nullableForms = (type) => [
  { anyOf: [type, { type: 'null' }] },
  { oneOf: [{ type: 'null' }, type] },
  { anyOf: [type, { const: null }] },
  { ...type, nullable: true },
  ...(type.type === undefined ? [] : [{ ...type, type: [type.type, 'null'].flat() }]),
]

const instants = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
const timestamps = fc.oneof(
  instants,
  instants.map((date) => date.toISOString()),
)
const points = fc.record({ pos_x: fc.integer(), pos_y: fc.option(fc.constantFrom(1.5, 2)) })

const anyValue = fc.oneof(
  fc.constantFrom(0, 1, -1.5, 2 ** 60, Infinity, true, false, 5n, 2n ** 64n, '', 'a', '12.50', '9007199254740993'),
  fc.constantFrom('2031-04-02 07:00:00', Buffer.of(0), Uint8Array.of(1, 2), /x/, [1, '2'], new Set([3]), {}),
  fc.constantFrom({ toJSON: () => 'own' }, { toString: () => '7' }, new Map([['pos_x', 1]]), new Date(NaN)),
  instants.map((date) => DateTime.fromJSDate(date)),
  timestamps,
  points,
)

const TYPES = [
  ...[string, integer, number, boolean, int64, dateTime, day, point, array(integer), array(string)],
  ...[
    { enum: ['a', 1] },
    { ...string, enum: ['a'] },
    { properties: point.properties },
    { type: ['integer', 'string'] },
  ],
  { anyOf: [boolean, point] },
]

function outcomeOf(given, schema, value) {
  try {
    return createCodec(given, object({ value: schema })).stringify({ value })
  } catch (error) {
    assert.equal(error.statusCode, 500, error.stack)
    return 'refused'
  }
}

property(
  'a value is written the same way under a type and under each nullable form of it',
  [settings, fc.constantFrom(...TYPES), anyValue],
  (given, type, value) => {
    const alone = outcomeOf(given, type, value)
    for (const schema of nullableForms(type)) {
      const written = outcomeOf(given, schema, value)
      // What has no JSON form at all, such as pg's infinity, is null wherever that is allowed.
      if (alone === 'refused' && /^\{("value":null)?\}$/i.test(written)) continue
      assert.equal(written, alone, JSON.stringify(schema))
      assert.match(outcomeOf(given, schema, null), /^\{("value":null)?\}$/i)
    }
  },
  80,
)

const smallIntegers = fc.integer({ min: -1, max: 2 })
const SINGLES = [
  [string, fc.constantFrom('', 'a,b', '12.50', '1')],
  [integer, fc.oneof(smallIntegers, fc.constantFrom(1e21, '1'))],
  [number, fc.constantFrom(0, 1.5, 1e-7, 1e21, '12.50')],
  [boolean, fc.constantFrom(true, false, Buffer.of(1))],
  [int64, fc.oneof(smallIntegers, fc.bigInt(), fc.constant('9007199254740993'))],
  [dateTime, timestamps],
  [day, instants],
  [{ ...integer, 'x-wire': { dates: 'unix' } }, fc.oneof(instants, smallIntegers)],
  [{ ...integer, enum: [0, 1] }, fc.nat(1)],
  [{ type: ['integer', 'boolean'] }, fc.oneof(smallIntegers, fc.boolean())],
  [{ ...point, type: ['object', 'integer'] }, fc.oneof(points, smallIntegers)],
  [
    point,
    fc.oneof(
      points,
      points.map((each) => new Map(Object.entries(each))),
    ),
  ],
]
const orNull = ([schema, values]) => [
  [{ anyOf: [schema, { type: 'null' }] }, fc.option(values, { freq: 3 })],
  [{ ...schema, nullable: true }, fc.option(values, { freq: 3 })],
]
const listOf = ([schema, values]) => [array(schema), fc.array(values, { maxLength: 2 })]
const FIELDS = [
  ...SINGLES,
  ...SINGLES.flatMap(orNull),
  ...SINGLES.map(listOf),
  ...SINGLES.flatMap(orNull).map(listOf),
  ...SINGLES.map(listOf).flatMap(orNull),
  [{ type: ['integer', 'array'], items: integer }, fc.oneof(smallIntegers, fc.array(smallIntegers))],
]

const CONVERTERS = {
  asString: convert.asString(),
  base64: convert.base64(),
  blankAsNull: convert.blankAsNull(),
  booleanWords: convert.booleanWords('On', 'Off'),
  decimal: convert.decimal(),
  delimited: convert.delimited(','),
  enumNames: convert.enumNames({ None: 0, One: 1 }),
  jsonString: convert.jsonString(),
  mask: convert.mask(),
  nullAs: convert.nullAs(-1),
  nullAsText: convert.nullAs(''),
  oneOrMany: convert.oneOrMany(),
  sentinelAsNull: convert.sentinelAsNull(0),
  table: convert.table(),
  tuple: convert.tuple(['pos_x', 'pos_y']),
  wrapped: convert.wrapped('the_value'),
}

const ajv = new Ajv({ strict: false, validateFormats: false, meta: false, validateSchema: false })

property(
  'what converters write matches wireSchema()',
  [
    settings,
    fc.array(fc.constantFrom(...Object.keys(CONVERTERS)), { minLength: 1, maxLength: 2 }),
    fc
      .constantFrom(...FIELDS)
      .chain(([schema, values]) => fc.tuple(fc.constant(schema), fc.array(values, { minLength: 4 }))),
  ],
  (given, names, [schema, values]) => {
    const fields = { value: { convert: names.map((name) => CONVERTERS[name]) } }
    const codec = createCodec({ ...given, fields }, object({ value: schema }, { required: ['value'] }))
    const described = codec.wireSchema()
    const validate = ajv.compile(described)
    for (const value of values) {
      let text
      try {
        text = codec.stringify({ value })
      } catch (error) {
        assert.equal(error.code, 'CONVERTER_FAILED', error.message)
        continue
      }
      assert.ok(validate(JSON.parse(text)), `${text} is no ${JSON.stringify(described.properties)}`)
    }
  },
  250,
)
