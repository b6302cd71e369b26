// One server of the HTTP cases. Usage: node bench/server.js fastify|express|zod|zod-provider stock|wireshape [other routes]
import { once } from 'node:events'
import { makeOrders, orderSchema, ordersSchema, SETTINGS } from './orders.js'
import { makeShapes } from './shapes.js'
import { cpuTime } from './timing.js'

const [framework, variant, otherRoutes = '50'] = process.argv.slice(2)
/** Start-up is timed for a given number of routes, in Express without schemas. */
const validates = process.argv[4] === undefined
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

/** Stock Fastify has the provider's compilers in either case. */
async function startFastifyWithZod() {
  const { zodBody, zodOrders, zodReceipt } = await import('./zod-orders.js')
  const app = (await import('fastify')).default()
  if (isShaped) await app.register((await import('wireshape/fastify')).default, settings)
  for (const { url, schema, value } of routes.slice(orderRoutes.length)) {
    app.get(url, { schema: { response: { 200: schema } } }, async () => value)
  }
  const { validatorCompiler, serializerCompiler } = await import('fastify-type-provider-zod')
  await app.register(async (scope) => {
    if (!isShaped || framework === 'zod-provider') {
      scope.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
    }
    const [{ url, value }] = orderRoutes
    scope.get(url, { schema: { response: { 200: zodOrders } } }, async () => value)
    scope.post(url, { schema: { body: zodBody, response: { 200: zodReceipt } } }, async ({ body }) => receiptFor(body))
  })
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server
}

/** What an Express app does without wireshape to validate a body, with the options that wireshape gives Ajv. */
async function stockValidator() {
  const [{ Ajv }, { default: addFormats }] = await Promise.all([import('ajv'), import('ajv-formats')])
  const ajv = addFormats(new Ajv({ coerceTypes: 'array', useDefaults: true, removeAdditional: true }))
  return (schema) => {
    const validate = ajv.compile(schema)
    return (req, res, next) => (validate(req.body) ? next() : res.status(400).json(validate.errors))
  }
}

async function startExpress() {
  const express = (await import('express')).default
  const wireshape = isShaped ? (await import('wireshape/express')).default : undefined
  const app = express().use(wireshape?.(settings) ?? express.json())
  const answer = (req, res) => res.json(receiptFor(req.body))
  for (const { url } of orderRoutes) app.post(url, answer)
  if (validates) {
    const check = wireshape ? (body) => wireshape({}, { body }) : await stockValidator()
    for (const { url, schema } of orderRoutes) app.post(`/checked${url}`, check(schema), answer)
  }
  for (const { url, value } of routes) app.get(url, (_, res) => res.json(value))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

const start = performance.now()
const server = await ({ fastify: startFastify, express: startExpress }[framework] ?? startFastifyWithZod)()
process.once('disconnect', () => process.exit())
process.on('message', () => process.send(cpuTime()))
process.send({ port: server.address().port, startUp: performance.now() - start })
