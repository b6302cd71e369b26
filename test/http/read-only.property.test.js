import assert from 'node:assert/strict'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import fc from 'fast-check'
import multer from 'multer'
import t from 'tap'
import middleware from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { listen } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { check } from '../support/property.js'

const MARKER = 'hunter2'
const readOnly = { readOnly: true }
const LAYERS = [
  { fields: { 'theAccount.isAdmin': readOnly } },
  { fields: { '**.isAdmin': readOnly }, keys: 'snake' },
  { fields: { 'theAccount.isAdmin': readOnly }, keys: 'kebab', forms: true },
  { fields: { theAccount: readOnly }, compat: true },
]
const UNGUARDED = LAYERS.push({ forms: true }) - 1

/** As text, so that no setting has a say in what comes back. */
const seenIn = ({ body }) => JSON.stringify(body)

async function fastifyApp() {
  const app = Fastify({ forceCloseConnections: true })
  await app.register(plugin).register(formbody).register(multipart, { attachFieldsToBody: 'keyValues' })
  LAYERS.forEach((wireshape, index) =>
    app.post(`/${index}`, { config: { wireshape } }, async (request) => seenIn(request)),
  )
  return app
}

function expressApp(express) {
  const app = express().use(middleware(), express.urlencoded({ extended: true }))
  LAYERS.forEach((layer, index) =>
    app.post(`/${index}`, middleware(layer), multer().none(), (req, res) => res.send(seenIn(req))),
  )
  return app
}

const JOINS = [
  (a, b) => `${a}.${b}`,
  (a, b) => `${a}[${b}]`,
  (a, b) => `${a}[0][${b}]`,
  (a, b) => `${a}.0.${b}`,
  (a, b) => `${a}[${b}][]`,
]
const BODIES = {
  nested: (outer, inner) => ({ body: JSON.stringify({ note: 'kept', [outer]: { [inner]: MARKER } }) }),
  json: (outer, inner, join) => ({ body: JSON.stringify({ note: 'kept', [join(outer, inner)]: MARKER }) }),
  form: (outer, inner, join) => ({
    body: String(new URLSearchParams({ note: 'kept', [join(outer, inner)]: MARKER })),
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
  }),
  multipart(outer, inner, join) {
    const part = (name, value) => `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
    const body = `${part('note', 'kept')}${part(join(outer, inner), MARKER)}--x--\r\n`
    return { body, headers: { 'content-type': 'multipart/form-data; boundary=x' } }
  },
}

const requests = [
  fc.constantFrom(...Object.keys(BODIES)),
  fc.constantFrom('theAccount', 'the_account', 'THE-ACCOUNT'),
  fc.constantFrom('isAdmin', 'is_admin', 'IS-ADMIN', 'isadmin', '__isAdmin__'),
  fc.nat(JOINS.length - 1),
]

const apps = {
  Fastify: fastifyApp,
  ...Object.fromEntries(Object.entries(EXPRESSES).map(([name, express]) => [name, () => expressApp(express)])),
}

for (const [framework, build] of Object.entries(apps)) {
  t.test(`a readOnly field, on ${framework}`, async (t) => {
    const call = await listen(t, await build())
    const arrives = async (route, type, outer, inner, join) => {
      const { status, text } = await call(`POST /${route}`, BODIES[type](outer, inner, JOINS[join]))
      assert(status === 200 && text.includes('kept'), text)
      return text.includes(MARKER)
    }
    const guarded = [fc.nat(UNGUARDED - 1), ...requests]
    await check(t, 'never reaches the handler', guarded, async (...choices) => assert(!(await arrives(...choices))), 80)
    await check(
      t,
      'does without its guard',
      requests,
      async (...choices) => assert(await arrives(UNGUARDED, ...choices)),
      10,
    )
  })
}
