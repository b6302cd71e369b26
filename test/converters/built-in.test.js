import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import t from 'tap'
import { createCodec } from 'wireshape'
import {
  asString,
  base64,
  blankAsNull,
  booleanWords,
  decimal,
  delimited,
  enumNames,
  jsonString,
  oneOrMany,
  sentinelAsNull,
  table,
  tuple,
  wrapped,
} from 'wireshape/converters'
import { reads, refused, writes } from '../support/codec-tables.js'
import { array, boolean, dateTime, integer, nullable, number, object, ruled, string } from '../support/schemas.js'

/** Settings that convert the field `a`. */
const on = (convert, more) => ({ fields: { a: { convert } }, ...more })
const invalid = (message, path = '/a') => refused('INVALID_VALUE', path, message)
const failed = (message) => ({ code: 'CONVERTER_FAILED', path: '/a', message })
const unchanged = { write: (value) => value, read: (value) => value }

const threeDigits = on(decimal({ precision: 3 }))
const money = on(decimal({ precision: 5, scale: 2 }))

reads('decimal() refuses digits that its column has no room for', [
  ['as many as the precision', threeDigits, '{"a":1.23}', { a: '1.23' }],
  ['zeros at the end do not count', threeDigits, '{"a":1.2300}', { a: '1.2300' }],
  ['one more after the point', threeDigits, '{"a":1.234}', invalid(/at most 3 digits$/)],
  ['one more before the point', threeDigits, '{"a":1000}', invalid(/at most 3 digits$/)],
  ['the largest amount', money, '{"a":999.99}', { a: '999.99' }],
  ['the scale takes its share, used or not', money, '{"a":1000}', invalid(/at most 3 digits before the point/)],
  ['an exponent that stands for too many', on(decimal()), '{"a":"1e2000"}', invalid(/at most 1000 digits/)],
])

const quoted = on(asString())

writes('asString() writes', [
  ['null for what JSON has no number for', quoted, { a: [NaN, -Infinity, 1] }, '{"a":[null,null,"1"]}'],
  ['an object as it is', quoted, { a: { b: 1 } }, '{"a":{"b":1}}'],
])

reads('asString() reads', [
  ['booleans', quoted, '{"a":["true","false"]}', { a: [true, false] }],
  ['the last safe integer as a number', quoted, '{"a":"9007199254740991"}', { a: 9007199254740991 }],
  ['a larger one as a BigInt', quoted, '{"a":"-9007199254740993"}', { a: -9007199254740993n }],
  ['no word', quoted, '{"a":"yes"}', invalid(/a number, true or false/)],
  ['no empty string', quoted, '{"a":""}', invalid(/a number, true or false/)],
  ['no hexadecimal', quoted, '{"a":"0x10"}', invalid(/a number, true or false/)],
  ['nothing that would be infinite', quoted, '{"a":"1e999"}', invalid(/a finite number/)],
])

writes('sentinelAsNull() after decimal()', [
  ['knows its number by value', on([decimal(), sentinelAsNull(-1)]), { a: ['-1.00', '1.00'] }, '{"a":[null,1.00]}'],
])

reads('delimited() reads', [
  ['a single string', on(delimited()), '{"a":"x,y"}', { a: 'x,y' }],
  ['no number', on(delimited()), '{"a":1}', invalid(/a list of strings$/)],
  ['no list with a number', on(delimited()), '{"a":["x",1]}', invalid(/a list of strings$/)],
  ['no item that would come back as two', on(delimited(';')), '{"a":["x;y"]}', invalid(/without ";"/)],
  ['no lone empty item, which would come back as none', on(delimited()), '{"a":[""]}', invalid(/an empty one/)],
])

reads('base64() refuses', [
  ['a number', on(base64()), '{"a":1234}', invalid(/must be base64/)],
  ['other characters', on(base64()), '{"a":"aG*k"}', invalid(/must be base64/)],
  ['a length that no bytes have', on(base64()), '{"a":"aGkha"}', invalid(/must be base64/)],
  ['bytes that are no text', on(base64()), '{"a":"/w=="}', invalid(/UTF-8/)],
])

/** What TypeScript makes of `enum State { Open, Done }`. */
const state = on(enumNames({ 0: 'Open', 1: 'Done', Open: 0, Done: 1 }))
const onOff = on(booleanWords('On', 'Off'))

writes('words are written for', [
  ['a numeric enum', state, { a: [0, 1] }, '{"a":["Open","Done"]}'],
  ['the byte of a BIT', onOff, { a: [Buffer.of(1), Buffer.of(0)] }, '{"a":["On","Off"]}'],
  ['no longer bytes', onOff, { a: Buffer.of(1, 0) }, failed(/one of "On", "Off"/)],
])

reads('words are read', [
  ['by name', state, '{"a":"done"}', { a: 1 }],
  ['not by the reverse entries of an enum', state, '{"a":"1"}', invalid(/one of "Open", "Done"$/)],
  ['not by value', state, '{"a":1}', invalid(/one of "Open", "Done"$/)],
])

const unit = on(wrapped('unit_code'))

reads('wrapped() reads', [
  ['its key in any case', unit, '{"a":{"UnitCode":"kg"}}', { a: 'kg' }],
  ['no bare value', unit, '{"a":"kg"}', invalid(/an object with just "unit_code"/)],
  ['no other key', unit, '{"a":{"unit":"kg"}}', invalid(/an object with just "unit_code"/)],
  ['no second key', unit, '{"a":{"unit_code":"kg","b":1}}', invalid(/an object with just "unit_code"/)],
])

const tabled = on(table())
const tableOf = (columns, rows) => JSON.stringify({ a: { columns, rows } })

reads('table() reads', [
  ['no list of objects', tabled, '{"a":[{"id":1}]}', invalid(/just "columns" and "rows"/)],
  ['no column that is a number', tabled, tableOf([1], []), invalid(/a list of column names/)],
  ['no rows that are an object', tabled, tableOf(['id'], {}), invalid(/a list of rows/)],
  ['no column twice', tabled, tableOf(['id', 'id'], [[1, 2]]), refused('KEY_COLLISION')],
  ['no short row', tabled, tableOf(['id', 'n'], [[1, 2], [3]]), invalid(/2 values in each row, which row 1/)],
  [
    'rows for a further converter',
    on([{ read: (rows) => rows.map(({ rowId }) => rowId) }, table()], { keys: 'snake' }),
    tableOf(['row_id'], [[1], [2]]),
    { a: [1, 2] },
  ],
])

writes('table() writes', [
  ['no single object', tabled, { a: { id: 1 } }, failed(/a list of objects/)],
  ['no list with a number', tabled, { a: [{ id: 1 }, 2] }, failed(/a list of objects/)],
  [
    'the rows of a schema that lists them by position',
    tabled,
    {
      a: [
        { id: 1, note: 'x' },
        { id: 2, note: 'y' },
      ],
    },
    tableOf(
      ['id', 'note'],
      [
        [1, null],
        [2, 'y'],
      ],
    ),
    object({ a: array([object({ id: integer }), object({ id: integer, note: string })]) }),
  ],
])

reads('jsonString() reads', [
  ['no bare object', on(jsonString()), '{"a":{}}', invalid(/a string that holds JSON/)],
  ['no broken text', on(jsonString()), '{"a":"{"}', refused('INVALID_JSON', '/a', /holds text that/)],
])

const dated = (convert) => on(convert, { keys: 'snake', dates: 'iso' })
const visit = object({ roomId: integer, seenAt: dateTime })
const badDate = (path) => refused('INVALID_DATE', path)

reads('an error inside a rearranged value has the path that the client used', [
  [
    'oneOrMany()',
    dated(oneOrMany()),
    '{"a":[{},{"seen_at":"x"}]}',
    badDate('/a/1/seen_at'),
    object({ a: array(visit) }),
  ],
  [
    'wrapped()',
    dated(wrapped('lastVisit')),
    '{"a":{"last_visit":{"seen_at":"x"}}}',
    badDate('/a/last_visit/seen_at'),
    object({ a: visit }),
  ],
  ['tuple()', dated(tuple(['roomId', 'seenAt'])), '{"a":[1,"x"]}', badDate('/a/1'), object({ a: visit })],
  ['a tuple() as a whole', dated([{ read: () => JSON.parse('') }, tuple(['roomId'])]), '{"a":[1]}', invalid()],
  ['a table() as a whole', dated([{ read: () => JSON.parse('') }, table()]), tableOf([], []), invalid()],
])

t.test('a converter of your own can call the built-in ones', async (t) => {
  const [box, text] = [wrapped('text'), jsonString()]
  const codec = createCodec(
    on({ write: (value) => box.write(text.write(value)), read: (value) => text.read(box.read(value)) }),
  )
  const wire = JSON.stringify({ a: { text: '[1.5,"x"]' } })
  t.equal(codec.stringify({ a: [1.5, 'x'] }), wire)
  t.strictSame(codec.parse(wire), { a: [1.5, 'x'] })
})

const point = object({ x: integer, y: integer }, { required: ['x'] })
const saysItIs = (schema) => ({ ...unchanged, schema })

/** A name, the converters, the schema in code, and wire values that the wire schema must accept and refuse. */
const described = [
  ['blankAsNull() on text', blankAsNull(), nullable(string), ['', ' ', 'x', null], [1]],
  ['blankAsNull() on a number', blankAsNull(), nullable(integer), ['', ' \t', 1, null], ['x', 1.5]],
  ['blankAsNull() on a format', blankAsNull(), nullable({ ...string, format: 'email' }), ['', 'a@b.co'], ['x']],
  ['asString() on a boolean', asString(), boolean, ['true', 'false'], ['yes']],
  ['asString() on a number', asString(), number, ['1.5'], [{}]],
  ['asString() on text', asString(), { ...string, maxLength: 2 }, ['12'], ['123']],
  ['asString() on an enum', asString(), { ...integer, enum: [1, 2] }, ['1', '2'], ['3']],
  ['asString() on a union', asString(), { anyOf: [integer, boolean] }, ['1', 'true'], ['1.5', 'yes']],
  ['asString() on an object', asString(), point, [{ x: 1 }], ['1', {}]],
  ['asString() on anything', asString(), {}, ['1', { x: 1 }], []],
  ['asString() on several types', [saysItIs({ type: ['number', 'boolean'] }), asString()], {}, ['1', 'true'], [{}]],
  ['asString() after a union', [saysItIs({ anyOf: [integer, boolean] }), asString()], {}, ['1', 'true'], ['yes']],
  ['oneOrMany()', oneOrMany(), array(integer), [1, [1, 2], []], ['x', ['x']]],
  ['oneOrMany() on any list', [saysItIs({ type: 'array' }), oneOrMany()], {}, ['x', [1]], []],
  [
    'tuple() with a required field',
    tuple(['x', 'y']),
    point,
    [
      [1, 2],
      [1, null],
    ],
    [[null, 2], [1]],
  ],
]

t.test('the wire schema of a request says what a converter reads', async (t) => {
  const ajv = formats(new Ajv({ strict: false }))
  for (const [name, convert, schema, good, bad] of described) {
    const fits = ajv.compile(createCodec({}, object({ a: ruled(schema, { convert }) })).wireSchema('request'))
    t.strictSame(
      [...good, ...bad].filter((a) => fits({ a })),
      good,
      name,
    )
  }
})
