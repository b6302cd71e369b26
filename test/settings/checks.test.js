import t from 'tap'
import { createCodec } from 'wireshape'
import { base64, decimal } from 'wireshape/converters'
import { integer, object, ruled, string } from '../support/schemas.js'

const rows = [
  [{ keys: 'camelCase' }, /keys: 'camelCase' is not valid\. Did you mean 'camel'\? Valid values: 'camel', 'pascal'/],
  [{ envelop: true }, /envelop: is unknown\. Did you mean 'envelope'\?/],
  [{ omit: ['nulls'] }, /omit\[0\]: .*Did you mean 'null'/],
  [{ dates: 'isoo' }, /Did you mean 'iso'/],
  [{ dates: { format: 'DD/MM/YYYY' } }, /'DD' is no pattern token/],
  [{ dates: { timeZone: 'Mars/Olympus' } }, /dates\.timeZone/],
  [{ request: { envelope: true } }, /request\.envelope: is unknown/],
  [{ keys: 1, indent: -1 }, /keys: [^]*indent: /],
  [{ fields: { a: { hiden: true } } }, /Did you mean 'hidden'/],
  [{ fields: { 'a[0].b': { hidden: true } } }, /leave the brackets out/],
  [{ fields: { a: { convert: base64 } } }, /Expected a converter/],
  [
    { fields: { a: { raw: true, convert: base64() } } },
    /raw and convert cannot be combined: raw text is never changed/,
  ],
  [{ fields: { a: { name: 'x', flatten: true } } }, /name and flatten cannot be combined/],
  [{ fields: { a: { name: 'x' }, b: { path: 'x.y' } } }, /a and b both stand at "x"/],
  [{ fields: { a: { rest: true }, b: { rest: true } } }, /cannot each hold the rest/],
  [{ types: [{ for: 'strng', convert: base64() }] }, /Did you mean 'string'/],
  [{ keys: 'camel' }, /a_b and aB both stand at "aB"/, object({ a_b: integer, aB: integer })],
  [{ fields: { a: { flatten: true } } }, /flatten needs an object/, object({ a: string })],
  [{ fields: { a: { convert: base64() } } }, /raw and convert/, object({ a: ruled(string, { raw: true }) })],
  [{}, /schema\.a x-wire\.hide: is unknown/, object({ a: ruled(string, { hide: true }) })],
  [{}, /\$ref "nowhere" leads nowhere/, object({ a: { $ref: 'nowhere' } })],
]

t.test('mistakes stop start-up, with the reason', async (t) => {
  for (const [settings, message, schema] of rows) {
    t.throws(() => createCodec(settings, schema), { code: 'INVALID_SETTINGS', message })
  }
  t.throws(() => createCodec().with({ keys: 'nope' }), { code: 'INVALID_SETTINGS' })
  t.throws(() => decimal({ precision: 1, scale: 2 }), /decimal\(\) takes/)
})

t.test('layers', async (t) => {
  const outer = createCodec({
    keys: 'camel',
    omit: ['null', 'empty-string'],
    fields: { pin_code: { hidden: true } },
    types: [{ for: 'boolean', convert: { write: Number } }],
  })
  const inner = outer.with({
    omit: 'null',
    fields: { pin_code: { name: 'pin' }, a_b: { name: 'x' } },
    types: [{ for: Date, convert: { write: () => 'then' } }],
  })
  const value = { a_b: true, c_d: '', pin_code: 1, at: new Date(0) }
  t.equal(inner.stringify(value), '{"x":1,"cD":"","at":"then"}', 'settings replace, fields merge and types add up')
  t.equal(outer.stringify(value), '{"aB":1,"at":"1970-01-01T00:00:00.000Z"}', 'the outer layer is unchanged')
})
