import multer from 'multer'
import t from 'tap'
import wireshape, { errorHandler } from 'wireshape/express'
import { listen } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { dateTime, object } from '../support/schemas.js'

const readOnly = { readOnly: true }
const guard = { fields: { isAdmin: readOnly, ownerId: readOnly, 'items.ownerId': readOnly } }
const echo = (req, res) => res.send(JSON.stringify(req.body))
const edit = (change) => (req, _res, next) => next(void change(req))

const form = (body) => ({ body, headers: { 'content-type': 'application/x-www-form-urlencoded' } })
function multipart(query) {
  const part = ([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
  const file = '--b\r\nContent-Disposition: form-data; name="a_file"; filename="a"\r\n\r\nbytes\r\n'
  const [first, ...rest] = [...new URLSearchParams(query)].map(part)
  return {
    body: `${first}${file}${rest.join('')}--b--\r\n`,
    headers: { 'content-type': 'multipart/form-data; boundary=b' },
  }
}

/** Rows of what middleware does, what the client sends, and what a route with the guard then gets. */
const EDITS = [
  [({ body }) => (body.ownerId = 7), { ownerId: 9 }, { ownerId: 7 }],
  [({ body }) => (body.ownerId = 7), { ownerId: 7 }, { ownerId: 7 }],
  [({ body }) => (body.ownerId = 7), { owner_id: 9 }, { ownerId: 7 }],
  [(req) => (req.body = { ...req.body, ownerId: 7 }), { a: 1, ownerId: 9 }, { a: 1, ownerId: 7 }],
  [({ body }) => (delete body.a, (body.ownerId = 7)), { a: 1 }, { ownerId: 7 }],
  [({ body }) => (JSON.stringify(body), (body.ownerId = 7)), { ownerId: 9 }, { ownerId: 7 }],
  [({ body }) => (body.items[0].ownerId = 7), { items: [{ ownerId: 9 }] }, { items: [{ ownerId: 7 }] }],
  [({ body }) => (body.ownerId = Number(body.ownerId)), { ownerId: '9' }, {}],
  [({ body }) => body.items.reverse(), { items: [{ ownerId: 9 }, { a: 1 }] }, { items: [{ a: 1 }, {}] }],
]

for (const [version, express] of Object.entries(EXPRESSES)) {
  t.test(`${version}: readOnly drops what the client sent, and keeps what the server set`, async (t) => {
    const mounts = {
      alone: [wireshape()],
      'after a parser': [express.json(), wireshape()],
      'under compat': [wireshape({ compat: true }), express.json()],
    }
    for (const [name, mount] of Object.entries(mounts)) {
      const app = express().use(mount)
      for (const [index, [change]] of EDITS.entries()) app.use(`/${index}`, edit(change))
      const call = await listen(t, app.post('/:index', wireshape(guard), echo))
      for (const [index, [change, sent, expected]] of EDITS.entries()) {
        const { text } = await call(`POST /${index}`, { body: JSON.stringify(sent) })
        t.equal(text, JSON.stringify(expected), `${name}: ${change}`)
      }
    }
  })

  t.test(`${version}: readOnly holds for a body that the app parses in two steps`, async (t) => {
    const parse = edit((req) => (req.body = JSON.parse(req.body)))
    const app = express().use(wireshape(guard), express.text(), parse, echo)
    const sent = { body: '{"a":1,"isAdmin":true}', headers: { 'content-type': 'text/plain' } }
    t.equal((await (await listen(t, app))('POST /', sent)).text, '{"a":1}')
  })

  t.test(`${version}: a body too deep to copy is refused, also from a parser that a handler calls`, async (t) => {
    const handler = (req, res) => express.json()(req, res, () => res.json(Object.keys(req.body)))
    const app = express().use(wireshape({ ...guard, compat: true }), handler, errorHandler())
    const { summary } = await (await listen(t, app))('POST /', { body: '['.repeat(50_000) + ']'.repeat(50_000) })
    t.match(summary, /^400 .*TOO_DEEP/)
  })

  t.test(`${version}: readOnly and forms hold wherever the parser runs`, async (t) => {
    const parsers = [
      [express.urlencoded({ extended: true }), form],
      [multer().any(), multipart],
    ]
    for (const [parser, encode] of parsers) {
      const inline = (handler) => (req, res) => parser(req, res, () => handler(req, res))
      const setOwner = (req, res) => echo(Object.assign(req.body, { ownerId: 7 }) && req, res)
      const serve = (settings) => {
        const ours = wireshape(settings)
        const app = express().post('/before', parser, ours, setOwner).post('/after', ours, parser, setOwner)
        app.use(ours).post('/inline', inline(setOwner))
        app.post('/declared', parser, wireshape({}, { body: object({ paidAt: dateTime }) }), (req, res) =>
          res.send(`${req.body.paidAt.getTime()} ${req.files?.[0].fieldname ?? 'a_file'}`),
        )
        return listen(t, app.use(errorHandler()))
      }
      const [guarded, reading] = [
        await serve({ ...guard, keys: 'snake' }),
        await serve({ ...guard, keys: 'snake', forms: true }),
      ]
      const sent = encode('user_name=x&isAdmin=true&owner_id=9')
      for (const path of ['before', 'after', 'inline']) {
        t.equal((await guarded(`POST /${path}`, sent)).text, '{"user_name":"x","ownerId":7}', path)
        t.equal((await reading(`POST /${path}`, sent)).text, '{"userName":"x","ownerId":7}', path)
      }
      t.match((await reading('POST /after', encode('a_b=1&aB=2'))).summary, /^400 .*KEY_COLLISION/)
      const dated = await serve({ keys: 'snake', dates: 'iso', forms: true })
      t.equal((await dated('POST /declared', encode('paid_at=1970-01-01T00:00:01Z'))).text, '1000 a_file')
    }
  })
}
