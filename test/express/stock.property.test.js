// Each case builds one stack twice, with wireshape and in stock Express, and sends both the same request.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { inspect } from 'node:util'
import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import t from 'tap'
import wireshape from 'wireshape/express'
import { clientOf } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { property } from '../support/property.js'
import { array, dateTime, integer, number, object, string } from '../support/schemas.js'

const PATH = '/a/b/c/d/e/f/g/h'
const STAMPS = ['2027-01-31T14:30:00.000Z', '2027-02-01T08:00:00.000Z', '2027-03-15T23:59:59.000Z']
const SERVER_STAMP = '2030-01-01T00:00:00.000Z'
const SERVER = 'server'

const isRecord = (value) => Object.prototype.toString.call(value) === '[object Object]'
const recordsIn = (list) => (Array.isArray(list) ? list.filter(isRecord) : [])
const show = (value) => inspect(value, { depth: null, sorted: true, breakLength: Infinity, compact: true })
const trim = (value) => (typeof value === 'string' ? value.trim() : value)

/** A deep copy, in which `change` has had each leaf and `rename` each key. */
function rebuild(value, change = (leaf) => leaf, rename = (key) => key, name = '') {
  if (Array.isArray(value)) return value.map((item) => rebuild(item, change, rename))
  if (!isRecord(value)) return change(value, name)
  const entries = Object.entries(value).map(([key, member]) => [rename(key), rebuild(member, change, rename, key)])
  return Object.fromEntries(entries)
}

function trimInPlace(holder) {
  for (const [key, value] of Object.entries(holder)) {
    if (Array.isArray(value) || isRecord(value)) trimInPlace(value)
    else if (typeof value === 'string') holder[key] = value.trim()
  }
}

function move(holder, from, to) {
  if (!(from in holder)) return
  holder[to] = holder[from]
  delete holder[from]
}

const onList = (change) => (req) => Array.isArray(req.body.items) && change(req.body)

/** Each runs only where the body is an object. */
const EDITORS = {
  'set source': ({ body }) => (body.source = 'web'),
  'set fullName': ({ body }) => (body.fullName = 'Set'),
  'delete fullName': ({ body }) => delete body.fullName,
  'delete note': ({ body }) => delete body.note,
  'rename fullName': ({ body }) => move(body, 'fullName', 'displayName'),
  trim: ({ body }) => trimInPlace(body),
  copy: (req) => (req.body = rebuild(req.body)),
  'copy trimmed': (req) => (req.body = rebuild(req.body, trim)),
  spread: (req) => (req.body = { ...req.body }),
  unwrap: (req) => isRecord(req.body.data) && (req.body = req.body.data),
  'unwrap by spread': (req) => isRecord(req.body.data) && (req.body = { ...req.body.data }),
  filter: onList((body) => (body.items = body.items.filter((item) => item?.itemCount !== 1))),
  reverse: onList(({ items }) => items.reverse()),
  push: onList(({ items }) => items.push({ fullName: 'Gift', unitPrice: 5 })),
  'spread items': onList((body) => (body.items = body.items.map((item) => (isRecord(item) ? { ...item } : item)))),
}

const QUERY_EDITORS = {
  'set in query': ({ query }) => (query.page_size = '50'),
  'delete from query': ({ query }) => delete query.sort_by,
}

const PRICE_AND_DATE_EDITORS = {
  'raise unitPrice': ({ body }) => 'unitPrice' in body && (body.unitPrice += 1),
  'raise in items': ({ body }) => recordsIn(body.items).forEach((item) => 'unitPrice' in item && (item.unitPrice += 1)),
  'set unitPrice': ({ body }) => (body.unitPrice = 7),
  'rename unitPrice': ({ body }) => move(body, 'unitPrice', 'netPrice'),
  'rename paidOn': ({ body }) => move(body, 'paidOn', 'paidAt'),
  'set seenAt': ({ body }) => (body.seenAt = SERVER_STAMP),
}

const OWNER_EDITORS = {
  'assign ownerId': ({ body }) => (body.ownerId = SERVER),
  'assign by spread': (req) => (req.body = { ...req.body, ownerId: SERVER }),
  'assign in profile': ({ body }) => isRecord(body.profile) && (body.profile.ownerId = SERVER),
  'assign in items': ({ body }) => recordsIn(body.items).forEach((item) => (item.ownerId = SERVER)),
  'merge data': ({ body }) => isRecord(body.data) && Object.assign(body, body.data),
  'data as profile': ({ body }) => move(body, 'data', 'profile'),
  'copy data to profile': ({ body }) => isRecord(body.data) && (body.profile = { ...body.data }),
}

const ALL_EDITORS = { ...EDITORS, ...QUERY_EDITORS, ...PRICE_AND_DATE_EDITORS, ...OWNER_EDITORS }

function refuseBob(_req, _res, bytes) {
  if (bytes.includes('Bob')) throw new Error('The signature is wrong')
}

const PARSERS = {
  json: ['json'],
  'json, small': ['json', { limit: 60 }],
  'json, large': ['json', { limit: '1mb' }],
  'json, not strict': ['json', { strict: false }],
  'json, verify': ['json', { verify: refuseBob }],
  'json, reviver': ['json', { reviver: (key, value) => (key === 'fullName' ? `${value}!` : value) }],
  'json, any type': ['json', { type: '*/*' }],
  'json, +json': ['json', { type: 'application/*+json' }],
  text: ['text'],
  'text, any type': ['text', { type: '*/*' }],
  raw: ['raw'],
  'raw, JSON': ['raw', { type: 'application/json' }],
  urlencoded: ['urlencoded', { extended: true }],
}

const line = object({ fullName: string, itemCount: integer, unitPrice: number })
const SCHEMAS = {
  'schema: open': object({ ...line.properties, items: array(line) }),
  'schema: defaults': object({ note: { ...string, default: 'none' }, items: array(object({ size: { default: 1 } })) }),
  'schema: closed': object({ ...line.properties, items: array(line) }, { additionalProperties: false }),
  'schema: required': object({ fullName: { ...string, maxLength: 3 } }, { required: ['fullName'] }),
  'schema: dated': object({
    paidAt: dateTime,
    seenAt: dateTime,
    unitPrice: number,
    items: array(object({ dueAt: dateTime, unitPrice: number })),
  }),
}

const ajv = addFormats(new Ajv({ coerceTypes: 'array', useDefaults: true, removeAdditional: true }))
const refusal = (status) => Object.assign(new Error('Refused'), { status })
const step = (act) => (req, _res, next) => next(void act(req))

function reviveDates({ body }) {
  if ('paidAt' in body) body.paidAt = new Date(body.paidAt)
  for (const item of recordsIn(body.items)) if ('dueAt' in item) item.dueAt = new Date(item.dueAt)
}

/** What stands for a route's schema in stock Express. It takes JSON and text that no parser has read, and no other type. */
function validator(express, name) {
  const validate = ajv.compile(SCHEMAS[name])
  const check = (req, _res, next) => {
    if (!req.readableEnded && Number(req.headers['content-length']) > 0) return next(refusal(415))
    next(validate(req.body) ? undefined : refusal(400))
  }
  return [express.json(), express.text(), check, name === 'schema: dated' ? step(reviveDates) : []]
}

/** A stack is a list of the names above, and of mounts, which are `[kind, stack]`. */
function build(express, stack, { isStock, own = {}, seen }) {
  const handlersOf = (name) => {
    if (name in own) return own[name]
    if (name === 'look') return step(({ body, query }) => seen.push(show({ body, query })))
    if (name === 'answer') return (req, res) => res.end(void seen.push((seen.body = req.body)))
    if (name === 'no settings') return isStock ? step(() => undefined) : wireshape({})
    if (name in PARSERS) return express[PARSERS[name][0]](PARSERS[name][1])
    if (name in SCHEMAS) return isStock ? validator(express, name) : wireshape({}, { body: SCHEMAS[name] })
    const editor = step((req) => isRecord(req.body) && ALL_EDITORS[name.replace(', later', '')](req))
    return name.endsWith(', later') ? (...args) => void setImmediate(editor, ...args) : editor
  }
  const fill = (target, list, path) => {
    for (const each of list) {
      const [kind, inner] = Array.isArray(each) ? each : []
      if (kind === undefined) target.use(handlersOf(each))
      else if (kind === 'route') target.post(path, inner.map(handlersOf))
      else if (kind === 'param') target.use('/:id', fill(express.Router(), inner, path.slice(2)))
      else if (kind === 'app') target.use(path.slice(0, 2), fill(express(), inner, path.slice(2)))
      else {
        const router = fill(express.Router(), inner, path)
        target.use(kind === 'function' ? (req, res, next) => router(req, res, next) : router)
      }
    }
    return target
  }
  return fill(express(), stack, PATH).use((error, _req, res, _next) => {
    res.status(error.status ?? error.statusCode ?? 500).end(error.message)
  })
}

let app
const server = createServer((req, res) => app(req, res)).listen(0, '127.0.0.1')
await once(server, 'listening')
t.teardown(() => server.close())
const call = clientOf(`http://127.0.0.1:${server.address().port}`)

async function run(express, stack, options, { text, type = 'application/json', search = '' }) {
  const seen = []
  app = build(express, stack, { ...options, seen })
  const body = text === 'LARGE' ? JSON.stringify({ note: 'x'.repeat(103_000) }) : text
  const { status, text: message } = await call(`POST ${PATH}${search}`, { body, headers: { 'content-type': type } })
  return { status, message, body: seen.body, seen: status === 200 ? seen.slice(0, -1) : seen }
}

const oneOf = (names) => fc.constantFrom(...names)
const some = (members) => fc.record(members, { requiredKeys: [], noNullPrototype: true })
const listOf = (item, maxLength = 3) => fc.array(item, { maxLength })
const editorOf = (editors) =>
  fc.tuple(oneOf(Object.keys(editors)), oneOf(['', '', ', later'])).map((parts) => parts.join(''))
const mountKind = oneOf(['router', 'app', 'param', 'function'])

/** Steps and mounts that a request passes through, around those that lead to the route where it is answered. */
function stacksOf(plain, inRoute, last) {
  const route = fc.tuple(fc.constant('route'), fc.array(inRoute, { minLength: 1, maxLength: 2 }))
  const passed = fc.tuple(mountKind, listOf(fc.oneof(plain, plain, route), 2))
  const steps = listOf(fc.oneof({ arbitrary: plain, weight: 6 }, route, passed))
  const wrap = (inner, [before, kind]) => [...before, [kind, inner]]
  return fc
    .tuple(listOf(fc.tuple(steps, mountKind), 2), steps, last)
    .map(([mounts, before, handlers]) => mounts.reduce(wrap, [...before, ['route', [...handlers.flat(), 'answer']]]))
}

/** Bodies, in the spelling that `key` gives, with further members on each level. */
function bodiesOf(key, more = {}, inItems = more) {
  const spelled = (members) => some(Object.fromEntries(Object.entries(members).map(([name, v]) => [key(name), v])))
  const common = {
    fullName: oneOf(['Ann', ' Ann ', 'Bob']),
    itemCount: oneOf([1, 2, '3']),
    unitPrice: fc.integer({ min: 1, max: 4 }),
  }
  const order = { ...common, note: oneOf(['a', ' b']), items: listOf(spelled({ ...common, ...inItems })), ...more }
  return spelled({ ...order, data: spelled(order) })
}

const toSnake = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
const toCamel = (key) => key.replace(/_([a-z])/g, (_, letter) => letter.toUpperCase())
const keys = { wire: 'snake', code: 'camel' }
const plainSchema = oneOf(Object.keys(SCHEMAS).filter((name) => name !== 'schema: dated'))

/** The ways to begin an app, with what `wireshape()` is given besides the settings under test. */
const start = fc.record({
  compat: fc.boolean(),
  head: oneOf([['settings'], ['json', 'settings'], ['settings', 'json'], ['settings', 'look', 'json']]),
})

function compatProperty(express) {
  const parser = fc.oneof(fc.constant('json'), oneOf(Object.keys(PARSERS)))
  const plain = fc.oneof(oneOf(['look', 'look', 'no settings']), editorOf({ ...EDITORS, ...QUERY_EDITORS }), parser)
  const inRoute = fc.oneof({ arbitrary: plain, weight: 3 }, plainSchema)
  const stacks = stacksOf(plain, inRoute, listOf(inRoute))

  const json = bodiesOf((name) => name, { itemCount: oneOf([1, '3', 'many', null]) }).map((v) => JSON.stringify(v))
  const odd = oneOf(['', '{', '{"a":1,}', 'null', '7', '"text"', '[{"fullName":"Ann"}]', ' {}', 'LARGE'])
  const types = ['application/json; charset=utf-8', 'application/json; charset=latin1', 'application/vnd.api+json']
  const request = fc.oneof(
    { arbitrary: fc.record({ text: json }), weight: 5 },
    { arbitrary: fc.record({ text: odd }), weight: 2 },
    fc.record({ text: fc.oneof(json, odd), type: oneOf([...types, 'text/plain', 'application/octet-stream']) }),
    fc.constant({ text: 'fullName=+Ann&itemCount=2&data[note]=a', type: 'application/x-www-form-urlencoded' }),
  )
  const search = oneOf(['', '?sort_by=name', '?sort_by=a&sort_by=b&page[size]=2'])

  /** A route that no parser has run for is a known departure, so the first one is given a parser. */
  const withParser = (stack) => {
    let isParsed = false
    const visit = (list) =>
      list.flatMap((each) => {
        if (!Array.isArray(each)) return ((isParsed ||= each in PARSERS), [each])
        const [kind, inner] = each
        const before = kind === 'route' && !isParsed ? ['json'] : []
        isParsed ||= kind === 'route'
        return [...before, [kind, visit(inner)]]
      })
    return visit(stack)
  }

  const holds = async (before, generated, sent, search) => {
    const stack = withParser([...before, 'settings', ...generated])
    // A schema needs the body at once, where a later parser would find it gone, and takes no bytes for no body.
    const names = stack.flat(Infinity)
    const schemaAt = names.findIndex((name) => name in SCHEMAS)
    const isJson = sent.type === undefined && !names.some((name) => /^(raw|text)/.test(name))
    fc.pre(schemaAt === -1 || !(names.slice(schemaAt).some((name) => name in PARSERS) || (sent.text === '' && !isJson)))
    const outcome = async (isStock) => {
      const own = { settings: isStock ? step(() => undefined) : wireshape({ compat: true }) }
      const { status, seen, body } = await run(express, stack, { isStock, own }, { ...sent, search })
      return show({ status, seen, body })
    }
    assert.equal(await outcome(false), await outcome(true))
  }
  return [[listOf(parser, 1), stacks, request, search], holds]
}

function conversionProperty(express) {
  const plain = fc.oneof(oneOf(['look', 'no settings']), editorOf(EDITORS), editorOf(PRICE_AND_DATE_EDITORS))
  const schema = fc.oneof(plainSchema, fc.constant('schema: dated'))
  const stacks = stacksOf(plain, plain, fc.tuple(listOf(plain, 2), listOf(schema, 1), listOf(plain, 2)))
  const stamp = oneOf([...STAMPS, ...STAMPS, ` ${STAMPS[0]} `])
  const bodies = bodiesOf(toSnake, { paidAt: stamp, paidOn: oneOf(STAMPS) }, { dueAt: stamp })

  const holds = async ({ compat, head }, stack, body) => {
    // A limit in the manual: a key that is renamed in the copy of a wrapper counts as added.
    const names = stack.flat(Infinity).join()
    fc.pre(
      !(
        names.includes('unwrap') &&
        names.includes('rename paidOn') &&
        /spread|copy/.test(names) &&
        !body.data?.paid_at
      ),
    )
    const sent = { text: JSON.stringify(body) }
    const [prices, converted] = [[], []]
    const toCents = (value, key) => (key === 'unit_price' ? (prices.push(value), value * 100) : value)
    const convert = step((req) => (req.body = rebuild(req.body, toCents, toCamel)))
    const expected = await run(express, ['json', 'convert', ...stack], { isStock: true, own: { convert } }, sent)

    const read = (price) => (converted.push(price), price * 100)
    const settings = wireshape({ compat, keys, dates: 'iso', fields: { '**.unitPrice': { convert: { read } } } })
    const got = await run(express, [...head, ...stack], { own: { settings } }, sent)
    assert.equal(show([got.status, got.body]), show([expected.status, expected.body]), got.message || undefined)
    if (got.status === 200) assert.deepEqual(converted.sort(), prices.sort())
    else assert.ok(converted.length <= prices.length)
  }
  return [[start, stacks, bodies], holds]
}

function readOnlyProperty(express) {
  const plain = fc.oneof(oneOf(['look', 'no settings']), editorOf(EDITORS), editorOf(OWNER_EDITORS))
  const stacks = stacksOf(plain, plain, fc.tuple(listOf(plain, 2), fc.constant('guard'), listOf(oneOf(['look']), 1)))
  // A client may guess the server's value, and send it under any key.
  const ownerId = oneOf(['client', ' client ', SERVER])
  const profile = some({ owner_id: ownerId, note: oneOf(['a']) })
  const bodies = bodiesOf(toSnake, { ownerId, note: oneOf(['a', SERVER]), profile }, { ownerId })
  const readOnly = { readOnly: true }
  const fields = { ownerId: readOnly, 'profile.ownerId': readOnly, 'items.ownerId': readOnly }
  const ownersIn = (body) => [body, body.profile, ...recordsIn(body.items)].map((holder) => holder?.ownerId)

  const holds = async ({ compat, head }, stack, body) => {
    const names = stack.flat(Infinity).map((name) => name.replace(', later', ''))
    const has = (...some) => some.some((name) => names.includes(name))
    const copiesWrapper = has('merge data', 'copy data to profile', 'unwrap by spread', 'copy', 'copy trimmed')
    // The limits in the manual: a client's guess of the server's value, in a wrapper or ahead of a route out of sight.
    const isUnannounced = has('function') || names.filter((name) => name === 'route').length > 1
    const mayGuess = !isUnannounced && !(copiesWrapper && body.data)
    const text = JSON.stringify(body)
    const sent = { text: mayGuess ? text : text.replaceAll(`"owner_id":"${SERVER}"`, '"owner_id":"client"') }
    // In the stock app all the client's values are marked, so any other is the server's.
    const mark = step((req) => (req.body = rebuild(req.body, (leaf) => (leaf === SERVER ? 'guess' : leaf), toCamel)))
    const own = { mark, guard: step(() => undefined) }
    const stock = await run(express, ['json', 'mark', ...stack], { isStock: true, own }, sent)
    const expected = ownersIn(stock.body).map((owner) => (owner === SERVER ? owner : undefined))

    const guarded = { settings: wireshape({ compat, keys }), guard: wireshape({ fields }) }
    const got = await run(express, [...head, ...stack], { own: guarded }, sent)
    const isEdited = names.some((name) => name in ALL_EDITORS)
    if (got.status === 400 && isEdited) return assert.match(got.message, /read-only/)
    assert.equal(got.status, 200, got.message)
    assert.equal(show(ownersIn(got.body)), show(expected))
  }
  return [[start, stacks, bodies], holds]
}

const PROPERTIES = {
  'under compat, middleware and handlers see what they see in stock Express': compatProperty,
  'keys, converters and dates apply once, whatever middleware edits': conversionProperty,
  "a read-only field never has the client's value, and never loses the server's in silence": readOnlyProperty,
}

for (const [version, express] of Object.entries(EXPRESSES)) {
  for (const [title, make] of Object.entries(PROPERTIES)) property(`${version}: ${title}`, ...make(express), 1000)
}
