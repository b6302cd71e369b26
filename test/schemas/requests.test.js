import { inspect } from 'node:util'
import t from 'tap'
import wireshape, { errorHandler } from 'wireshape/express'
import { z } from 'zod'
import { listen } from '../support/client.js'
import { EXPRESSES, onEveryFramework } from '../support/frameworks.js'

const text = z.string()
const readOnly = text.meta({ 'x-wire': { readOnly: true } })
const user = z.object({ name: text, role: readOnly.optional() })
const parsed = (given) => (typeof given === 'string' ? JSON.parse(given) : given)
const MINUTE = new Date(60_000)
const TOKYO = { dates: { timeZone: 'Asia/Tokyo' } }

/** A schema, a body or a query, what the handler gets or the code of the 400, and perhaps the route's settings. */
function table(title, part, rows) {
  let got
  const handler = (request) => ((got = part === 'body' ? request.body : { ...request.query }), null)
  const routes = Object.values(rows).map(([schema, , , wireshape], index) => [
    `POST /${index}`,
    { schema: { [part]: schema }, handler, wireshape },
  ])
  const api = { settings: { keys: 'snake', dates: 'iso', envelope: true }, routes: Object.fromEntries(routes) }
  onEveryFramework(title, api, async (t, call) => {
    for (const [index, [name, [, sent, expected]]] of Object.entries(rows).entries()) {
      const answer = await (part === 'body'
        ? call(`POST /${index}`, { body: JSON.stringify(sent) })
        : call(`POST /${index}?${sent}`))
      t.strictSame(answer.status === 200 ? got : JSON.parse(answer.text).code, expected, `${name}: ${inspect(sent)}`)
    }
  })
}

const at = (schema) => z.object({ at: schema })
const dayOrTime = at(z.union([z.iso.datetime(), z.iso.date()]))

table('a text schema gets a date in a spelling that it accepts', 'body', {
  'a day': [dayOrTime, { at: '2027-01-31' }, { at: '2027-01-31' }, TOKYO],
  'a day as any text': [at(z.union([z.iso.datetime(), text])), { at: '2027-01-31' }, { at: '2027-01-31' }, TOKYO],
  'an offset': [dayOrTime, { at: '2027-01-31T09:00:00.000+09:00' }, { at: '2027-01-31T00:00:00.000Z' }, TOKYO],
  'an offset that it allows': [
    at(z.iso.datetime({ offset: true })),
    { at: '2027-01-31T09:00:00+09:00' },
    { at: '2027-01-31T09:00:00+09:00' },
  ],
  'no fraction': [
    at(z.iso.datetime({ precision: 0 })),
    { at: '2027-01-31T09:00:00.000Z' },
    { at: '2027-01-31T09:00:00Z' },
  ],
  'six digits': [
    at(z.iso.datetime({ precision: 6 })),
    { at: 60 },
    { at: '1970-01-01T00:01:00.000000Z' },
    { dates: 'unix' },
  ],
  'but none that loses a fraction': [
    at(z.iso.datetime({ precision: 0 })),
    { at: '2027-01-31T09:00:00.5Z' },
    'VALIDATION_FAILED',
  ],
  'behind a pipe': [at(text.pipe(z.iso.datetime())), { at: 60 }, { at: MINUTE.toISOString() }, { dates: 'unix' }],
  'and no junk': [dayOrTime, { at: 'soon' }, 'INVALID_DATE'],
})

table('Zod judges what the reader cannot', 'body', {
  'a blank': [at(z.preprocess((given) => given || undefined, z.date().optional())), { at: '' }, { at: undefined }],
  'a date all the same': [at(z.preprocess((given) => given, z.date())), { at: MINUTE }, { at: MINUTE }],
  'JSON in a string': [at(z.preprocess(parsed, z.object({ a: z.int() }))), { at: '{"a":1}' }, { at: { a: 1 } }],
  'a caught date': [at(z.date().catch(MINUTE)), { at: 'soon' }, { at: MINUTE }],
  'a caught BigInt': [
    at(
      z
        .bigint()
        .catch(0n)
        .meta({ examples: [1n] }),
    ),
    { at: 'many' },
    { at: 0n },
  ],
  'a key that the right branch ignores': [
    z.union([at(z.date()), z.object({ id: text })]),
    { at: 'soon', id: 'a' },
    { id: 'a' },
  ],
  'the branch whose names count': [
    z.union([
      z.object({ role: text.refine((role) => role === 'admin'), of: z.object({}) }),
      z.object({ role: text, of: z.object({ userID: text }) }),
    ]),
    { role: 'guest', of: { user_id: 'a' } },
    { role: 'guest', of: { userID: 'a' } },
  ],
  'two schemas with one ID': [
    z.object({ a: text.meta({ id: 'Twin' }), b: z.int().meta({ id: 'Twin' }) }),
    { a: 'a', b: 1 },
    { a: 'a', b: 1 },
  ],
  "metadata of the app's": [at(text.meta({ type: 'textarea', required: true })), { at: 'a' }, { at: 'a' }],
})

const sent = { name: 'a', role: 'admin' }
table("a client's readOnly value does not arrive", 'body', {
  'on the far side': [z.object({ role: text.pipe(readOnly).optional() }), sent, {}],
  'under a second rule': [z.object({ role: readOnly.optional().meta({ 'x-wire': { secret: true } }) }), sent, {}],
  'inside a later stage': [z.unknown().pipe(user), sent, { name: 'a' }],
  'out of a text': [at(text.transform(parsed).pipe(user)), { at: JSON.stringify(sent) }, { at: { name: 'a' } }],
  'in place of its default': [
    at(text.transform(parsed).pipe(z.object({ role: readOnly.default('guest') }))),
    { at: JSON.stringify(sent) },
    { at: { role: 'guest' } },
  ],
  'out of a text where an object is declared': [
    at(z.preprocess(parsed, user)),
    { at: JSON.stringify(sent) },
    'DOUBLE_ENCODED',
  ],
  'out of a wrapper': [z.preprocess((body) => body.data, user), { data: sent }, { name: 'a' }],
  'out of a list of one': [z.preprocess((body) => [body].flat(), z.array(user)), sent, [{ name: 'a' }]],
  "but the server's does": [
    z.preprocess((body) => ({ ...body, role: 'guest' }), user),
    sent,
    { name: 'a', role: 'guest' },
  ],
  'in the branch that Zod takes': [
    z.union([z.object({ name: text.refine((name) => name === 'root'), role: text }), user]),
    sent,
    { name: 'a' },
  ],
})

const tags = z.array(text)
table('a query gives a list of one as a single value', 'querystring', {
  'in a tagged branch': [
    z.discriminatedUnion('by', [
      z.object({ by: z.literal('tag'), tags }),
      z.object({ by: z.literal('text'), tags: text }),
    ]),
    'by=tag&tags=a',
    { by: 'tag', tags: ['a'] },
  ],
  'in the branch that has its fields': [
    z.union([z.object({ n: text, tags }), z.object({ q: text, tags: text })]),
    'n=1&tags=a',
    { n: '1', tags: ['a'] },
  ],
  'beside a word': [at(z.union([z.literal('all'), tags])), 'at=a', { at: ['a'] }],
  'but not that word': [at(z.union([z.literal('all'), tags])), 'at=all', { at: 'all' }],
  'beside a number': [at(z.union([z.coerce.number(), tags])), 'at=a', { at: ['a'] }],
  'beside a pattern': [at(z.union([z.uuid(), tags])), 'at=a', { at: ['a'] }],
  'of dates': [at(z.array(z.date()).nullable()), 'at=1970-01-01T00:01:00Z', { at: [MINUTE] }],
})

for (const [version, express] of Object.entries(EXPRESSES)) {
  const serve = (t, build) => {
    const app = express().use(wireshape({ keys: 'snake', dates: 'unix', envelope: true }))
    build(app)
    return listen(t, app.use(errorHandler()))
  }
  const dataOf = async (answer) => JSON.parse((await answer).text).data
  const shown = (part) => (req, res) => res.json(inspect({ ...req[part] }))
  const pass = (_req, _res, next) => next()

  t.test(`${version}: a route's schema gets the keys that its routers' have stripped`, async (t) => {
    const query = (fields) => wireshape({}, { querystring: z.object(fields) })
    const body = (fields) => wireshape({}, { body: z.object(fields) })
    const call = await serve(t, (app) => {
      app.get('/changed', (req, _res, next) => ((req.query.page = '1'), next()))
      app.use('/q', query({ apiKey: text }), pass, query({ userID: text }))
      app.get('/q', query({ notBefore: z.date() }), shown('query'))
      app.use('/changed', query({}))
      app.get('/changed', query({ page: text.optional() }), shown('query'))
      app.use('/b', body({ name: text }))
      app.post('/b/next', body({ name: text, madeAt: z.date(), role: readOnly.optional() }), shown('body'))
      const tagged = z.discriminatedUnion('name', [
        z.object({ name: z.literal('b'), role: text }),
        user.extend({ name: z.literal('a') }),
      ])
      app.post('/b/tagged', wireshape({}, { body: tagged }), shown('body'))
      const guarded = express.Router().param('id', (req, res, next) => (req.body.role ? res.sendStatus(403) : next()))
      app.use('/b/param', guarded.post('/:id', body({ role: text.optional() }), shown('body')))
      app.use('/removed', wireshape({}, { body: z.looseObject({}).transform(({ name }) => ({ name })) }))
      app.post('/removed', body({ role: text.optional() }), shown('body'))
      app
        .use('/defaulted', body({ name: text.default('a') }))
        .post('/defaulted', wireshape({}, { body: tagged }), shown('body'))
      app.post('/b/checked', pass, body({ role: text.optional() }), shown('body'))
      app.post('/b/skipped', (_req, _res, next) => next('route'), body({ role: text }))
      app.post('/b/skipped', shown('body'))
    })
    t.equal(await dataOf(call('GET /q?api_key=k&user_id=u&not_before=60')), inspect({ notBefore: MINUTE }))
    t.equal(await dataOf(call('GET /changed?page=9')), '{}', 'but not one that middleware had changed')
    const post = (path) => dataOf(call(`POST /b/${path}`, { body: '{"name":"a","made_at":60,"role":"admin"}' }))
    t.equal(await post('next'), inspect({ name: 'a', madeAt: MINUTE }))
    t.equal(await post('tagged'), inspect({ name: 'a' }), 'under the guards of the right branch')
    t.equal(await dataOf(call('POST /removed', { body: '{"role":"admin"}' })), '{}', 'but not what a transform took')
    t.equal(await post('param/1'), '{}', 'or a callback has missed')
    t.equal(
      await dataOf(call('POST /defaulted', { body: '{"role":"admin"}' })),
      inspect({ name: 'a' }),
      'a default chooses it',
    )
    t.equal(await post('checked'), '{}', 'nor those of a body that middleware has seen without them')
    t.equal(await post('skipped'), inspect({ name: 'a' }), 'and no other handler gets them')
  })

  t.test(`${version}: a schema on a mount coerces the parameters of that mount`, async (t) => {
    const call = await serve(t, (app) => {
      const users = express.Router({ mergeParams: true }).get('/posts/:postId', shown('params'))
      users.get('/files/:id', shown('params'))
      users.get('/loose/:x', wireshape({}, { params: z.looseObject({ x: text }) }), shown('params'))
      users.get('/own', wireshape({}, { params: z.object({ id: text }) }), shown('params'))
      app.use('/users/:id', wireshape({}, { params: z.object({ id: z.coerce.number() }) }), users)
      app.use('/users/:id/nested', express.Router({ mergeParams: true }).get('/', shown('params')))
      app.get(['/users/:id/listed', '/other/:id'], shown('params'))
      app.get('/users/:id/later', shown('params')).get('/users/:userId/other/:id', shown('params'))
    })
    for (const [path, expected] of [
      ['posts/7', { id: 7, postId: '7' }],
      ['files/7', { id: '7' }],
      ['own', { id: '7' }],
      ['loose/a', { x: 'a', id: 7 }],
      ['nested', { id: 7 }],
      ['listed', { id: 7 }],
      ['later', { id: 7 }],
      ['other/7', { userId: '7', id: '7' }],
    ]) {
      t.equal(await dataOf(call(`GET /users/7/${path}`)), inspect(expected), path)
    }
  })
}
