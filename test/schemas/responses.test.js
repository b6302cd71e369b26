import { inspect } from 'node:util'
import t from 'tap'
import { createCodec, ok } from 'wireshape'
import { mask } from 'wireshape/converters'
import { z } from 'zod'
import { failure, success } from '../support/client.js'
import { answers } from '../support/frameworks.js'

const pin = 'SECRET'
const text = z.string()
const hidden = text.meta({ 'x-wire': { hidden: true } })
const admin = text.refine((role) => role === 'admin')
const same = { decode: (value) => value, encode: (value) => value }
const day = z.codec(z.iso.date(), z.date(), {
  decode: (given) => new Date(given),
  encode: (date) => date.toISOString().slice(0, 10),
})
const staff = z.union([z.object({ role: admin, pay: text }), z.object({ role: text, name: text.min(3) })])
const MINUTE = new Date(60_000)
const model = (fields) => ({ toJSON: () => fields })
const thread = z.lazy(() =>
  z.union([z.object({ a: text.refine(Boolean), next: thread.optional() }), z.object({ a: text })]),
)
const chainOf = (depth) => model({ a: 'a', next: depth === 0 ? undefined : chainOf(depth - 1) })
const Redacted = z.core.$constructor('Redacted', (schema, def) => {
  z.ZodType.init(schema, def)
  schema._zod.parse = (payload) => ({ ...payload, value: '*' })
})
const REFUSED = Symbol('500')

/** A response schema, what the handler sends, the data that the client gets, and perhaps the route's settings. */
function table(title, rows) {
  const entries = Object.entries(rows).map(([name, row]) => [`GET /${name.replace(/\W+/g, '-')}`, ...row])
  const routes = entries.map(([line, schema, value, , wireshape]) => [
    line,
    {
      schema: { response: { 200: schema } },
      handler: () => (typeof value === 'function' ? value() : value),
      wireshape,
    },
  ])
  answers(
    title,
    { settings: { keys: 'snake', dates: 'unix', envelope: true }, routes: Object.fromEntries(routes) },
    entries.map(([line, , , data]) => [line, data === REFUSED ? failure(500, 'Internal Server Error') : success(data)]),
  )
}

table('Zod chooses the branch of a union', {
  'by a refinement': [staff, { role: 'guest', pay: pin, name: 'Ada' }, '{"role":"guest","name":"Ada"}'],
  'that passes': [staff, { role: 'admin', pay: '1', name: 'Ada' }, '{"role":"admin","pay":"1"}'],
  'for a model': [staff, model({ role: 'guest', pay: pin, name: 'Ada' }), '{"role":"guest","name":"Ada"}'],
  'or none, where a check fails': [staff, { role: 'guest', pay: pin, name: 'A' }, REFUSED],
  'or none, where a field is missing': [staff, { role: 'guest', pay: pin }, REFUSED],
  'or none, where it is async': [
    z.union([z.object({ role: text.refine(async () => false), pay: text }), z.object({ role: text })]),
    { role: 'guest', pay: pin },
    REFUSED,
  ],
  'by a type that JSON lacks': [
    z.union([z.object({ at: text, pin: text }), z.object({ at: z.date() })]),
    { at: MINUTE, pin },
    '{"at":60}',
  ],
  'by its tag, whatever else fails': [
    z.union([z.object({ kind: z.literal('a'), role: admin }), z.object({ kind: z.literal('b'), pin: text })]),
    { kind: 'a', role: 'guest', pin },
    '{"kind":"a","role":"guest"}',
  ],
  'by a field that is an ID': [
    z.union([z.object({ id: text, name: text }), z.object({ name: text })]),
    { id: model('7'), name: 'a' },
    '{"id":"7","name":"a"}',
  ],
  'by a key that it does not list': [
    z.union([z.strictObject({ pin: text }), z.object({ pin: text }).transform(() => ({}))]),
    { pin, other: 1 },
    '{}',
  ],
  'and not again after the filter': [
    z.union([z.strictObject({ pin: text }), z.object({ pin: text }).transform(() => ({}))]),
    model({ pin, other: 1 }),
    REFUSED,
  ],
  'by a limit that JSON Schema lacks': [
    z.union([z.object({ at: z.date().min(new Date()), pin: text }), z.object({ at: z.date() })]),
    model({ at: MINUTE, pin }),
    '{"at":60}',
  ],
  'by the flags of a pattern': [
    z.union([z.object({ role: text.regex(/^GUEST$/i) }), z.object({ role: text, pin: text })]),
    model({ role: 'guest', pin }),
    '{"role":"guest"}',
  ],
  'beside an async field': [
    z.object({ one: staff, other: text.refine(async () => true) }),
    { one: { role: 'guest', pay: pin, name: 'Ada' }, other: '' },
    '{"one":{"role":"guest","name":"Ada"},"other":""}',
  ],
  'but is not needed between a result and an error': [
    z.union([z.object({ role: admin, name: text.min(5) }), z.object({ error: text })]),
    { role: 'guest', name: 'a', pin },
    '{"role":"guest","name":"a"}',
  ],
  'and is where they share any field': [
    z.union([z.object({ id: text, role: admin, pay: text }), z.object({ id: text, name: text })]),
    { id: '1', role: 'guest', pay: pin },
    REFUSED,
  ],
  'which a row with a null passes': [
    z.union([z.object({ id: text, role: admin, bio: text.optional() }), z.object({ id: text, error: text })]),
    { id: '1', role: 'admin', bio: null },
    '{"id":"1","role":"admin","bio":null}',
  ],
  'but not for a mere format': [
    z.union([z.object({ id: text, site: z.url(), price: z.number() }), z.object({ id: text, error: text })]),
    { id: 1n, site: '', price: '1.5' },
    '{"id":"1","site":"","price":1.5}',
  ],
  'past a hidden promise': [
    z.union([z.object({ role: admin, pay: text, pin: hidden.optional() }), z.object({ role: text })]),
    () => ({ role: 'admin', pay: '1', pin: Promise.resolve(pin) }),
    '{"role":"admin","pay":"1"}',
  ],
  'among records': [
    z.union([z.record(text, z.strictObject({ a: text })), z.record(text, text)]),
    { k: { a: 'a', pin } },
    '{"k":{"a":"a"}}',
  ],
  'by a hidden field that a model has': [
    z.union([z.object({ site: z.url(), pin: hidden }), z.object({ mail: text })]),
    model({ site: 'https://a.example', pin, mail: pin }),
    '{"site":"https://a.example"}',
  ],
  'by a refinement that reads one': [
    z.union([z.object({ mode: hidden.optional(), pin: text }).refine(({ mode }) => !mode), z.object({ id: text })]),
    model({ id: '1', mode: 'private', pin }),
    '{"id":"1"}',
  ],
  'in a deep tree of models': [thread, chainOf(40), `${'{"a":"a","next":'.repeat(40)}{"a":"a"}${'}'.repeat(40)}`],
  'with the guards of that branch': [
    z.union([z.object({ role: admin, pay: text }), z.object({ role: text, pay: hidden })]),
    { role: 'guest', pay: pin },
    '{"role":"guest"}',
  ],
  'in a stream': [
    z.array(staff),
    async function* () {
      yield { role: 'guest', pay: pin, name: 'Ada' }
    },
    '[{"role":"guest","name":"Ada"}]',
  ],
})

table('what Zod would drop or replace does not go out', {
  'a key outside an enum': [z.record(z.enum(['theme']), text), { theme: 'a', pin }, '{"theme":"a"}'],
  'a key that fails a check': [
    z.record(text.startsWith('p_'), text),
    new Map([
      ['p_aB', 'a'],
      ['pin', pin],
    ]),
    '{"p_aB":"a"}',
  ],
  'a key that is no number': [z.record(z.number(), text), { 1: 'a', pin }, '{"1":"a"}'],
  'but each record of an intersection keeps its own': [
    z.record(text.regex(/^a/), text).and(z.record(text.regex(/^b/), text)),
    { a: '1', b: '2', pin },
    '{"a":"1","b":"2"}',
  ],
  'an item that nothing can be': [z.array(z.never()), [{ pin }], '[null]'],
  'a caught value': [z.object({ a: z.enum(['x']).catch('x'), b: text.min(5) }), { a: pin, b: '' }, '{"a":"x","b":""}'],
  'but a guard is no reason to catch': [
    z.object({ a: text, pin: hidden }).nullable().catch(null),
    { a: 'a', pin },
    '{"a":"a"}',
  ],
  'and nor is a model': [z.object({ a: text }).catch({ a: '' }), model({ a: 'a', pin }), '{"a":"a"}'],
  'an overwritten text': [
    z.object({ a: text.overwrite(() => '*'), b: text.min(5) }),
    { a: pin, b: '' },
    '{"a":"*","b":""}',
  ],
  'an overwritten object': [z.object({ pin: text.optional() }).overwrite(() => ({})), { pin }, '{}'],
  'what a new kind of schema replaces': [
    z.object({ a: new Redacted({ type: 'redacted' }) }),
    { a: pin, pin },
    '{"a":"*"}',
  ],
  'what only metadata allows': [
    z.object({ a: text }).meta({ additionalProperties: true }),
    { a: 'a', pin },
    '{"a":"a"}',
  ],
  'what was deleted from its JSON Schema': [
    Object.assign(z.toJSONSchema(z.object({ pin: text.optional() })), { properties: {} }),
    { pin },
    '{}',
  ],
})

table('checks and tidying do not run', {
  'on a field': [z.object({ a: text.min(5).trim(), b: admin }), { a: ' a ', b: 'b', pin }, '{"a":" a ","b":"b"}'],
  'on a default': [z.object({ a: text.min(3).prefault(''), b: admin.default('b') }), {}, '{"a":"","b":"b"}'],
  'if they are async': [z.object({ a: text.default('a').refine(async () => false) }), {}, '{"a":"a"}'],
  'unless there is a transform': [z.object({ a: text.min(5), b: text.transform(Number) }), { a: '', b: '1' }, REFUSED],
})

table('a rule applies on every stage of a pipe', {
  'the far side': [z.object({ a: text, pin: text.pipe(hidden) }), { a: 'a', pin }, '{"a":"a"}'],
  'the middle': [z.object({ pin: text.pipe(hidden).transform((value) => value) }), { pin }, '{}'],
  'the wire side of a codec': [z.object({ pin: z.codec(hidden, text, same) }), { pin }, '{}'],
  'inside an object': [
    z
      .unknown()
      .pipe(z.object({ pin: hidden }))
      .transform((value) => value),
    { pin },
    '{}',
  ],
  'ahead of a function around it': [
    z.object({ pin: text.pipe(hidden).optional() }).transform((row) => ({ moved: row.pin })),
    { pin },
    '{}',
  ],
  'a mask': [
    z.object({ a: text.pipe(text.meta({ 'x-wire': { convert: mask() } })) }),
    { a: '123456789' },
    '{"a":"*********"}',
  ],
  'a name before a transform': [
    z.object({ id: text.meta({ 'x-wire': { name: 'ID' } }) }).transform((row) => ({ ...row, isNew: true })),
    { id: '1' },
    '{"ID":"1","is_new":true}',
  ],
  'a guard under a second rule': [
    z.object({
      a: hidden.optional().meta({ 'x-wire': { name: 'b' } }),
      c: hidden.meta({ 'x-wire': { secret: true } }),
    }),
    { a: pin, c: pin },
    '{}',
  ],
})

table('a result is written by its own schema', {
  'the day of a codec': [z.object({ dueOn: day }), { dueOn: new Date('2027-01-31') }, '{"due_on":"2027-01-31"}'],
  'the text that a function makes of a Date': [
    z.object({ at: z.date() }).transform(({ at }) => ({ at: at.toISOString().slice(0, 10) })),
    { at: MINUTE },
    '{"at":"1970-01-01"}',
  ],
  'a timestamp that it passes on': [
    z.object({ at: z.iso.datetime() }).transform((row) => row),
    { at: MINUTE },
    '{"at":60}',
  ],
  'a day beside a timestamp': [
    z.array(z.union([z.iso.datetime(), z.iso.date()])),
    ['2027-01-31', MINUTE],
    '["2027-01-31",60]',
  ],
  'a null for the whole': [z.object({}).transform((row) => row), ok(null), 'null'],
})

let count = 0
const counted = z.object({ no: z.number().default(() => ++count), size: z.number().default(20) })
answers(
  'a default is made for each response, and left out only if it is the constant',
  {
    settings: { omit: 'default' },
    routes: { 'GET /': { schema: { response: { 200: counted } }, handler: () => ((count = 100), {}) } },
  },
  [['GET /', '200 {"no":101}']],
)

t.test('an error from the test of a branch does not repeat a hidden value', async (t) => {
  const fail = (value) => {
    throw new Error(`cannot use ${value}`)
  }
  const codec = createCodec({}, z.union([z.object({ id: text, pin: hidden.refine(fail) }), z.object({ id: text })]))
  for (const value of [{ id: '1', pin }, model({ id: '1', pin }), { id: '1', pin: { toJSON: () => fail(pin) } }]) {
    const error = t.throws(() => codec.stringify(value), { code: 'CONVERTER_FAILED' })
    t.notMatch(inspect(error), pin)
  }
})

t.test('a codec confirms a branch too, and keeps the mark for it out of its JSON Schema', async (t) => {
  const codec = createCodec({}, staff)
  t.equal(codec.stringify(model({ role: 'guest', pay: pin, name: 'Ada' })), '{"role":"guest","name":"Ada"}')
  for (const direction of ['request', 'response']) t.notMatch(JSON.stringify(codec.wireSchema(direction)), 'x-wire')
})
