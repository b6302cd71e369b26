import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import Fastify from 'fastify'
import t from 'tap'
import { createCodec } from 'wireshape'
import { asString, decimal, nullAs } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import {
  array,
  boolean,
  dateTime,
  int64,
  integer,
  nullable,
  number,
  object,
  ruled,
  string,
} from '../support/schemas.js'

const ajv = formats.default(new Ajv({ strict: false, meta: false, validateSchema: false, logger: false }))
const required = (properties, more) => object(properties, { required: Object.keys(properties), ...more })
const converted = (schema, ...convert) => ruled(schema, { convert })
const giving = (schema, write = (value) => value) => ({ write, schema })

/** Rows of a name, settings, a schema, values by the exact text they are written as, and JSON that is never written. */
function describesOutput(title, rows) {
  t.test(title, async (t) => {
    for (const [name, settings, schema, written, neverWritten] of rows) {
      const codec = createCodec(settings, schema)
      const fits = ajv.compile(codec.wireSchema())
      for (const [text, value] of Object.entries(written)) {
        t.equal(codec.stringify(value), text, name)
        t.equal(fits(JSON.parse(text)), true, `${name}: allows ${text}`)
      }
      for (const text of neverWritten) t.equal(fits(JSON.parse(text)), false, `${name}: rules out ${text}`)
    }
  })
}

const quoted = { bigint: 'string' }
const double = (value) => value * 2
const pieces = (text) => text.split(' ').map(Number)

describesOutput('the wire schema follows converters', [
  [
    'one without a schema may give anything',
    {},
    required({ a: converted(integer, { write: (n) => [n] }) }),
    { '{"a":[1]}': { a: 1 } },
    ['{}'],
  ],
  [
    'one on a value that has no schema',
    { fields: { '': { convert: giving(string, String) } } },
    undefined,
    { '"1"': 1 },
    ['1'],
  ],
  [
    'a single value or a list of them',
    {},
    converted({ type: ['integer', 'array'], items: integer }, asString()),
    { '"1"': 1, '["1","2"]': [1, 2] },
    ['1', '[1]'],
  ],
  [
    'each item of a pair that another one gives',
    {},
    converted(string, giving(array([integer, integer]), pieces), asString()),
    { '["1","2"]': '1 2' },
    ['[1,2]', '["1",2]'],
  ],
  [
    'a list whose items are not declared',
    {},
    converted(string, giving({ type: 'array' }, pieces), decimal()),
    { '[1,2]': '1 2' },
    ['1', '["1"]'],
  ],
  [
    'a list whose items may be anything',
    {},
    converted(string, giving(array(true), pieces), decimal()),
    { '[1,2]': '1 2' },
    ['1'],
  ],
  [
    'a choice of words or null',
    {},
    converted(
      boolean,
      giving({ enum: ['on', null] }, (isOn) => (isOn ? 'on' : null)),
    ),
    { '"on"': true, null: false },
    ['"off"', 'true'],
  ],
  [
    'a constant, which null passes by',
    {},
    converted(
      nullable(string),
      giving({ type: 'string', const: 'set' }, () => 'set'),
    ),
    { '"set"': 'a', null: null },
    ['"a"'],
  ],
  [
    'several types, of which null is omitted',
    { omit: 'null' },
    object({ a: converted({}, giving({ type: ['string', 'integer', 'null'] })) }),
    { '{"a":"x"}': { a: 'x' }, '{"a":1}': { a: 1 }, '{}': { a: null } },
    ['{"a":null}', '{"a":true}'],
  ],
  [
    'nothing but null',
    {},
    converted(
      string,
      giving({ description: 'Withheld', anyOf: [{ type: 'null' }] }, () => null),
    ),
    { null: 'a' },
    ['"a"'],
  ],
  [
    'an int64 that stays an integer is quoted',
    quoted,
    converted(int64, giving(integer, double)),
    { '"4"': 2 },
    ['4', '"four"'],
  ],
  [
    'of numbers only the whole ones are quoted',
    quoted,
    converted(
      int64,
      giving(number, (n) => n / 2),
    ),
    { '"2"': 4, 1.5: 3 },
    ['"1.5"'],
  ],
  ['a decimal under int64 is quoted', quoted, converted(int64, decimal()), { '"15"': '15' }, ['15']],
  ['an int64 that becomes a flag is not', quoted, converted(int64, giving(boolean, Boolean)), { true: 1 }, ['"1"']],
])

const AT = new Date('2027-01-31T14:30:00Z')
const point = required({ posX: integer })
const snake = { keys: 'snake' }

describesOutput('the wire schema of single values', [
  ['null alone', {}, { type: 'null' }, { null: null }, ['0']],
  ['a time of day', {}, { type: 'string', format: 'time' }, { '"14:30:00"': AT }, ['"2027-01-31T14:30:00.000Z"']],
  ['a date in a pattern', { dates: 'dd.MM.yyyy' }, dateTime, { '"31.01.2027"': AT }, ['1801405800']],
  [
    'a date that only a rule declares',
    {},
    ruled({}, { dates: 'unix' }),
    { 1801405800: AT },
    ['"2027-01-31T14:30:00Z"'],
  ],
  [
    'raw text may be any JSON',
    {},
    required({ doc: ruled(string, { raw: true }) }),
    { '{"doc":[1]}': { doc: '[1]' } },
    ['{}'],
  ],
  [
    'so may a raw field without a type',
    {},
    required({ doc: ruled({}, { raw: true }) }),
    { '{"doc":1.50}': { doc: '1.50' } },
    ['{}'],
  ],
  [
    'a raw object keeps its names',
    snake,
    ruled(point, { raw: true }),
    { '{"posX":1}': '{"posX":1}' },
    ['{"pos_x":1}', '1'],
  ],
  [
    'a named schema or null',
    snake,
    { definitions: { point }, ...required({ a: { anyOf: [{ $ref: '#/definitions/point' }, { type: 'null' }] } }) },
    { '{"a":{"pos_x":1}}': { a: { posX: 1 } }, '{"a":null}': { a: null } },
    ['{"a":{"posX":1}}'],
  ],
])

const flat = (schema, flatten = true) => ruled(schema, { flatten })
const dictionary = (values) => ({ type: 'object', additionalProperties: values })

describesOutput('the wire schema of objects', [
  [
    'an empty list is omitted, unless it cannot be empty',
    { omit: 'empty-array' },
    required({ a: array(integer), b: array(integer, { minItems: 1 }) }),
    { '{"b":[1]}': { a: [], b: [1] } },
    ['{"a":[1]}'],
  ],
  [
    'an omitted null is not among the listed values',
    { omit: 'null' },
    required({ a: { type: ['string', 'null'], enum: ['x', null] } }),
    { '{"a":"x"}': { a: 'x' }, '{}': { a: null } },
    ['{"a":null}', '{"a":"y"}'],
  ],
  [
    'two fields under one path',
    {},
    required({ a: ruled(integer, { path: 'at.x' }), b: ruled(string, { path: 'at.y' }) }),
    { '{"at":{"x":1,"y":"b"}}': { a: 1, b: 'b' } },
    ['{"at":{"x":1}}', '{"at":{"y":"b"}}', '{"a":1,"b":"b"}'],
  ],
  [
    'a flattened object without a prefix',
    snake,
    required({ at: flat(point) }),
    { '{"pos_x":1}': { at: { posX: 1 } } },
    ['{"at":{"pos_x":1}}', '{"pos_x":"1"}'],
  ],
  [
    'a flattened union',
    snake,
    required({ at: flat({ anyOf: [point, required({ zipCode: string })] }) }),
    { '{"pos_x":1}': { at: { posX: 1 } }, '{"zip_code":"a"}': { at: { zipCode: 'a' } } },
    ['{"pos_x":"1"}', '{"zip_code":1}'],
  ],
  [
    'a flattened dictionary',
    {},
    required({ id: string, more: flat(dictionary(integer)) }),
    { '{"id":"a","x":1}': { id: 'a', more: { x: 1 } } },
    ['{"id":"a","x":"1"}'],
  ],
  [
    'a flattened value of any kind',
    {},
    required({ id: string, more: flat({}) }, { additionalProperties: false }),
    { '{"id":"a","x":[1]}': { id: 'a', more: { x: [1] } } },
    ['{"id":1}'],
  ],
  [
    'a flattened dictionary beside other keys',
    {},
    required({ more: flat(dictionary(integer)) }, { additionalProperties: string }),
    { '{"x":1,"y":"b"}': { more: { x: 1 }, y: 'b' } },
    ['[]'],
  ],
  [
    'other keys of any kind',
    snake,
    { ...point, additionalProperties: true },
    { '{"pos_x":1,"a":[]}': { posX: 1, a: [] } },
    ['{"a":[]}'],
  ],
])

class Cat {
  livesLeft = 9
}
class Dog {
  isGood = true
}
const variants = { by: 'kind', cases: { cat: Cat, dog: Dog } }
const pets = { '{"kind":"cat","lives_left":9}': new Cat(), '{"kind":"dog","is_good":true}': new Dog() }
const tagged = (kind, properties) => required({ kind: { type: 'string', const: kind }, ...properties })
const [cat, dog] = [tagged('cat', { livesLeft: integer }), tagged('dog', { isGood: boolean })]

describesOutput('the wire schema of variants', [
  [
    'one schema for all classes',
    snake,
    ruled(object({ livesLeft: integer, isGood: boolean }), { variants }),
    pets,
    ['{"lives_left":9}', '{"kind":"fox"}', '{"kind":"cat","lives_left":"9"}'],
  ],
  ['a schema that says nothing', snake, ruled({}, { variants }), pets, ['{}', '{"kind":"fox"}', '"cat"']],
  [
    'a list of them',
    snake,
    ruled(array(object({ livesLeft: integer })), { variants }),
    { '[{"kind":"cat","lives_left":9}]': [new Cat()] },
    ['[{"lives_left":9}]'],
  ],
  [
    'a branch for each tag',
    snake,
    ruled({ oneOf: [cat, dog] }, { variants }),
    pets,
    ['{"kind":"cat","is_good":true}', '{"kind":"dog","lives_left":9}'],
  ],
  [
    'branches that list no tag',
    snake,
    ruled({ anyOf: [required({ livesLeft: integer }), required({ isGood: boolean })] }, { variants }),
    pets,
    ['{"kind":"cat"}', '{"is_good":true}'],
  ],
  [
    'a class that no branch takes',
    snake,
    ruled({ oneOf: [cat, dog] }, { variants: { by: 'kind', cases: { ...variants.cases, fox: class {} } } }),
    pets,
    ['{"kind":"fox"}', '{"kind":"fox","is_good":true}'],
  ],
])

t.test('a server takes the requests that the wire schema allows, and no others', async (t) => {
  const rows = [
    [
      'a stand-in for null',
      {},
      object({ a: converted(nullable({ ...integer, minimum: 0 }), nullAs(-1)) }),
      ['{"a":1}', '{"a":-1}', '{"a":null}'],
      ['{"a":-2}'],
    ],
    [
      'a time of day stays text',
      { dates: 'unix' },
      object({ a: { type: 'string', format: 'time' } }),
      ['{"a":"14:30:00Z"}'],
      ['{"a":60}', '{"a":"noon"}'],
    ],
    ['undeclared keys are rejected', { ...snake, unknown: 'reject' }, point, ['{"pos_x":1}'], ['{"pos_x":1,"a":1}']],
    ['an object that lists no keys takes any', { unknown: 'reject' }, { type: 'object' }, ['{"a":1}'], ['[]']],
    [
      'a required key that is not listed',
      snake,
      object({ a: integer }, { required: ['userId'] }),
      ['{"user_id":1}'],
      ['{"a":1}'],
    ],
    [
      'a least and a greatest number of keys',
      {},
      { type: 'object', minProperties: 1, maxProperties: 2 },
      ['{"a":1}', '{"a":1,"b":1}'],
      ['{}', '{"a":1,"b":1,"c":1}'],
    ],
    [
      'the rest of the keys',
      {},
      object({ id: string, more: ruled(dictionary(integer), { rest: true }) }),
      ['{"id":"a","x":1}'],
      ['{"id":"a","x":"one"}'],
    ],
    [
      'variants',
      snake,
      ruled(object({ livesLeft: integer }), { variants }),
      ['{"kind":"cat","lives_left":1}'],
      ['{"lives_left":1}', '{"kind":"fox"}'],
    ],
  ]
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(wireshape)
  for (const [index, [, settings, body]] of rows.entries()) {
    app.post(`/${index}`, { schema: { body }, config: { wireshape: settings } }, async () => 'taken')
  }
  const headers = { 'content-type': 'application/json' }
  for (const [index, [name, settings, schema, taken, refused]] of rows.entries()) {
    const fits = ajv.compile(createCodec(settings, schema).wireSchema('request'))
    for (const body of [...taken, ...refused]) {
      const { statusCode } = await app.inject({ method: 'POST', url: `/${index}`, headers, body })
      t.strictSame(
        [statusCode, fits(JSON.parse(body))],
        taken.includes(body) ? [200, true] : [400, false],
        `${name}: ${body}`,
      )
    }
  }
})

t.test('a date in a pattern is explained, with an example that can be read', async (t) => {
  const codec = createCodec({ dates: 'dd.MM.yyyy' }, dateTime)
  const { description, examples } = codec.wireSchema('request')
  t.match(description, /dd\.MM\.yyyy/)
  t.equal(codec.stringify(codec.parse(JSON.stringify(examples[0]))), JSON.stringify(examples[0]))
})

t.test("the serializer's own format 'unsafe' is not shown to clients", async (t) => {
  t.equal(JSON.stringify(createCodec({}, { type: 'string', format: 'unsafe' }).wireSchema()), '{"type":"string"}')
})

t.test('a schema that contains itself is defined under a name that can be referred to', async (t) => {
  for (const [$id, name] of [
    ['Tree', /^Tree$/],
    ['', /^\w+$/],
  ]) {
    const schema = createCodec(snake, required({ subTrees: array({ $ref: '#' }) }, { $id })).wireSchema()
    t.match(Object.keys(schema.definitions).join(), name)
    const fits = ajv.compile(schema)
    t.strictSame([fits({ sub_trees: [{ sub_trees: [] }] }), fits({ sub_trees: [{ subTrees: [] }] })], [true, false])
  }
})
