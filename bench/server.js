// One server of the HTTP cases. Usage: node bench/server.js fastify|express stock|wireshape [other routes]
import { makeOrders, ordersSchema, SETTINGS } from './orders.js'
import { makeShapes } from './shapes.js'

const [framework, variant, otherRoutes = '50'] = process.argv.slice(2)
const isShaped = variant === 'wireshape'
const settings = { ...SETTINGS, envelope: true }
const small = { type: 'object', properties: { user_id: { type: 'integer' }, user_name: { type: 'string' } } }

const routes = [
  { url: '/orders', schema: ordersSchema, value: makeOrders(100) },
  { url: '/small', schema: small, value: { user_id: 1, user_name: 'Ada' } },
  ...makeShapes(Number(otherRoutes)).map((shape, index) => ({ url: `/other/${index}`, ...shape })),
]

async function startFastify() {
  const app = (await import('fastify')).default()
  if (isShaped) await app.register((await import('wireshape/fastify')).default, settings)
  for (const { url, schema, value } of routes) {
    app.get(url, { schema: { response: { 200: schema } } }, async () => value)
  }
  return app.listen({ host: '127.0.0.1', port: 0 })
}

async function startExpress() {
  const app = (await import('express')).default()
  if (isShaped) app.use((await import('wireshape/express')).default(settings))
  for (const { url, value } of routes) app.get(url, (_, res) => res.json(value))
  const server = app.listen(0, '127.0.0.1')
  await new Promise((resolve) => server.once('listening', resolve))
  return `http://127.0.0.1:${server.address().port}`
}

const start = performance.now()
const origin = await (framework === 'fastify' ? startFastify() : startExpress())
process.once('disconnect', () => process.exit())
process.send({ origin, startUp: performance.now() - start })
