import v8 from 'node:v8'
import vm from 'node:vm'
import t from 'tap'
import { createCodec, raw } from 'wireshape'
import { decimal, enumNames, jsonString, table } from 'wireshape/converters'
import { reads, refused } from '../support/codec-tables.js'
import { array, boolean, dateTime, int64, integer, object, ruled, string } from '../support/schemas.js'

const iso = { dates: 'iso', keys: 'camel' }
const epoch = '"1970-01-01T00:00:00.000Z"'
const either = (...anyOf) => array({ anyOf })
const tagged = (kind, at) => object({ kind: { const: kind }, made_at: at }, { required: ['kind'] })
const nest = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth)

reads('each item of a list takes its own branch', [
  [
    'by its tag',
    iso,
    `[{"kind":1,"madeAt":${epoch}},{"kind":2,"madeAt":${epoch}},{"madeAt":${epoch},"kind":1.0}]`,
    [
      { kind: 1, made_at: new Date(0) },
      { kind: 2, made_at: JSON.parse(epoch) },
      { made_at: new Date(0), kind: 1 },
    ],
    either(tagged(1, dateTime), tagged(2, string)),
  ],
  ['by its text', iso, `["x",${epoch},"y"]`, ['x', new Date(0), 'y'], either(dateTime, string)],
  ['by its digits', { bigint: 'string' }, '["x","1"]', ['x', 1n], either(int64, string)],
  ['by a converter', {}, '["x","on"]', ['x', 1], either(ruled(integer, { convert: enumNames({ On: 1 }) }), string)],
  [
    'by a date deep inside',
    iso,
    `[{"a":{"b":"x"}},{"a":{"b":${epoch}}}]`,
    [{ a: { b: 'x' } }, { a: { b: new Date(0) } }],
    either(object({ a: object({ b: dateTime }) }), object({ a: object({ b: string }) })),
  ],
  [
    'by a keyword that only the validator knows',
    iso,
    '[{"aB":1},{"aB":9}]',
    [{ a_b: 1 }, { aB: 9 }],
    either(object({ a_b: { ...integer, maximum: 5 } }), object({ aB: integer })),
  ],
  [
    'a failure keeps its reason and its path',
    iso,
    `[{"a":[${epoch},"x"]}]`,
    refused('INVALID_DATE', '/0/a/1'),
    either(object({ a: either(dateTime, { ...dateTime, minLength: 1 }) }), object({ a: array(dateTime) })),
  ],
  [
    'a raw branch adds nothing to another',
    {},
    '[{"a":1,"b":2}]',
    [{ a: 1, b: 2 }],
    either(object({ a: integer }), object({ b: integer }), ruled({}, { raw: true })),
  ],
])

function counting(read = (value) => value) {
  const converter = { calls: 0, read: (value) => (converter.calls++, read(value)) }
  return converter
}

t.test('a branch that cannot fit is not read', async (t) => {
  const convert = counting()
  const branch = (index) => object({ [`f${index}`]: integer, id: ruled({}, { convert }) }, { required: [`f${index}`] })
  const codec = createCodec({}, either(...[0, 1, 2, 3].map(branch)))
  t.strictSame(codec.parse('[{"id":1},{"id":2,"f3":0}]'), [{ id: 1 }, { id: 2, f3: 0 }])
  t.equal(convert.calls, 2)
})

t.test('a recursive union is read a few times on each level', async (t) => {
  const convert = counting()
  const branch = (name) =>
    object({ [name]: ruled({}, { convert }), next: { $ref: '#' }, admin: ruled(boolean, { readOnly: true }) })
  const text = nest('{"a":0,"b":0,"next":', '0', '}', 240)
  for (const settings of [{}, { fields: { '': { convert: { read: (value) => ({ ...value }) } } } }]) {
    convert.calls = 0
    t.equal(JSON.stringify(createCodec(settings, { anyOf: ['a', 'b'].map(branch) }).parse(text)).length, text.length)
    t.ok(convert.calls <= 8 * 240, `${convert.calls} calls`)
  }
})

t.test('a recursive union that only the validator can decide is looked at a few times on each level', async (t) => {
  const branch = (id, more) => object({ next: { $ref: '#' }, id, ...more })
  const { stringify } = createCodec({}, { anyOf: [branch(string, { pin: integer }), branch(integer)] })
  let looks = 0
  const link = (next, id) => ({
    get next() {
      if (++looks > 40 * 240) throw new Error('looked at too often')
      return next
    },
    id,
    pin: 0,
  })
  const ids = Array(240).fill(1)
  t.equal(stringify(ids.reduce(link, undefined)), nest('{"next":', '{"id":1}', ',"id":1}', 239))

  const chain = [1, 1, 1].reduce((next, id) => ({ next, id, pin: 0 }), undefined)
  t.equal(stringify(chain), '{"next":{"next":{"id":1},"id":1},"id":1}')
  chain.next.next.id = 'a'
  t.equal(stringify(chain), '{"next":{"next":{"id":"a","pin":0},"id":1},"id":1}')
  chain.next.next.id = true
  t.throws(() => stringify(chain), { code: 'SCHEMA_MISMATCH', path: '' }, 'no verdict outlasts a call')
})

t.test('a constructor that throws is tried once for a body', async (t) => {
  let calls = 0
  class Dog {
    constructor(options) {
      calls++
      this.name = options.name
    }
  }
  const dogs = createCodec({ fields: { '': { variants: { by: 't', cases: { d: Dog } } } } }).parse(
    '[{"t":"d"},{"t":"d"}]',
  )
  t.ok(dogs.every((dog) => dog instanceof Dog))
  t.equal(calls, 1)
})

const rows = (fields, more) => ({ fields: { '': { convert: table() }, ...fields }, keys: 'snake', ...more })
const tableOf = (columns, row) => `{"columns":${JSON.stringify(columns)},"rows":[[${row}]]}`

reads('the rows of a table are read under every rule', [
  ['a prefix', rows({ a: { flatten: { prefix: 'p' } } }), tableOf(['p_x_y'], '1'), [{ a: { xY: 1 } }]],
  ['a path', rows({ a: { path: 'g.a' } }), tableOf(['g'], '{"a":1,"b":2}'), [{ a: 1, g: { b: 2 } }]],
  ['readOnly', rows({ isAdmin: { readOnly: true } }), tableOf(['is_admin', 'id'], 'true,1'), [{ id: 1 }]],
  ['raw text', rows({ a: { raw: true } }), tableOf(['a'], '"\\u0061"'), [{ a: raw('"\\u0061"') }]],
  ['two spellings', rows(), tableOf(['a_b', 'aB'], '1,2'), refused('KEY_COLLISION', '/rows/0')],
  ['a prototype', rows(), tableOf(['__proto__'], '{}'), refused('FORBIDDEN_KEY', '/rows/0')],
  ['depth', rows({}, { maxDepth: 2 }), tableOf(['a'], '[]'), refused('TOO_DEEP')],
])

t.test('JSON in strings in strings is limited by what it takes to read', async (t) => {
  const { parse } = createCodec({ fields: { '**.text': { convert: jsonString() } } })
  const wrap = (inner, depth) => (depth === 0 ? inner : wrap(JSON.stringify({ text: inner }), depth - 1))
  t.equal(JSON.stringify(parse(wrap('1', 14))), nest('{"text":', '1', '}', 14))
  t.throws(() => parse(wrap(`${' '.repeat(1_000_000)}1`, 15)), { code: 'TOO_DEEP', statusCode: 400 })
})

v8.setFlagsFromString('--expose-gc')
const collect = vm.runInNewContext('gc')
const heapUsed = () => (collect(), process.memoryUsage().heapUsed)

t.test('a numeric key takes no room for the numbers below it', async (t) => {
  const body = `[${Array(1000).fill('{"1000":1,"2000":2,"a":3}')}]`
  for (const fields of [{}, { a: { convert: counting() } }, { a: { raw: true } }]) {
    const before = heapUsed()
    const items = createCodec({ keys: 'camel', fields }).parse(body)
    const growth = heapUsed() - before
    t.ok(growth < 3e6, `${growth} bytes`)
    t.equal(JSON.stringify(items), body)
  }
})

t.test('a part of a body that is kept does not keep the rest', async (t) => {
  const fields = { doc: { raw: true }, sum: { convert: decimal() }, id: { convert: counting() } }
  const { parse } = createCodec({ fields })
  const body = `{"name":"${'n'.repeat(20)}","doc":[${' '.repeat(20)}],"sum":${'1'.repeat(20)},"id":1${' '.repeat(1e6)}}`
  const before = heapUsed()
  const kept = Array.from({ length: 20 }, () => parse(Buffer.from(body)))
  const growth = heapUsed() - before
  t.ok(growth < 5e6, `${growth} bytes for ${kept.length} bodies`)
})
