import Fastify from 'fastify'
import t from 'tap'
import { dictionary, verbatim } from 'wireshape'
import { table } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { listen } from '../support/client.js'
import { answers } from '../support/frameworks.js'
import { object, ruled, string } from '../support/schemas.js'

/** Rows of a name, what the handler returns, the route's own serializer, and the bytes that it answers. */
function serializes(title, settings, rows) {
  t.test(title, async (t) => {
    const app = Fastify()
    await app.register(wireshape, settings)
    app.get('/:row', (request, reply) => {
      const [, data, serializer] = rows[request.params.row]
      reply.type('application/json').serializer(serializer).send(data)
    })
    const call = await listen(t, app)
    for (const [index, [name, , , expected]] of rows.entries()) {
      t.equal((await call(`GET /${index}`)).summary, `200 ${expected}`, name)
    }
  })
}

const replacing = (replacer) => (data) => JSON.stringify(data, replacer)
const dropsNote = replacing((key, value) => (key === 'note' ? undefined : value))
const opensCollections = replacing((_, value) => {
  if (value instanceof Map) return Object.fromEntries(value)
  return value instanceof Set ? [...value] : value
})
const at = new Date(60_000)

class Order {
  order_id = 1
  note = 'x'
  paid_at = at
}

serializes(
  "what JSON cannot hold outlasts the app's serializer, and what that left out stays out",
  { keys: 'camel', dates: 'unix', bigint: 'number', types: [{ for: Order, fields: { order_id: { name: 'ID' } } }] },
  [
    ['verbatim()', { a: verbatim({ a_b: { c_d: at }, note: 'x' }) }, dropsNote, '{"a":{"a_b":{"c_d":60}}}'],
    ['dictionary()', { a: dictionary({ a_b: { c_d: at }, note: 'x' }) }, dropsNote, '{"a":{"a_b":{"cD":60}}}'],
    ['a class', { a: new Order() }, dropsNote, '{"a":{"ID":1,"paidAt":60}}'],
    ['a Map', { a: new Map([['a_b', { c_d: at }]]) }, opensCollections, '{"a":{"a_b":{"cD":60}}}'],
    ['a Map that it emptied', { a: new Map([['a_b', 1]]) }, JSON.stringify, '{"a":{}}'],
    ['a Set', { a: new Set([at]) }, opensCollections, '{"a":[60]}'],
    ['a BigInt that it changed', { a_b: 255n }, ({ a_b }) => `{"a_b":"0x${a_b.toString(16)}"}`, '{"aB":"0xff"}'],
  ],
)

class User {
  #store = { name: 'Ada', pin: 'SECRET' }
  get initial() {
    return this.#store.name[0]
  }
  get shout() {
    return this.name?.toUpperCase()
  }
  toJSON() {
    return { ...this.#store }
  }
}

const asksForAll = (user) => JSON.stringify(['initial', 'name', 'pin'].map((key) => user[key]).slice(1))

serializes('a serializer gets no guarded field', { fields: { '**.pin': { hidden: true } } }, [
  [
    'in a Set',
    { a: new Set([{ id: 1, pin: 'SECRET' }]) },
    ({ a }) => JSON.stringify([a.size, Object.values(...a)]),
    '[1,[1]]',
  ],
  [
    'of a model, whose getters still work on what is left',
    new User(),
    ({ shout, pin }) => JSON.stringify([shout, pin]),
    '["ADA",null]',
  ],
  ['even if it asks for one that needs a private field', new User(), asksForAll, '["Ada",null]'],
])

answers(
  'under compat, rules see values as JSON.stringify does',
  {
    settings: {
      compat: true,
      fields: { more: { flatten: true }, rows: { convert: table() }, '**.pin': { hidden: true } },
    },
    routes: {
      'GET /object': () => ({ id: 1, more: { x: 2, pin: 'SECRET' } }),
      'GET /map': () => ({ id: 1, more: new Map([['x', 2]]) }),
      'GET /table': () => ({ rows: [{ x: 2, pin: 'SECRET' }] }),
      'GET /promise': () => ({ id: 1, user: Promise.reject(new Error('The database is down')) }),
    },
  },
  [
    ['GET /object', '200 {"id":1,"x":2}'],
    ['GET /map', '200 {"id":1}'],
    ['GET /table', '200 {"rows":{"columns":["x"],"rows":[[2]]}}'],
    ['GET /promise', '200 {"id":1,"user":{}}'],
  ],
)

t.test("a value that fits no branch of a union keeps the guards of all, under the app's serializer", async (t) => {
  const pin = ruled(string, { hidden: true })
  const tagged = (kind) => object({ kind: { const: kind }, pin })
  const short = { ...string, maxLength: 0 }
  for (const anyOf of [
    [tagged('a'), tagged('b')],
    [object({ kind: short }), object({ kind: short, pin })],
  ]) {
    const app = await Fastify().register(wireshape)
    const options = { schema: { response: { 200: { anyOf } } }, serializerCompiler: () => JSON.stringify }
    app.get('/', options, async () => ({ kind: 'c', pin: 'SECRET' }))
    t.equal((await app.inject('/')).body, '{"kind":"c"}')
  }
})
