import t from 'tap'
import { createCodec, dictionary, raw } from 'wireshape'
import { outcomeOf } from '../support/property.js'
import { array, integer, object, string } from '../support/schemas.js'

class Row {
  constructor(fields) {
    Object.assign(this, fields)
  }
}
class Account extends Row {}
class Model {
  calls = []
  constructor(json) {
    this.json = json
  }
  toJSON(key) {
    this.calls.push(key)
    return this.json
  }
}

const SCHEMAS = { 'no schema': undefined, 'a schema': array(object({ user_id: integer, pin: string })) }

for (const [name, schema] of Object.entries(SCHEMAS)) {
  t.test(`instances of several classes at one place, with ${name}`, async (t) => {
    const { stringify } = createCodec(
      { keys: 'camel', types: [{ for: Account, fields: { pin: { hidden: true } } }] },
      schema,
    )
    const fields = { user_id: 1, pin: 'x' }
    const rows = [new Row(fields), new Account(fields), new Row(fields), Object.assign(Object.create(null), fields)]
    const shown = '{"userId":1,"pin":"x"}'
    t.equal(stringify(rows), `[${shown},{"userId":1},${shown},${shown}]`)
  })

  t.test(`promises that toJSON makes are an error, and none of them ends the process, with ${name}`, async (t) => {
    const toJSON = () => ({ user_id: Promise.reject(new Error('one')), pin: Promise.reject(new Error('two')) })
    t.equal(
      outcomeOf(() => createCodec({}, schema).stringify([{ toJSON }])),
      'UNAWAITED_VALUE at /0/user_id',
    )
    await new Promise(setImmediate)
  })

  t.test(`toJSON is called once, whatever it gives, with ${name}`, async (t) => {
    const { stringify } = createCodec({ keys: 'camel' }, schema)
    const results = [{ user_id: 1 }, new Row({ user_id: 2 }), raw('{"a":3}'), dictionary({ user_id: 4 }), undefined]
    const models = results.map((result) => new Model(result))
    t.equal(stringify(models), '[{"userId":1},{"userId":2},{"a":3},{"user_id":4},null]')
    t.strictSame(
      models.flatMap(({ calls }) => calls),
      ['0', '1', '2', '3', '4'],
    )
  })
}

t.test('a cycle through toJSON is found where it closes', async (t) => {
  for (const wrap of [(model) => ({ self: model }), (model) => new Row({ self: model })]) {
    const model = new Model()
    model.json = wrap(model)
    t.equal(
      outcomeOf(() => createCodec().stringify({ a: model })),
      'CYCLE at /a/self',
    )
    t.equal(createCodec({ cycles: 'omit' }).stringify({ a: model }), '{"a":{}}')
  }
})

t.test('two spellings of a key collide in one object only, whichever were met before', async (t) => {
  const { stringify } = createCodec({ keys: 'camel' })
  const filler = Object.fromEntries(Array.from({ length: 70 }, (_, index) => [`k${index}`, 0]))
  t.equal(
    outcomeOf(() => stringify({ a_b: 1, inner: { aB: 2 }, aB: 3 })),
    'KEY_COLLISION at ',
  )
  t.equal(stringify([{ a_b: 1 }, { aB: 2, a_b: undefined }]), '[{"aB":1},{"aB":2}]')
  t.equal(stringify({ ...filler, a_b: 1 }), JSON.stringify({ ...filler, aB: 1 }))
  t.equal(
    outcomeOf(() => stringify({ aB: 1, ...filler, a_b: 1 })),
    'KEY_COLLISION at ',
  )
})
