import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import express from 'express'
import { ok } from 'wireshape'
import wireshape, { errorHandler, notFound, openapi } from 'wireshape/express'
import { z } from 'zod'
import { addOrder, countOrders, findOrder, legacySettings, listOrders, printCommands, settings } from './orders.js'

const address = z.object({
  street_line: z.string().meta({ examples: ['2 High St'] }),
  zip_code: z
    .string()
    .regex(/^[0-9]{5}$/)
    .meta({ examples: ['20095'] }),
})

const newOrder = z.object({
  customer_name: z
    .string()
    .min(1)
    .meta({ examples: ['Grace'] }),
  total_amount: z
    .number()
    .min(0)
    .meta({ examples: [20] }),
  ship_to: address,
  deliver_after: z.date().nullish(),
  note: z.string().nullish(),
})

const order = z.object({
  order_id: z.int(),
  customer_name: z.string(),
  total_amount: z.number(),
  ship_to: address,
  paid_at: z.date().nullish(),
  deliver_after: z.date().nullish(),
  note: z.string().nullish(),
  payment_doc: z.unknown().optional().describe('The JSON that the payment provider sent, untouched'),
})

const app = express()
app.use(wireshape(settings))

const listSchemas = {
  querystring: z.object({ page_size: z.coerce.number().int().min(1).default(20) }),
  response: { 200: z.array(order) },
}
app.get('/orders', wireshape({}, listSchemas), (req, res) => {
  res.json(ok(listOrders(req.query.page_size), { meta: { total_count: countOrders() } }))
})

const oneSchemas = {
  params: z.object({
    id: z.coerce
      .number()
      .int()
      .meta({ examples: [1] }),
  }),
  response: { 200: order },
}
app.get('/orders/:id', wireshape({}, oneSchemas), (req, res) => {
  res.json(findOrder(req.params.id))
})

app.get('/legacy/orders/:id', wireshape(legacySettings, oneSchemas), (req, res) => {
  res.json(findOrder(req.params.id))
})

app.post('/orders', wireshape({}, { body: newOrder, response: { 201: order } }), (req, res) => {
  res.json(ok(addOrder(req.body), { status: 201, message: 'Order placed' }))
})

// Any copy of Swagger UI's files will do. This one is there for the Fastify example.
const swaggerUi = fileURLToPath(new URL('static', import.meta.resolve('@fastify/swagger-ui/package.json')))
const document = openapi(app, { info: { title: 'Orders', version: '1.0.0' } })
app.get('/docs/json', wireshape(false), (_req, res) => res.json(document))
app.get('/docs/swagger-initializer.js', (_req, res) => {
  res.type('js').send("SwaggerUIBundle({ url: '/docs/json', dom_id: '#swagger-ui' })")
})
app.use('/docs', express.static(swaggerUi))

app.use(notFound(), errorHandler())

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error
  printCommands(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
})
