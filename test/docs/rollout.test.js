import { readFileSync } from 'node:fs'
import t from 'tap'
import { replay, sectionsOf, serve } from '../support/manual.js'

const SHARED = `
  const order = { order_id: 1, paid_at: new Date('2027-01-31T14:30:00Z'), note: null }
  const refusal = Object.assign(new Error('Sign in'), { statusCode: 401 })`

const expressApp = (name) => `${SHARED}
  import express from '${name}'
  import wireshape from 'wireshape/express'
  const app = express()
  const getOrder = (req, res) => res.json(order)
  const authenticate = (req, res, next) => next(refusal)
  let signed
  const verify = (req, res, bytes) => (signed = String(bytes))
  app.use('/webhooks', (req, res, next) => {
    const json = res.json
    res.json = (value) => json.call(res, signed === '{"event_id":7}' ? value : 'not verified')
    next()
  })
  const orders = express.Router()
  orders.get('/orders/:id', getOrder)
  orders.post('/orders', (req, res) => res.json({ order_id: req.body.order_id }))`

const fastifyApp = `${SHARED}
  import Fastify from 'fastify'
  import wireshape from 'wireshape/fastify'
  const app = Fastify()
  const getOrder = async () => order
  const authenticate = () => Promise.reject(refusal)
  async function orders(scope) {
    scope.get('/orders/:id', getOrder)
    scope.post('/orders', async ({ body }) => ({ order_id: body.order_id }))
  }`

/** What the page takes the reader to have already. */
const EXISTING_APPS = [
  ['Fastify', '5', fastifyApp],
  ['Express', '5', expressApp('express')],
  ['Express', '4', expressApp('express4')],
]

for (const { title, blocks } of sectionsOf('docs/rollout.md')) {
  const transcript = blocks.find(({ language }) => language === 'console')
  if (transcript === undefined) continue
  for (const [framework, version, existing] of EXISTING_APPS) {
    const { code } = blocks.find(({ code }) => code.startsWith(`// ${framework}\n`))
    t.test(`${title}: ${framework} ${version}`, async (t) => {
      await replay(t, transcript.code, await serve(t, `${existing}\n${code}`))
    })
  }
}

t.test('the page says what each setting changes', async (t) => {
  const settingsIn = (text) => text.match(/^\| `[^|]+/gm).flatMap((cell) => cell.match(/(?<=`)\w+/g))
  const reference = readFileSync('docs/settings.md', 'utf8').split('\n## Keys')[0]
  const listed = [...settingsIn(readFileSync('docs/rollout.md', 'utf8')), 'compat', 'request', 'response']
  for (const setting of settingsIn(reference)) t.ok(listed.includes(setting), setting)
})
