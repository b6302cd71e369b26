// One server of the HTTP cases. Usage: node bench/server.js fastify|express stock|wireshape [other routes]
import { once } from 'node:events'
import { makeOrders, orderSchema, ordersSchema, SETTINGS } from './orders.js'
import { makeShapes } from './shapes.js'
import { cpuTime } from './timing.js'

const [framework, variant, otherRoutes = '50'] = process.argv.slice(2)
const isShaped = variant === 'wireshape'
const settings = { ...SETTINGS, keys: { wire: 'camel', code: 'snake' }, envelope: true }

const orderRoutes = [
  { url: '/list', schema: ordersSchema, value: makeOrders(100) },
  { url: '/one', schema: orderSchema, value: makeOrders(1)[0] },
]
const routes = [
  ...orderRoutes,
  ...makeShapes(Number(otherRoutes)).map((shape, index) => ({ url: `/other/${index}`, ...shape })),
]
const receipt = { type: 'object', properties: { last_id: { type: 'integer' } } }
const receiptFor = (body) => ({ last_id: (Array.isArray(body) ? body.at(-1) : body).order_id })

async function startFastify() {
  const app = (await import('fastify')).default()
  if (isShaped) await app.register((await import('wireshape/fastify')).default, settings)
  for (const { url, schema, value } of routes) {
    app.get(url, { schema: { response: { 200: schema } } }, async () => value)
  }
  for (const { url, schema } of orderRoutes) {
    app.post(url, { schema: { body: schema, response: { 200: receipt } } }, async ({ body }) => receiptFor(body))
  }
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}

async function startExpress() {
  const express = (await import('express')).default
  const app = express().use(isShaped ? (await import('wireshape/express')).default(settings) : express.json())
  for (const { url } of orderRoutes) app.post(url, (req, res) => res.json(receiptFor(req.body)))
  for (const { url, value } of routes) app.get(url, (_, res) => res.json(value))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

const start = performance.now()
const server = await (framework === 'fastify' ? startFastify() : startExpress())
process.once('disconnect', () => process.exit())
process.on('message', () => process.send(cpuTime()))
process.send({ port: server.address().port, startUp: performance.now() - start })
