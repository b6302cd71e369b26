import { parse } from 'node:querystring'
import { inspect } from 'node:util'
import t from 'tap'
import { table } from 'wireshape/converters'
import wireshape, { errorHandler } from 'wireshape/express'
import { listen } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { array, dateTime, integer, object, string } from '../support/schemas.js'

const cents = { read: (amount) => Math.round(amount * 100) }
const readOnly = { readOnly: true }
const stamp = '2027-01-31T14:30:00.000Z'
const date = new Date(stamp)
const dated = { body: object({ paidAt: dateTime, items: array(object({ dueAt: dateTime })) }) }
const guard = [
  { fields: { isAdmin: readOnly, ownerId: readOnly, 'profile.isAdmin': readOnly, 'items.ownerId': readOnly } },
]
const priced = { fields: { '**.price': { convert: cents } } }
const gathered = { fields: { others: { rest: true } } }
const flat = { fields: { at: { flatten: { prefix: 'at' } } } }
const REFUSED = Symbol('400')
const isRefusedAsConverted = (text) => text.includes('was edited inside a field that is converted')

class Card {}

const trimmed = (value) => JSON.parse(JSON.stringify(value), (_, each) => each?.trim?.() ?? each)

/** Rows of the app's settings, the route's arguments, what middleware does, what is sent, and what the handler gets. */
const ROWS = {
  'a converter runs once': [
    [priced, [{}, dated], ({ body }) => (body.price += 500), { price: 19.9 }, { price: 2490 }],
    [priced, [{}, dated], (req) => (req.body = trimmed(req.body)), { price: 1, a: ' ' }, { price: 100, a: '' }],
    [priced, [{}, dated], ({ body }) => (body.price = 500), {}, { price: 500 }],
    [
      priced,
      [false],
      ({ body }) => (body.a.price += 1),
      { price: 1, a: { price: 2 } },
      { price: 1, a: { price: 201 } },
    ],
    [priced, [{}, dated], ({ body }) => ((body.total = body.price), delete body.price), { price: 1 }, { total: 100 }],
    [
      priced,
      [{}, dated],
      ({ body }) => (body.items = [{ price: 5 }, ...body.items.filter(({ price }) => price > 100)]),
      { items: [{ price: 1 }, { price: 2, due_at: stamp }] },
      { items: [{ price: 5 }, { price: 200, dueAt: date }] },
    ],
    [
      { fields: { 'user.price': { convert: cents } } },
      [{}, dated],
      (req) => (req.body = req.body.user),
      { user: { price: 1, paid_at: stamp } },
      { price: 100, paidAt: date },
    ],
    [
      { fields: { pay: { flatten: true }, 'pay.price': { convert: cents }, city: { path: 'at.city' } } },
      [{}, dated],
      ({ body }) => (body.pay.price++, delete body.city),
      { price: 1, at: { city: 'Oslo' } },
      { pay: { price: 101 } },
    ],
    [priced, [{ fields: { pay: { flatten: true } } }, dated], ({ body }) => body.price++, { price: 1 }, { price: 101 }],
    [
      { fields: { price: { convert: cents, raw: false } } },
      [{}, dated],
      ({ body }) => body.price++,
      { price: 1 },
      { price: 101 },
    ],
    [priced, [gathered], ({ body }) => body.a.price++, { a: { price: 1 } }, { others: { a: { price: 101 } } }],
    [
      { fields: { rows: { convert: table() } } },
      [{}, dated],
      ({ body }) => body.rows.push({ a: 2 }),
      { rows: { columns: ['a'], rows: [[1]] } },
      { rows: [{ a: 1 }, { a: 2 }] },
    ],
  ],
  "the route's rules apply to what the client sent": [
    [{}, [priced], ({ body }) => (body.price += 1), { price: 1 }, { price: 200 }],
    [{}, [priced], ({ body }) => ((body.price = body.cost), delete body.cost), { cost: 1 }, { price: 100 }],
    [{}, [{}, dated], ({ body }) => (body.paidAt = body.paidAt.trim()), { paid_at: ` ${stamp}` }, { paidAt: date }],
    [{}, [{}, dated], ({ body }) => delete body.paidAt, { paid_at: '' }, {}],
    [{}, [{}, dated], ({ body }) => (body.paidAt = date), { paid_at: 'today' }, { paidAt: date }],
    [{}, [{}, dated], (req) => (req.body = { ...req.body.a }), { a: { b: 1, paid_at: stamp } }, { b: 1, paidAt: date }],
    [
      {},
      [{}, dated],
      ({ body }) => (body.items = body.items.slice(1).map((item) => ({ ...item }))),
      { items: [{}, { due_at: stamp }] },
      { items: [{ dueAt: date }] },
    ],
    [
      {},
      [{ bigint: 'string', fields: { tags: { dictionary: true } } }],
      ({ body }) => (body.tags.new_tag = 1),
      '{"big_id":9007199254740993,"tags":{"en_us":1}}',
      { bigId: 9007199254740993n, tags: { en_us: 1, new_tag: 1 } },
    ],
    [
      {},
      [{}, dated],
      (req) => (req.body = { items: req.body.a.map((each) => ({ ...each })) }),
      { a: [{ due_at: stamp }] },
      { items: [{ dueAt: date }] },
    ],
    [
      priced,
      [{ fields: { total: { path: 'a.price' } } }],
      ({ body }) => body.a.price++,
      { a: { price: 1 } },
      { total: 101 },
    ],
    [{}, [gathered], ({ body }) => (body.a = date), { a: 1 }, { others: { a: date } }],
    [{}, [gathered], ({ body }) => (body.a.by = 7), { a: { b: 1 } }, { others: { a: { b: 1, by: 7 } } }],
    [
      {},
      [{ fields: { a: { convert: { read: (value) => new Map(Object.entries(value)) } } } }],
      ({ body }) => (body.a.by = 7),
      { a: {} },
      ({ a }) => a.get('by') === 7 && Object.keys(a).length === 0,
    ],
    [{}, [priced], ({ body }) => body.items.push({ price: 5 }), { items: [] }, { items: [{ price: 500 }] }],
    [{}, [{}, dated], (req) => (req.body = Object.fromEntries(req.body)), [['paid_at', stamp]], { paidAt: date }],
    [
      {},
      [{ unknown: 'drop' }, dated],
      (req) => (req.body = { ...req.body.a }),
      { a: { b: 1, items: [] } },
      { items: [] },
    ],
    [
      flat,
      [priced],
      ({ body }) => (body.at.city = 'Oslo'),
      { at_city: '', at_price: 1 },
      { at: { city: 'Oslo', price: 100 } },
    ],
    [flat, [priced], ({ body }) => body.at.price++, { at_price: 1 }, isRefusedAsConverted],
    [gathered, guard, ({ body }) => (body.others.a = 2), { a: 1, is_admin: true }, { others: { a: 2 } }],
    [gathered, guard, ({ body }) => (body.others.a = 2), { is_admin: true }, isRefusedAsConverted],
    [{}, [{ unknown: 'reject' }, dated], ({ body }) => delete body.csrf, { csrf: 1 }, {}],
    [{}, [{ unknown: 'drop' }, dated], ({ body }) => (body.a = date), { a: 1 }, {}],
    [
      { fields: { pay: { variants: { by: 'kind', cases: { card: Card } } } } },
      [{ fields: { 'pay.isAdmin': readOnly } }],
      ({ body }) => (body.pay.last = 4),
      { pay: { kind: 'card', is_admin: true, last: 1 } },
      { pay: Object.assign(new Card(), { last: 4 }) },
    ],
  ],
  'what middleware lifts or copies is still the client’s': [
    [{}, guard, (req) => (req.body = req.body.user), { user: { is_admin: true } }, {}],
    [{}, guard, (req) => (req.body = req.body[0]), [{ a: 1, is_admin: true }], { a: 1 }],
    [{}, guard, (req) => (req.body = { ...req.body.data.at }), { data: { at: { a: 1, is_admin: true } } }, { a: 1 }],
    [{}, guard, (req) => (req.body = trimmed(req.body.user)), { user: { a: ' ', is_admin: true } }, { a: '' }],
    [{}, guard, (req) => (req.body = JSON.parse(req.body.text)), { text: '{"a":1,"\\u0069sAdmin":true}' }, { a: 1 }],
    [
      {},
      guard,
      ({ body }) => (body.profile = JSON.parse(body.profile)),
      { profile: '{"a":1,"isAdmin":1}' },
      { profile: { a: 1 } },
    ],
    [{}, guard, ({ body }) => (body.profile = body.a), { a: { is_admin: 1 } }, { a: { isAdmin: 1 }, profile: {} }],
    [{}, guard, ({ body }) => (body.profile = { ...body.a }), { a: { is_admin: 1 } }, REFUSED],
    [
      {},
      guard,
      (req) => (req.body = req.body.a.map((each) => ({ ...each }))),
      { a: [{ b: 1, is_admin: 1 }] },
      [{ b: 1 }],
    ],
    [
      {},
      guard,
      ({ body }) => [body.isAdmin].forEach((sent) => ((body.isAdmin = 0), (body.isAdmin = !!sent))),
      { is_admin: 1 },
      {},
    ],
    [{}, guard, (req) => (req.body = { ...req.body.a }), { a: { is_admin: true } }, {}],
    [
      {},
      guard,
      (req) => (req.body = { ...req.body.a }),
      { a: { b: { is_admin: 1 }, is_admin: 1 } },
      { b: { isAdmin: 1 } },
    ],
    [{}, guard, (req) => (req.body = Object.fromEntries(req.body)), [['is_admin', true]], REFUSED],
    [{}, guard, ({ body }) => (body.profile = parse(body.profile)), { profile: 'a=1&isAdmin=1' }, REFUSED],
    [
      {},
      guard,
      ({ body }) => (body.items = body.items.split(' ').map((each) => ({ ...parse(each) }))),
      { items: 'ownerId=9' },
      REFUSED,
    ],
    [{}, guard, ({ body }) => Object.assign(body, JSON.parse(body.text)), { text: '{"isAdmin":true}' }, REFUSED],
    [{}, guard, ({ body }) => (body.items = JSON.parse(body.items)), { items: '[{"ownerId":9}]' }, { items: [{}] }],
    [
      {},
      guard,
      ({ body }) => (body.profile = { isAdmin: JSON.parse(body.profile).is_admin }),
      { profile: '{"is_admin":1}' },
      { profile: {} },
    ],
    [
      {},
      guard,
      ({ body }) => (body.profile = Object.fromEntries(JSON.parse(body.profile))),
      { profile: '[["isAdmin",1]]' },
      REFUSED,
    ],
    [
      {},
      guard,
      ({ body }) => (body.items = Object.values(body.items).map((ownerId) => ({ ownerId }))),
      { items: { a: 9 } },
      REFUSED,
    ],
    [{}, guard, ({ body }) => body.items.push({ ...body.more[0] }), { items: [], more: [{ owner_id: 9 }] }, REFUSED],
    [
      {},
      guard,
      (req) => (req.body = JSON.parse(req.body.a).b),
      { a: '{"b":{"isAdmin":1,"b":{"isAdmin":1}}}' },
      { b: { isAdmin: 1 } },
    ],
    [
      {},
      guard,
      ({ body }) => Object.assign(body, JSON.parse(body.text)),
      { a: '{"isAdmin":1,"b":1}', text: '{"c":1,"isAdmin":1}' },
      REFUSED,
    ],
    [{}, guard, ({ body }) => (body.profile = { ...parse(body.profile) }), { profile: '{"a":"&isAdmin=1&"}' }, REFUSED],
    [{}, guard, ({ body }) => Object.freeze(body), { a: 1, is_admin: true }, { a: 1 }],
    [{}, guard, (req) => (req.body = Object.assign(new Card(), req.body.user)), { user: { is_admin: true } }, REFUSED],
    [{}, guard, ({ body }) => Object.assign(body, body.user), { user: { is_admin: true } }, REFUSED],
    [
      {},
      guard,
      (req) => Object.assign((req.body = { ...req.body, ...req.body.a }), req.body.a),
      { a: { is_admin: true } },
      REFUSED,
    ],
    [{}, guard, (req) => (req.body = { isAdmin: req.body.a.isAdmin }), { a: { b: 1, is_admin: true } }, {}],
    [{}, guard, (req) => (req.body = trimmed(req.body.user)), { user: { a: 1, is_admin: 'yes ' } }, { a: 1 }],
    [{}, guard, (req) => (req.body = { isAdmin: req.body.isAdmin.trim() }), { is_admin: 'yes ' }, {}],
    [{}, guard, (req) => (req.body = { isAdmin: req.body.isAdmin.toLowerCase() }), { is_admin: 'YES' }, REFUSED],
    [
      {},
      guard,
      ({ body }) => (Object.assign(body, JSON.parse(body.a)), delete body.a),
      { is_admin: 0, a: '{"isAdmin":1}' },
      REFUSED,
    ],
    [{}, guard, ({ body }) => ((body.ownerId = body.owner), delete body.owner), { owner: 9 }, REFUSED],
    [{}, guard, ({ body }) => ((body.ownerId = body.owner), delete body.owner), { owner: 9, owner_id: 1 }, REFUSED],
  ],
  "no body takes the server's value away, or changes it": [
    [
      {},
      guard,
      (req) => (req.body = { a: req.body.a, ownerId: 7 }),
      { a: 1, b: { owner_id: 9 } },
      { a: 1, ownerId: 7 },
    ],
    [{}, guard, (req) => ((req.body = { ownerId: req.body.ownerId }).ownerId = 7), { owner_id: 9 }, { ownerId: 7 }],
    [
      {},
      guard,
      ({ body }) => (body.ownerId = body.a[0].ownerId * 1),
      { a: [{ owner_id: 7 }] },
      { a: [{ ownerId: 7 }], ownerId: 7 },
    ],
    [
      {},
      guard,
      ({ body }) => (body.ownerId = [body.a.ownerId.length]),
      { a: { owner_id: [9] } },
      { a: { ownerId: [9] }, ownerId: [1] },
    ],
    [{}, [{}, dated], ({ body }) => (body.user_agent = { a_b: 1 }), {}, { user_agent: { a_b: 1 } }],
    [{}, [priced], ({ body }) => (body.price = 500), { a: { price: 500 } }, { a: { price: 50000 }, price: 500 }],
    [{}, guard, ({ body }) => (body.ownerId = 7), { team: { owner_id: 7 } }, { team: { ownerId: 7 }, ownerId: 7 }],
    [
      {},
      guard,
      ({ body }) => ((body.ownerId = 7), JSON.stringify(body)),
      { owner_id: 1, team: { owner_id: 7 } },
      { team: { ownerId: 7 }, ownerId: 7 },
    ],
    [{}, guard, (req) => ((req.body = { ...req.body.a }).ownerId = 7), { a: { owner_id: 7 } }, { ownerId: 7 }],
    [
      {},
      guard,
      (req) => (req.body = { ...req.body.a, ownerId: 7 }),
      { a: { b: 1, team: { b: 2, owner_id: 7 } } },
      { b: 1, team: { b: 2, ownerId: 7 }, ownerId: 7 },
    ],
    [{}, guard, (req) => (req.body = { ...req.body, ownerId: 7 }), ['a'], REFUSED],
    [
      {},
      guard,
      ({ body }) => (body.ownerId = 7),
      { a: '['.repeat(20_000) + ']'.repeat(20_000) },
      ({ ownerId }) => ownerId === 7,
    ],
    [
      {},
      [priced],
      (req) => (req.body = { a: req.body.a, price: 500 }),
      { a: 1, b: { price: 1 } },
      { a: 1, price: 500 },
    ],
    [{}, [priced], ({ body }) => (body.price = 500), { a: '{"price":500}' }, { a: '{"price":500}', price: 500 }],
    [{}, guard, ({ body }) => (body.ownerId = 7), { a: '{"b":1,"ownerId":7}' }, REFUSED],
    [{}, guard, (req) => ((req.body = req.body.a).ownerId = 7), { a: { b: 1, owner_id: 7 } }, { b: 1, ownerId: 7 }],
    [
      {},
      guard,
      (req) => ((req.body = { ...req.body.a }).ownerId = 7),
      { a: { b: 1, owner_id: 7 } },
      { b: 1, ownerId: 7 },
    ],
    [{}, guard, ({ body }) => (delete body.csrf, (body.ownerId = 7)), { csrf: 7 }, REFUSED],
    [{}, guard, ({ body }) => (delete body.csrf, (body.ownerId = 7)), { csrf: { owner_id: 7 } }, { ownerId: 7 }],
    [{}, guard, ({ body }) => (delete body.csrf, (body.ownerId = 7)), { csrf: { owner_id: 9, a: 1 } }, { ownerId: 7 }],
    [
      {},
      guard,
      ({ body }) => (body.ownerId = 7),
      { a: { owner_id: 7, b: 1 } },
      { a: { ownerId: 7, b: 1 }, ownerId: 7 },
    ],
    [{}, guard, (req) => (req.body = { ...req.body.a, ownerId: 7 }), { a: { b: 1, c: 2 } }, { b: 1, c: 2, ownerId: 7 }],
    [
      {},
      guard,
      ({ body }) => (body.items = body.items.map((item) => ({ ...item, ownerId: 7 }))),
      { items: [{ owner_id: 7 }, { a: 1 }] },
      { items: [{ ownerId: 7 }, { a: 1, ownerId: 7 }] },
    ],
    [{}, [{ unknown: 'drop' }, dated], ({ body }) => (delete body.csrf, (body.tenant = 7)), { csrf: 7 }, { tenant: 7 }],
    [
      {},
      [{ fields: { a: { raw: true } } }],
      ({ body }) => (body.a.by = 7),
      { a: {} },
      ({ a }) => a.text === '{"by":7}',
    ],
  ],
}

for (const [version, express] of Object.entries(EXPRESSES)) {
  /** Gives a function that posts a body, and tells what the handler got. */
  async function serve(t, ...handlers) {
    let got
    const app = express().use(handlers)
    const call = await listen(
      t,
      app.use((req, res) => res.end(void (got = req.body)), errorHandler()),
    )
    return async (sent, path = '/') => {
      const { status, text } = await call(`POST ${path}`, {
        body: typeof sent === 'string' ? sent : JSON.stringify(sent),
      })
      return status === 200 ? got : status === 400 && text.includes('read-only') ? REFUSED : text
    }
  }
  const edit = (change) => (req, _res, next) => next(void change(req))

  for (const [title, rows] of Object.entries(ROWS)) {
    t.test(`${version}: ${title}`, async (t) => {
      for (const [settings, args, change, sent, expected] of rows) {
        const post = await serve(
          t,
          wireshape({ keys: 'snake', dates: 'iso', ...settings }),
          edit(change),
          wireshape(...args),
        )
        const got = await post(sent)
        if (typeof expected === 'function') t.ok(expected(got), String(change))
        else t.strictSame(got, expected, `${change}, for ${JSON.stringify(sent)}`)
      }
    })
  }

  t.test(`${version}: a converter is called once for each value, whoever looks and whatever follows`, async (t) => {
    let calls = 0
    const counted = { read: (value) => `${JSON.stringify(value)} ${++calls}` }
    const settings = { fields: { 'keys.a': { convert: counted }, pair: { convert: counted } } }
    const look = edit(({ body }) => (body.seen = true))
    const route = () => wireshape({}, { body: object({ seen: {}, other: integer }) })
    const hidden = (router) => (req, res, next) => router(req, res, next)
    const STACKS = {
      alone: [wireshape(settings), look, route()],
      'after a parser': [express.json(), wireshape(settings), look, route()],
      'before a parser': [wireshape({ ...settings, compat: true }), look, express.json(), look, route()],
      'with more settings': [wireshape(settings), look, wireshape({ lenient: true }), look, route(), look, route()],
      'behind a function': [wireshape(settings), look, hidden(route())],
      "after a route's last handler": [wireshape(settings), express.Router().post('/', look), route()],
    }
    for (const [name, handlers] of Object.entries(STACKS)) {
      calls = 0
      const got = await (await serve(t, ...handlers))({ keys: [{ a: 'x' }, { a: 'x' }], pair: { b: 1 } })
      t.strictSame([got, calls], [{ keys: [{ a: '"x" 1' }, { a: '"x" 2' }], pair: '{"b":1} 3', seen: true }, 3], name)
    }
  })

  t.test(`${version}: the server's value lasts through several settings, announced or not`, async (t) => {
    const own = edit(({ body }) => (body.ownerId = 7))
    const body = object({ paidAt: dateTime, name: string })
    const last = wireshape(...guard)
    const log = edit(({ body }) => t.match(inspect(body.team), '{ ownerId: 7 }'))
    const without = ({ ownerId: _, ...rest }) => rest
    const redefine = edit((req) => Object.defineProperty(req, 'body', { value: { ...req.body } }))
    const STACKS = {
      'after a logger': [[wireshape(), log, own, last], 7],
      'after a logger, behind a function': [[wireshape(), log, own, (req, res, next) => last(req, res, next)], 7],
      'just before a logger': [[wireshape(), own, log, last]],
      'by a spread, before a logger': [
        [wireshape(), edit((req) => (req.body = { ...req.body, ownerId: 7 })), log, last],
        9,
      ],
      'before a logger': [[wireshape(), own, wireshape({ dates: 'iso' }), log, last]],
      'before a logger, under compat': [
        [wireshape({ compat: true }), express.json(), own, wireshape({ dates: 'iso' }), log, last],
      ],
      "after the client's was stripped": [[wireshape(), edit((req) => (req.body = without(req.body))), own, last], 7],
      'after req.body was defined anew': [[wireshape(), redefine, own, last], 9],
      'after a validation': [[wireshape({}, { body }), own, last], 9],
      'before more settings': [[wireshape(), own, last, edit(({ body }) => body.name), wireshape({}, { body })], 9],
      'behind a function': [[wireshape(), own, (req, res, next) => last(req, res, next)], 7],
      "after a route's last handler": [[wireshape(), express.Router().post('/', own), last], 7],
      'after a rewritten URL': [
        [wireshape(), edit((req) => (req.url = '/b')), own, express.Router().post('/b', last)],
        7,
      ],
      "after the route's parser": [
        [wireshape({ compat: true }), express.Router().post('/', express.json(), own, last)],
        7,
      ],
      "on a parser's object": [
        [wireshape({ compat: true }), express.json(), own, (req, res, next) => last(req, res, next)],
      ],
    }
    for (const [name, [handlers, ownerId]] of Object.entries(STACKS)) {
      const got = await (await serve(t, ...handlers))({ paidAt: stamp, isAdmin: true, ownerId, team: { ownerId: 7 } })
      t.strictSame([got.ownerId, got.isAdmin], [7, undefined], name)
    }
  })

  t.test(`${version}: a field that stays nested is not taken for the server's, whoever has read it`, async (t) => {
    const log = edit(({ body }) => JSON.stringify(body))
    const unwrap = edit((req) => ((req.body = { ...req.body.user }).ownerId = 7))
    const post = await serve(t, wireshape(), log, unwrap, wireshape(...guard))
    for (const ownerId of [7, 8]) {
      const user = { name: 'a', team: { name: 'b', ownerId } }
      t.strictSame(await post({ user }), { ...user, ownerId: 7 })
    }
  })

  t.test(`${version}: a client's value that is copied ahead of a route out of sight is refused`, async (t) => {
    const last = wireshape(...guard)
    const hidden = (req, res, next) => last(req, res, next)
    const merge = edit(({ body }) => Object.assign(body, body.data))
    const filter = edit(({ body }) => (body.items &&= body.items.filter(Boolean)))
    const STACKS = {
      'behind a function': [merge, filter, hidden],
      "after a route's last handler": [express.Router().post('/', merge), filter, last],
      'after both': [express.Router().post('/', merge), hidden],
      'after both, and more settings': [
        express.Router().post('/', merge),
        (...args) => wireshape({ lenient: true })(...args),
        filter,
        hidden,
      ],
    }
    for (const [name, handlers] of Object.entries(STACKS)) {
      const post = await serve(t, wireshape(), ...handlers)
      t.equal(await post({ data: { isAdmin: true } }), REFUSED, name)
      const got = await post({ data: { profile: { isAdmin: true }, items: [{ ownerId: 9 }] } })
      if (got !== REFUSED) t.strictSame([got.profile, got.items], [{}, [{}]], name)
    }
  })

  t.test(
    `${version}: under compat without a parser, an edited body that the route refuses is not read afresh`,
    async (t) => {
      const unwrap = edit((req) => (req.body = req.body.data))
      const post = await serve(t, wireshape({ compat: true, dates: 'iso' }), unwrap, wireshape({}, dated))
      t.match(await post({ data: { paidAt: 'today' } }), /INVALID_DATE/)
    },
  )

  t.test(`${version}: a router that the request only passes through takes no field from it`, async (t) => {
    const passed = express.Router().use(wireshape(...guard))
    const route = express.Router().post('/', (_req, _res, next) => next())
    const post = await serve(
      t,
      wireshape(),
      edit(({ body }) => (body.a = Object.keys(body))),
      passed,
      route,
    )
    t.strictSame(await post({ isAdmin: true }), { isAdmin: true, a: ['isAdmin'] })
  })

  t.test(`${version}: req.body is a plain property, unless further settings lie ahead of this request`, async (t) => {
    const app = express().use(wireshape({ keys: 'snake' }))
    const isPlain = (req, res) => res.json('value' in Object.getOwnPropertyDescriptor(req, 'body'))
    const call = await listen(t, app.post('/own', wireshape(...guard, dated), isPlain).post('/', isPlain))
    const answers = []
    for (const path of ['/own', '/']) answers.push((await call(`POST ${path}`, { body: '{}' })).text)
    t.strictSame(answers, ['false', 'true'])
  })
}
