import Fastify from 'fastify'
import t from 'tap'
import { createCodec, raw, verbatim } from 'wireshape'
import { booleanWords, enumNames, nullAs, table, tuple, wrapped } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { writes } from '../support/codec-tables.js'
import { array, boolean, integer, nullable, object, ruled, string } from '../support/schemas.js'

const on = (fields, more) => ({ fields, ...more })
const flat = { flatten: true }
const omitted = { convert: { write: () => undefined } }
const place = object({ zip_code: string, geo: ruled(object({ lat: integer }), { flatten: { prefix: 'geo' } }) })
const order = object({ id: integer, ship: ruled(place, { flatten: { prefix: 'ship' } }) })
const shipped = { id: 1, ship: { zip_code: 'a', geo: { lat: 2, pin: 3 } } }
const camel = { keys: 'camel' }

writes('flatten', [
  ['prefixes add up', camel, shipped, '{"id":1,"shipZipCode":"a","shipGeoLat":2}', order],
  [
    'the same without a schema',
    on({ ship: { flatten: { prefix: 'ship' } }, 'ship.geo': { flatten: { prefix: 'geo' } } }, camel),
    shipped,
    '{"id":1,"shipZipCode":"a","shipGeoLat":2,"shipGeoPin":3}',
  ],
  ['null and absent', camel, [{ ship: null }, { ship: { geo: null } }, {}], '[{},{},{}]', array(order)],
  ['a model', camel, { ship: { toJSON: () => shipped.ship } }, '{"shipZipCode":"a","shipGeoLat":2}', order],
  ['a marker', camel, { ship: verbatim({ zip_code: 'a' }) }, '{"shipZip_code":"a"}', order],
  ['raw text', camel, { id: 1, ship: raw('{"a": 1.50}') }, '{"id":1,"shipA":1.50}', order],
  ['the path of a failure', camel, { ship: { geo: { lat: 'x' } } }, { path: '/ship/geo/lat' }, order],
  ['a list', on({ a: flat }), { a: [1] }, { code: 'SCHEMA_MISMATCH', path: '/a' }],
  [
    'raw text that collides',
    on({ a: flat }),
    { id: 1, a: raw('{"id":2}') },
    { code: 'KEY_COLLISION', path: '' },
    object({ id: integer, a: object({ b: integer }) }),
  ],
  [
    'a collision two levels in',
    on({ '**.a': flat }),
    { id: 1, a: { a: { id: 2 } } },
    { code: 'KEY_COLLISION', message: /"id" and "a.a.id"/ },
  ],
  [
    'a wrapper, which null does not get',
    on({ '**.a': { ...flat, convert: wrapped('v') }, '**.pin': { hidden: true } }),
    { a: { pin: 1, a: { id: 2, a: null } } },
    '{"v":{"v":{"id":2}}}',
  ],
  [
    'what a wrapper holds is indented',
    on({ a: { ...flat, convert: wrapped('v') } }, { indent: 1 }),
    { a: [1] },
    '{\n "v": [\n  1\n ]\n}',
  ],
  ['an omitted key is free', on({ a: flat }, { omit: 'null' }), { a: { id: null }, id: 1 }, '{"id":1}'],
  [
    "but not its parent's",
    on({ a: flat }, { omit: 'null' }),
    { a: { id: 1 }, id: null },
    { code: 'KEY_COLLISION', path: '' },
  ],
  [
    'a key that the parent hides, deep in its rest',
    on({ more: { rest: true }, 'more.p': { flatten: { prefix: 'p' } }, pin: { hidden: true } }),
    { more: { p: { in: 1, ad: 2 } } },
    '{"pad":2}',
  ],
  [
    'or spelled otherwise',
    on({ more: { rest: true }, pinCode: { hidden: true } }),
    { more: { pin_code: 1, id: 2 } },
    '{"id":2}',
  ],
])

const grouped = on({ a: { path: 'g.h.a' }, b: { path: 'g.b' }, c: { path: 'g.h.c' } }, { omit: 'null' })
for (const schema of [undefined, object({ a: integer, id: integer, b: integer, c: integer })]) {
  writes(`path, ${schema ? 'with' : 'without'} a schema`, [
    ['shared objects', grouped, { a: 1, id: 0, b: 2, c: 3 }, '{"g":{"h":{"a":1,"c":3},"b":2},"id":0}', schema],
    ['an inner one that is empty', grouped, { a: null, b: 2 }, '{"g":{"b":2}}', schema],
    ['all of them', grouped, { a: null, id: 0 }, '{"id":0}', schema],
    ['the path of a failure', grouped, { c: Promise.resolve() }, { code: 'UNAWAITED_VALUE', path: '/c' }, schema],
  ])
}

const pair = { '': { convert: tuple(['pos_x', 'pos_y']) } }
const rows = { '': { convert: table() } }
class Point {
  pos_x = 1
  pos_y = 2
}

writes('tuple and table', [
  ['a Map under keys', on(pair, camel), new Map(Object.entries(new Point())), '[1,2]'],
  ['a marker under keys', on(pair, camel), verbatim({ pos_y: 2, pos_x: 1 }), '[1,2]'],
  [
    'a class that renames',
    on(pair, { types: [{ for: Point, fields: { pos_x: { name: 'x' } } }] }),
    new Point(),
    '[1,2]',
  ],
  ['a hidden position', on({ ...pair, pos_x: { hidden: true } }), new Point(), '[null,2]'],
  ['raw text', on(pair), raw('{"pos_y":1.50}'), '[null,1.50]'],
  ['no object', on(pair), [1], { code: 'CONVERTER_FAILED' }],
  ['rows that differ', on(rows), [{ a: 1 }, { b: 2, a: 3 }], '{"columns":["a","b"],"rows":[[1,null],[3,2]]}'],
  ['a column of nothing', on({ ...rows, a: omitted }), [{ a: 1, b: 2 }], '{"columns":["b"],"rows":[[2]]}'],
  [
    'placed fields',
    on({ ...rows, a: flat, b: { path: 'g.b' } }),
    [{ a: { x: 1 }, b: 2 }],
    '{"columns":["x","g"],"rows":[[1,{"b":2}]]}',
  ],
  ['two keys for a column', on(rows, camel), [{ a_b: 1, aB: 2 }], { code: 'KEY_COLLISION', path: '/0' }],
  ['the path of a failure', on(rows), [{}, { a: Promise.resolve() }], { path: '/1/a' }],
])

const state = enumNames({ Off: 0, On: 1 })
const converted = (schema, convert) => array(object({ a: ruled(schema, { convert }) }))
const each = (...values) => values.map((a) => ({ a }))

writes('built-in converters in a declared object', [
  ['names', {}, each(1, '0', null), '[{"a":"On"},{"a":"Off"},{"a":null}]', converted(integer, state)],
  ['no name', {}, each(2), { code: 'CONVERTER_FAILED', path: '/0/a' }, converted(integer, state)],
  ['words', {}, each(true, 0), '[{"a":"y"},{"a":"n"}]', converted(boolean, booleanWords('y', 'n'))],
  ['wrapped names', {}, each(1, null), '[{"a":{"v":"On"}},{"a":null}]', converted(integer, [state, wrapped('v')])],
  ['a stand-in', {}, each('x', null), '[{"a":"x"},{"a":"-"}]', converted(nullable(string), nullAs('-'))],
  ['an empty value', { omit: 'empty-string' }, each(''), '[{"a":{"v":""}}]', converted(string, wrapped('v'))],
])

t.test('null in a declared object is coerced under compat, unless it is omitted', async (t) => {
  const schema = object({ a: string, b: nullable(string), c: ruled(integer, { path: 'g.c' }) })
  const cases = [
    [{}, '{"a":"","b":null,"g":{"c":0}}'],
    [{ omit: 'null' }, '{}'],
  ]
  for (const [settings, expected] of cases) {
    const app = Fastify()
    await app.register(wireshape, { compat: true, ...settings })
    app.get('/', { schema: { response: { 200: schema } } }, async () => ({ a: null, b: null, c: null }))
    t.equal((await app.inject('/')).body, expected)
  }
})

const layouts = {
  flatten: { flatten: { prefix: 'p' } },
  rest: { rest: true },
  path: { path: 'g.next' },
  wrapped: { convert: wrapped() },
  tuple: { convert: tuple(['id', 'next']) },
}

t.test('a cycle is found where it closes', async (t) => {
  const loop = { id: 1 }
  loop.next = loop
  for (const [name, rule] of Object.entries(layouts)) {
    const settings = on({ '**.next': rule })
    const code = name === 'rest' ? 'KEY_COLLISION' : 'CYCLE'
    t.throws(() => createCodec(settings).stringify(loop), { code }, name)
    t.equal(createCodec({ ...settings, cycles: 'omit' }).stringify(loop), '{"id":1}', name)
  }
})

writes('raw text keeps its layout wherever it is put', [
  ['path', on({ a: { path: 'g.a' } }, { indent: 1 }), { a: raw('[1, 2]') }, '{\n "g": {\n  "a": [1, 2]\n }\n}'],
  ['flatten', on({ a: flat }, { indent: 1 }), { a: { b: raw('[1, 2]') } }, '{\n "b": [1, 2]\n}'],
  ['wrapped', on({ '': { convert: wrapped() } }, { indent: 1 }), raw('[1, 2]'), '{\n "value": [1, 2]\n}'],
])

t.test('a rule on every level looks at each level a few times, however deep', async (t) => {
  const rules = { ...layouts, converter: { convert: { write: (value) => ({ ...value }) } } }
  for (const [name, rule] of Object.entries(rules)) {
    let calls = 0
    const seen = { when: () => ++calls > 0 }
    let value
    for (let level = 0; level < 240; level++) value = { [`n${level}`]: 0, pin: 'PIN', next: value }
    const text = createCodec(on({ '**.next': { ...rule, ...seen }, '**.pin': { hidden: true } })).stringify(value)
    t.notMatch(text, 'PIN', name)
    t.ok(calls >= 239 && calls <= 3 * 239, `${name}: ${calls} calls`)
  }
})

t.test('an inner converter does not see a hidden field that an outer one added', async (t) => {
  const outer = { write: ({ inner }) => ({ inner: Object.assign(inner, { pin: 1 }) }) }
  const fields = { '': { convert: outer }, inner: { convert: { write: Object.keys } }, '**.pin': { hidden: true } }
  t.equal(createCodec({ fields }).stringify({ inner: { id: 1 } }), '{"inner":["id"]}')
})
