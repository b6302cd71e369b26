import { type } from 'arktype'
import { Schema } from 'effect'
import Joi from 'joi'
import t from 'tap'
import * as v from 'valibot'
import wireshape from 'wireshape/express'
import { failure, success } from '../../support/client.js'
import { answers, onEveryFramework } from '../../support/frameworks.js'

const pin = 'SECRET'
const HIDDEN = { 'x-wire': { hidden: true } }
const READ_ONLY = { 'x-wire': { readOnly: true } }
const MINUTE = new Date(60_000)
const settings = { keys: 'snake', dates: { timeZone: 'Asia/Tokyo' }, envelope: true }
const effect = (fields) => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(Schema.Struct(fields)))
const pathOf = (name) => name.replace(/\W+/g, '-')
const guest = { role: 'guest', pay: pin, name: 'a' }
const GUEST = '{"role":"guest","name":"a"}'

/** It is 2 only while a handler runs. */
let phase = 1

/** A step that a later Valibot might have. */
const unknownStep = { kind: 'redaction', type: 'redact', '~run': (dataset) => ({ ...dataset, value: '*' }) }

/** A response schema, what the handler sends, the data that the client gets or null for a 500, and perhaps settings. */
const RESPONSES = {
  'Valibot chooses a branch': [
    v.union([
      v.object({ role: v.pipe(v.string(), v.value('admin')), pay: v.string() }),
      v.object({ role: v.string(), name: v.string() }),
    ]),
    guest,
    GUEST,
  ],
  'Valibot chooses a variant': [
    v.variant('role', [
      v.object({ role: v.pipe(v.string(), v.startsWith('a')), pay: v.string() }),
      v.object({ role: v.string(), name: v.string() }),
    ]),
    guest,
    GUEST,
  ],
  'an async branch of Valibot is not passed over': [
    v.unionAsync([v.objectAsync({ role: v.string(), name: v.string() }), v.object({ pay: v.string() })]),
    guest,
    GUEST,
  ],
  'Valibot picks the keys of a record': [v.record(v.picklist(['role', 'name']), v.string()), guest, GUEST],
  'Valibot falls back': [
    v.object({ pay: v.fallback(v.number(), 0), name: v.pipe(v.string(), v.minLength(5)) }),
    guest,
    '{"name":"a","pay":0}',
  ],
  'Valibot has a default for null': [v.object({ a: v.nullish(v.string(), () => 'none') }), { a: null }, '{"a":"none"}'],
  "Valibot's default need not pass its checks": [
    v.object({ a: v.optional(v.pipe(v.string(), v.email()), '') }),
    {},
    '{"a":""}',
  ],
  'Valibot runs a step of a new kind': [v.object({ pay: v.pipe(v.string(), unknownStep) }), guest, '{"pay":"*"}'],
  "Valibot's second metadata adds to its first": [
    v.object({ pay: v.pipe(v.string(), v.metadata(HIDDEN), v.metadata({ 'x-wire': { secret: true } })) }),
    guest,
    '{}',
  ],
  "Valibot's later stage hides": [
    v.pipe(
      v.unknown(),
      v.object({ pay: v.pipe(v.string(), v.metadata(HIDDEN)) }),
      v.transform((row) => row),
    ),
    guest,
    '{}',
  ],
  'ArkType chooses a branch': [
    type({ role: type('string').narrow((role) => role === 'admin'), pay: 'string' }).or({
      role: 'string',
      name: 'string',
    }),
    guest,
    '{"name":"a","role":"guest"}',
  ],
  "ArkType tells branches by a date's limit": [
    type({ at: 'Date > d"2030-01-01"', pay: 'string' }).or({ at: 'Date <= d"2030-01-01"' }),
    { at: MINUTE, pay: pin },
    '{"at":60}',
    { dates: 'unix' },
  ],
  'ArkType makes a default each time': [type({ no: type('number').default(() => phase) }), {}, '{"no":2}'],
  'Joi chooses by a value that it refuses': [
    Joi.alternatives(
      Joi.object({ role: Joi.string().invalid('guest'), pay: Joi.string() }),
      Joi.object({ role: Joi.string() }),
    ),
    guest,
    '{"role":"guest"}',
  ],
  'Joi takes no branch that would keep nothing': [
    Joi.alternatives(Joi.object({ error: Joi.string() }), Joi.object({ role: Joi.string(), name: Joi.string() })),
    guest,
    GUEST,
  ],
  'Joi strips the items that it does not know': [
    Joi.array()
      .items(Joi.valid('a'))
      .prefs({ stripUnknown: { arrays: true } }),
    ['a', pin],
    '["a"]',
  ],
  "ArkType's later stage hides": [type({ pay: type('string.trim').to(type('string').configure(HIDDEN)) }), guest, '{}'],
  "ArkType's day stays one": [type({ on: 'string.date.iso' }), { on: '2027-01-31' }, '{"on":"2027-01-31"}'],
  'Joi strips and forbids, and its checks do not run': [
    Joi.object({ role: Joi.forbidden(), pay: Joi.string().required().strip(), name: Joi.string().min(5) }),
    guest,
    '{"name":"a"}',
  ],
  'Joi strips by a condition': [
    Joi.object({
      role: Joi.string().strip(),
      pay: Joi.string().when('role', { is: 'guest', then: Joi.any().strip() }),
    }),
    guest,
    '{}',
  ],
  'Joi strips items': [Joi.array().items(Joi.string().strip()), [pin], '[]'],
  'Joi masks one field': [
    Joi.object({ pay: Joi.string().replace(/./g, '*'), name: Joi.string().min(5) }),
    guest,
    '{"pay":"******","name":"a"}',
  ],
  "Joi's metadata hides": [Joi.object({ pay: Joi.string().meta(HIDDEN) }), guest, '{}'],
  'Effect drops what it does not list': [
    effect({ team: Schema.Struct({ name: Schema.String }) }),
    { team: guest, pin },
    '{"team":{"name":"a"}}',
  ],
  'Effect may require a field that a rule hides': [
    effect({ pay: Schema.String }),
    guest,
    '{}',
    { fields: { pay: { hidden: true } } },
  ],
  'Effect cannot filter what it refuses': [effect({ name: Schema.Int }), guest, null],
}

answers(
  'responses',
  {
    settings,
    routes: Object.fromEntries(
      Object.entries(RESPONSES).map(([name, [schema, value, , wireshape]]) => [
        `GET /${pathOf(name)}`,
        {
          schema: { response: { 200: schema } },
          handler: () => (setImmediate(() => (phase = 1)), (phase = 2), value),
          wireshape,
        },
      ]),
    ),
  },
  Object.entries(RESPONSES).map(([name, [, , data]]) => [
    `GET /${pathOf(name)}`,
    data === null ? failure(500, 'Internal Server Error') : success(data),
  ]),
)

const fresh = () => v.object({ next: v.optional(v.lazy(fresh)) })
const inText = { as: '{"name":"a","role":"admin"}' }

/** A body's schema, the body, what the handler gets or the message of the 400, and perhaps settings. */
const REQUESTS = {
  "ArkType's days": [
    type({ a: 'string.date.iso', b: 'string.date' }),
    { a: '2027-01-31', b: '2027-01-31' },
    { a: '2027-01-31', b: '2027-01-31' },
  ],
  "ArkType's readOnly in parsed text": [
    type({ as: type('string.json.parse').to({ name: 'string', 'role?': type('string').configure(READ_ONLY) }) }),
    inText,
    { as: { name: 'a' } },
  ],
  "Valibot's readOnly in parsed text": [
    v.object({
      as: v.pipe(
        v.string(),
        v.parseJson(),
        v.object({ name: v.string(), role: v.optional(v.pipe(v.string(), v.metadata(READ_ONLY))) }),
      ),
    }),
    inText,
    { as: { name: 'a' } },
  ],
  "Valibot's metadata is the app's": [
    v.object({ a: v.pipe(v.string(), v.metadata({ type: 'textarea' })) }),
    { a: 'a' },
    { a: 'a' },
  ],
  "Valibot's lazy schema may be new each time": [fresh(), { next: {} }, { next: {} }],
  "Joi's timestamps": [
    Joi.object({
      a: Joi.date().timestamp('unix'),
      b: Joi.date().timestamp('javascript'),
      c: Joi.date().timestamp('unix'),
    }),
    { a: 60, b: 60_000, c: MINUTE },
    { a: MINUTE, b: MINUTE, c: MINUTE },
    { dates: 'unix' },
  ],
  "Joi's empty date": [Joi.object({ a: Joi.date().empty('') }), { a: '' }, {}],
  "Joi's link": [
    Joi.object({ userID: Joi.string(), subList: Joi.array().items(Joi.link('#node')) }).id('node'),
    { sub_list: [{ user_id: 'a' }] },
    { subList: [{ userID: 'a' }] },
  ],
  "Joi's message has the wire's path": [
    Joi.object({ shipTo: Joi.array().items(Joi.object({ zipCode: Joi.string().required() })) }),
    { ship_to: [{}] },
    'body/ship_to/0/zip_code "ship_to[0].zip_code" is required',
  ],
}

let got
const routes = Object.entries(REQUESTS).map(([name, [body, , , wireshape]]) => [
  `POST /${pathOf(name)}`,
  { schema: { body }, handler: (request) => ((got = request.body), null), wireshape },
])
onEveryFramework('requests', { settings, routes: Object.fromEntries(routes) }, async (t, call) => {
  for (const [name, [, sent, expected]] of Object.entries(REQUESTS)) {
    const { status, text } = await call(`POST /${pathOf(name)}`, { body: JSON.stringify(sent) })
    t.strictSame(status === 200 ? got : JSON.parse(text).message, expected, name)
  }
})

t.test("a rule in Joi's metadata stops start-up where its place is not known", async (t) => {
  const body = Joi.object().pattern(/./, Joi.object({ role: Joi.string().meta(READ_ONLY) }))
  t.throws(() => wireshape({}, { body }), { code: 'INVALID_SETTINGS', message: /x-wire .* Use `fields`/ })
})
