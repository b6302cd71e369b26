import formbody from '@fastify/formbody'
import Fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { WireError } from 'wireshape'
import { decimal, jsonString } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { z } from 'zod'
import { array, dateTime, int64, integer, nullable, object, ruled, string } from '../support/schemas.js'

const NO_DATE = 'must be a date in an accepted format: ISO 8601'
const order = object({ paidAt: dateTime, itemCount: integer })
const allErrors = { ajv: { customOptions: { allErrors: true } } }

class Card {}

/** Posts to one route. An error comes back as its code and its issues, and a success as what the handler got. */
async function post(payload, { settings, options, body = order, url = '/', headers, ...route } = {}) {
  const app = Fastify({ ...options }).register(formbody)
  await app.register(wireshape, { request: { keys: 'snake', dates: 'iso', ...settings } })
  let outcome
  app.setErrorHandler(async (error) => {
    const issues = error.validation?.map?.(({ instancePath, message }) => `${instancePath} ${message}`)
    outcome = { error, code: error.code, issues }
    return {}
  })
  const method = payload === undefined ? 'get' : 'post'
  app[method]('/', { ...route, schema: { ...(body && { body }), ...route.schema } }, async (request) => {
    outcome = { body: request.body, query: request.query, error: request.validationError }
    return {}
  })
  await app.inject({ method, url, payload, headers })
  return outcome
}

t.test('a bad date is a validation error, and still a WireError', async (t) => {
  const { error } = await post({ paid_at: 'soon' })
  t.type(error, WireError)
  t.match(error, {
    code: 'INVALID_DATE',
    statusCode: 400,
    message: `body/paid_at ${NO_DATE}`,
    path: '/paid_at',
    errors: [{ path: '/paid_at', message: NO_DATE }],
    validationContext: 'body',
  })
  t.strictSame(error.validation, [
    {
      schemaPath: '#/properties/paidAt/format',
      keyword: 'format',
      params: { format: 'date-time' },
      instancePath: '/paid_at',
      message: NO_DATE,
    },
  ])
})

t.test('so is all that is well-formed and still wrong, along with what the validator finds', async (t) => {
  const read = () => {
    throw new Error('no such colour')
  }
  const rule = (given) => ({ fields: { aValue: given } })
  const inner = object({ paidAt: dateTime })
  const rows = [
    ['a day that does not exist', {}, dateTime, { a_value: '2027-02-30T00:00:00Z' }, 'INVALID_DATE', '/a_value'],
    ['a leap second, which Ajv takes', {}, dateTime, { a_value: '2016-12-31T23:59:60Z' }, 'INVALID_DATE', '/a_value'],
    ['an object for a date', {}, dateTime, { a_value: {} }, 'INVALID_DATE', '/a_value'],
    ['another spelling', {}, dateTime, { AValue: 'soon' }, 'INVALID_DATE', '/AValue'],
    ['in a list', {}, array(inner), { a_value: [{}, { paid_at: 1 }] }, 'INVALID_DATE', '/a_value/1/paid_at'],
    ['a list of one', {}, array(dateTime), { a_value: 'soon' }, 'INVALID_DATE', '/a_value'],
    ['or null', {}, { anyOf: [dateTime, { type: 'null' }] }, { a_value: 'soon' }, 'INVALID_DATE', '/a_value'],
    ['flattened', rule({ flatten: { prefix: 'x' } }), inner, { x_paid_at: 'soon' }, 'INVALID_DATE', '/x_paid_at'],
    ['moved', rule({ path: 'a.b' }), dateTime, { a: { b: 'soon' } }, 'INVALID_DATE', '/a/b'],
    ['a fraction', { bigint: 'string' }, int64, { a_value: 1.5 }, 'INVALID_INTEGER', '/a_value'],
    ['a converter', rule({ convert: { read } }), string, { a_value: 'x' }, 'INVALID_VALUE', '/a_value'],
    ['a decimal', rule({ convert: decimal() }), string, { a_value: 'x' }, 'INVALID_VALUE', '/a_value'],
    ['JSON text', rule({ convert: jsonString() }), inner, { a_value: '{' }, 'INVALID_JSON', '/a_value'],
    ['encoded twice', {}, inner, { a_value: '{}' }, 'DOUBLE_ENCODED', '/a_value'],
    ['two spellings', {}, inner, { a_value: { a_b: 1, aB: 1 } }, 'KEY_COLLISION', '/a_value'],
    ['an unknown key', { unknown: 'reject' }, inner, { a_value: { b: 1 } }, 'UNKNOWN_KEY', '/a_value/b'],
    [
      'and a moved one',
      { unknown: 'reject', ...rule({ path: 'a.b' }) },
      string,
      { a: { b: '', c: 1 } },
      'UNKNOWN_KEY',
      '/a/c',
    ],
    [
      'a variant',
      rule({ variants: { by: 'kind', cases: { card: Card } } }),
      object({}),
      { a_value: {} },
      'UNKNOWN_VARIANT',
      '/a_value/kind',
    ],
  ]
  for (const [name, settings, aValue, payload, code, path] of rows) {
    const body = object({ aValue, itemCount: integer }, { required: ['aValue'] })
    const pathsOf = async (more, options) => {
      const { error } = await post({ ...payload, ...more }, { settings, body, options })
      return [error.code, ...error.validation.map(({ instancePath }) => instancePath)]
    }
    t.strictSame(await pathsOf({}), [code, path], name)
    t.strictSame(await pathsOf({ item_count: 'x' }, allErrors), [code, path, '/item_count'], `${name}, and another`)
  }
})

t.test("under each of Ajv's options", async (t) => {
  const OPTIONS = [
    { coerceTypes: false },
    { removeAdditional: 'all' },
    { useDefaults: false },
    { validateFormats: false },
    { verbose: true },
    { messages: false },
    { jsPropertySyntax: true, logger: false },
  ]
  for (const customOptions of OPTIONS) {
    const { issues, error } = await post({ paid_at: 'soon' }, { options: { ajv: { customOptions } } })
    t.strictSame(issues, [`/paid_at ${NO_DATE}`], JSON.stringify(customOptions))
    t.notOk('data' in error.validation[0])
  }
})

t.test('under each kind of validator', async (t) => {
  const ROUTES = {
    'an $async schema': { body: { ...order, $async: true } },
    'a content map': { body: { content: { 'application/json': { schema: order } } } },
    Zod: { body: z.object({ paidAt: z.date() }), validatorCompiler },
    'one that passes all': { validatorCompiler: () => () => true },
    'one with its own error': { validatorCompiler: () => () => ({ error: new Error('No') }) },
    none: { body: null, settings: { fields: { paidAt: { dates: 'iso' } } } },
  }
  for (const [name, route] of Object.entries(ROUTES)) {
    t.strictSame((await post({ paid_at: 'soon' }, route)).issues, [`/paid_at ${NO_DATE}`], name)
  }
})

t.test('in each part, in the order of Fastify', async (t) => {
  const schema = { querystring: order, headers: object({}, { required: ['x-key'] }) }
  const partOf = async (payload, url, route) => {
    const { error } = await post(payload, { schema, url, ...route })
    return `${error.validationContext} ${error.code}`
  }
  t.equal(await partOf({ paid_at: 'soon' }, '/?item_count=x'), 'body INVALID_DATE')
  t.equal(await partOf({ item_count: 'x' }, '/?paid_at=soon'), 'body FST_ERR_VALIDATION')
  t.equal(await partOf({}, '/?paid_at=soon'), 'querystring INVALID_DATE')
  t.equal(await partOf(undefined, '/?a_b=1&aB=1', { schema: {}, body: null }), 'querystring KEY_COLLISION')
  const form = { headers: { 'content-type': 'application/x-www-form-urlencoded' }, settings: { forms: true } }
  t.equal(await partOf('paid_at=soon', '/', form), 'body INVALID_DATE')
})

t.test('the formatter runs once, on all the issues', async (t) => {
  const calls = []
  const schemaErrorFormatter = (issues, part) => {
    calls.push([part, ...issues.map(({ keyword }) => keyword)])
    return Object.assign(new Error('Check the form'), { statusCode: 422 })
  }
  const { error } = await post({ paid_at: 'soon', item_count: 'x' }, { options: allErrors, schemaErrorFormatter })
  t.strictSame(calls, [['body', 'format', 'type']])
  t.match(error, { message: 'Check the form', statusCode: 422, code: 'INVALID_DATE', validation: { length: 2 } })
})

t.test('under attachValidation the handler runs, and gets no field that a rule drops', async (t) => {
  const settings = { fields: { '**.isAdmin': { readOnly: true } } }
  const body = object({ paidAt: dateTime, dueAt: dateTime, owner: object({}) })
  const payload = { paid_at: 'soon', due_at: '1970-01-01', is_admin: true, owner: { is_admin: true, a_b: 1, aB: 1 } }
  for (const route of [{}, { validatorCompiler: () => () => true }]) {
    const outcome = await post(payload, { settings, body, attachValidation: true, ...route })
    t.strictSame(outcome.body, { paidAt: 'soon', dueAt: new Date(0), owner: undefined })
    t.match(outcome.error, { code: 'INVALID_DATE', validation: { length: 2 } })
  }
})

t.test('what is forbidden or past a limit reaches no handler', async (t) => {
  const headers = { 'content-type': 'application/json' }
  const route = { attachValidation: true, headers, settings: { maxDepth: 2 } }
  t.match(await post('{"paid_at":"soon","a":{"__proto__":{}}}', route), { code: 'FORBIDDEN_KEY', issues: undefined })
  t.match(await post('{"paid_at":"soon","a":[[1]]}', route), { code: 'TOO_DEEP', issues: undefined })
})

t.test('a flood of wrong values is not read to its end', async (t) => {
  let reads = 0
  const read = () => {
    throw new Error(`refusal ${++reads}`)
  }
  const body = object({ list: array(ruled(string, { convert: { read } })) })
  const outcome = await post({ list: Array(5000).fill('x') }, { body, attachValidation: true })
  t.strictSame([reads, outcome.body, outcome.error.validation.length], [201, undefined, 20])
})

t.test("no converter or class of the application's gets a wrong value", async (t) => {
  const seen = []
  const body = object({ order: ruled(order, { convert: { read: (value) => seen.push(value) } }) })
  t.strictSame((await post({ order: { paid_at: 'soon' } }, { body })).issues, [`/order/paid_at ${NO_DATE}`])
  t.strictSame(seen, [])
})

t.test('raw text that the validator would have to change is a validation error', async (t) => {
  const body = object({ doc: ruled(object({ n: integer }), { raw: true }) })
  t.strictSame((await post({ doc: { n: '1' } }, { body })).issues, ['/doc/n is of the wrong type'])
})

t.test('a preValidation hook', async (t) => {
  const body = object({ paidAt: nullable(dateTime) })
  const after = (hook, paid_at) =>
    post({ paid_at }, { body, preValidation: async (request) => void hook(request.body, request) })
  t.strictSame((await after((body) => delete body.paidAt, '')).body, {}, 'removes a blank')
  t.strictSame((await after((body) => (body.paidAt = null), '')).body, { paidAt: null }, 'makes null of it')
  for (const filled of [new Date(0), '1970-01-01T00:00:00Z']) {
    t.strictSame((await after((body) => (body.paidAt = filled), '')).body, { paidAt: new Date(0) }, 'fills it in')
  }
  const refusals = {
    'makes a date of it': (body) => (body.paidAt = new Date(body.paidAt)),
    'changes it': (body) => (body.paidAt = 'later'),
    'trips over it': (body) => body.paidAt.getTime(),
    'checks it': (body) => z.date().parse(body.paidAt),
    'clears the error': (_, request) => (request.validationError = null),
  }
  for (const [name, hook] of Object.entries(refusals)) {
    for (const text of ['', '2027-02-30']) t.equal((await after(hook, text)).code, 'INVALID_DATE', name)
  }
  const { error } = await after(refusals['trips over it'], 'soon')
  t.type(error.cause, TypeError, 'what it threw is the cause')
  t.ok(Reflect.set(error, 'cause', undefined), 'which an error handler may clear')
  for (const statusCode of [401, 503]) {
    const answer = Object.assign(new Error('Not now'), { statusCode })
    const refuse = () => {
      throw answer
    }
    t.equal((await after(refuse, 'soon')).error, answer, 'answers first')
  }
})

t.test('a validator that coerces or removes a wrong date does not let it in', async (t) => {
  const coercing = { body: z.object({ paidAt: z.coerce.date() }), validatorCompiler }
  const removing = {
    body: object({}),
    settings: { fields: { paidAt: { dates: 'iso' } } },
    options: { ajv: { customOptions: { removeAdditional: 'all' } } },
  }
  for (const route of [coercing, removing]) t.equal((await post({ paid_at: '2027-02-30' }, route)).code, 'INVALID_DATE')
})

t.test('a query that is refused whole is still an object', async (t) => {
  const { query, error } = await post(undefined, { url: '/?a_b=1&aB=1', body: null, attachValidation: true })
  t.strictSame([{ ...query }, typeof query, error.code], [{}, 'object', 'KEY_COLLISION'])
})

t.test("useDefaults: 'empty' fills in a blank", async (t) => {
  const options = { ajv: { customOptions: { useDefaults: 'empty' } } }
  const body = object({ paidAt: { ...dateTime, default: '1970-01-01T00:00:00Z' } })
  t.strictSame((await post({ paid_at: '' }, { body, options })).body, { paidAt: new Date(0) })
})

t.test("Ajv's issues name fields as the client does", async (t) => {
  const branch = (tag) => object({ payKind: { const: tag } }, { required: ['payKind'] })
  const tagged = { type: 'object', oneOf: [branch('card'), branch('bank')], discriminator: { propertyName: 'payKind' } }
  const needing = object({}, { dependencies: { cardNumber: ['zipCode', 'holderName'] } })
  const rows = [
    [tagged, { pay_kind: 'cash' }, 'value of tag "pay_kind" must be in oneOf'],
    [tagged, { pay_kind: 1 }, 'tag "pay_kind" must be string'],
    [needing, { card_number: 1 }, 'must have properties zip_code, holder_name when property card_number is present'],
    [object({}, { propertyNames: { maxLength: 3 } }), { pay_kind: 1 }, 'must NOT have more than 3 characters'],
    [object({}, { required: ['payKind'] }), {}, "must have required property 'pay_kind'"],
  ]
  const options = { ajv: { customOptions: { discriminator: true } } }
  for (const [body, payload, message] of rows) {
    const { error } = await post(payload, { body, options })
    t.equal(error.validation[0].message, message)
    t.notMatch(JSON.stringify(error.validation), /payKind|zipCode|holderName|cardNumber/)
  }
  const dotted = { ajv: { customOptions: { jsPropertySyntax: true, logger: false } } }
  const { issues } = await post([{ item_count: 'x' }], { body: array(order), options: dotted })
  t.strictSame(issues, ['/0/item_count must be integer'])
})

t.test('so do those of an $async schema, which also stand beside a bad date', async (t) => {
  const route = { body: { ...order, $async: true }, options: allErrors }
  t.match((await post({ item_count: 'x' }, route)).error.errors, [{ instancePath: '/item_count' }])
  t.strictSame((await post({ paid_at: 'soon', item_count: 'x' }, route)).issues, [
    `/paid_at ${NO_DATE}`,
    '/item_count must be integer',
  ])
})
