// An API as a team might have it before they add the library: traced, with Joi, a signed webhook and an error handler.
/* eslint-disable @typescript-eslint/no-require-imports -- default Jest runs CommonJS */
const { createHmac } = require('node:crypto')
const { FastifyOtelInstrumentation } = require('@fastify/otel')
const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node')
const Fastify = require('fastify')
const Joi = require('joi')
const wireshape = require('wireshape/fastify')

const sign = (text) => createHmac('sha256', 'webhook key').update(text).digest('hex')

const newOrder = Joi.object({
  customer_name: Joi.string().min(2).required(),
  item_count: Joi.number().integer().default(1),
  due_at: Joi.date(),
})
const order = {
  type: 'object',
  properties: {
    order_id: { type: 'integer' },
    customer_name: { type: 'string' },
    item_count: { type: 'integer' },
    due_at: { type: 'string', format: 'date-time' },
    gift_note: { type: 'string' },
  },
}

async function orders(app) {
  const validatorCompiler =
    ({ schema }) =>
    (data) =>
      schema.validate(data)
  app.post(
    '/orders',
    { schema: { body: newOrder, response: { 201: order } }, validatorCompiler },
    async ({ body }, reply) => reply.code(201).send({ order_id: 1, ...body, gift_note: null, cost_price: 5 }),
  )
  app.get('/orders', async ({ query }) => [{ order_id: 1, page_size: query.page_size }])
  app.get('/orders/:id', async () => {
    throw Object.assign(new Error('No such order'), { statusCode: 404 })
  })
}

async function webhooks(app) {
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, async ({ headers }, bytes) => {
    if (headers['x-signature'] !== sign(bytes)) throw Object.assign(new Error('Bad signature'), { statusCode: 403 })
    return JSON.parse(bytes)
  })
  app.post('/webhook', async ({ body }) => ({ event_type: body.event_type }))
}

/** Without `settings` it is the app as it was. */
async function createShop(settings) {
  const spans = new InMemorySpanExporter()
  const tracing = new FastifyOtelInstrumentation()
  tracing.setTracerProvider(new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }))

  const app = Fastify()
  await app.register(tracing.plugin())
  if (settings) await app.register(wireshape, settings)
  app.setErrorHandler(({ statusCode = 500, code, message }, _, reply) =>
    reply.code(statusCode).send({ error_code: code, message }),
  )
  app.addHook('onSend', async (_, reply, text) => void reply.header('x-signature', sign(text.trim())))
  await app.register(orders).register(webhooks)
  return { app, spans }
}

module.exports = { createShop, sign }
