import { readFileSync } from 'node:fs'
import express4 from 'express'
import express5 from 'express5'
import Fastify from 'fastify'
import t from 'tap'
import { fail, ok } from 'wireshape'
import middleware, { errorHandler, notFound } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { failure, listen, success } from '../../support/client.js'
import { object, string } from '../../support/schemas.js'

const manifestOf = (name) => JSON.parse(readFileSync(new URL(`node_modules/${name}/package.json`, import.meta.url)))

t.test('these are the oldest that the package allows', async (t) => {
  const { peerDependencies } = manifestOf('wireshape')
  const rangeOf = (...names) => names.map((name) => `^${manifestOf(name).version}`).join(' || ')
  t.equal(peerDependencies.fastify, rangeOf('fastify'))
  t.equal(peerDependencies.express, rangeOf('express', 'express5'))
})

const settings = { keys: 'snake', dates: 'unix', envelope: true, fields: { pin: { hidden: true } } }
const order = object({ zipCode: string, paidAt: { type: 'string', format: 'date-time' }, pin: string })
const schema = { body: { ...order, required: ['zipCode'] }, response: { 201: order } }
const create = ({ body }) => ok({ ...body, paidAt: new Date(+body.paidAt + 1000), pin: '1', cost: 2 }, { status: 201 })
const refuse = () => {
  throw fail('No', { status: 403, code: 'NO' })
}

async function fastifyApp() {
  const app = Fastify({ forceCloseConnections: true })
  await app.register(plugin, settings)
  app.post('/orders', { schema }, async (request) => create(request))
  app.get('/query', async ({ query }) => query.pageSize).get('/refused', refuse)
  return app.post('/stock', { config: { wireshape: false } }, async ({ body }) => body)
}

function expressApp(express) {
  const app = express().use(middleware(settings))
  app.post('/orders', middleware({}, schema), (req, res) => res.json(create(req)))
  app.get('/query', (req, res) => res.json(req.query.pageSize)).get('/refused', refuse)
  app.post('/stock', middleware(false), express.json(), (req, res) => res.json(req.body))
  return app.use(notFound(), errorHandler())
}

for (const [name, build] of [
  ['Fastify', fastifyApp],
  ['Express 4', () => expressApp(express4)],
  ['Express 5', () => expressApp(express5)],
]) {
  t.test(name, async (t) => {
    const call = await listen(t, await build())
    const summary = async (line, body) => (await call(line, { body })).summary
    const created = '201 {"success":true,"message":null,"data":{"zip_code":"1","paid_at":61}}'
    t.equal(await summary('POST /orders', '{"zip_code":"1","paid_at":60}'), created)
    t.match(await summary('POST /orders', '{}'), /^400 .*"code":"VALIDATION_FAILED","errors":\[\{"path":"\/zip_code"/)
    t.match(await summary('POST /orders', '{x'), /^400 .*"code":"INVALID_JSON"/)
    t.equal(await summary('GET /query?page_size=5'), success('"5"'))
    t.equal(await summary('GET /refused'), failure(403, 'No', { code: 'NO' }))
    t.equal(await summary('GET /none'), failure(404, 'Route GET:/none not found'))
    t.equal(await summary('POST /stock', '{"aB":1,"c_d":2}'), '200 {"aB":1,"c_d":2}')
  })
}
