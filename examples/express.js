import { fileURLToPath } from 'node:url'
import express from 'express'
import { ok } from 'wireshape'
import wireshape, { errorHandler, notFound, openapi } from 'wireshape/express'
import * as orders from './orders.js'

const app = express()
app.use(wireshape(orders.settings))

const listSchemas = { querystring: orders.pageSchema, response: { 200: { type: 'array', items: orders.orderSchema } } }
app.get('/orders', wireshape({}, listSchemas), (req, res) => {
  res.json(ok(orders.listOrders(req.query.page_size), { meta: { total_count: orders.countOrders() } }))
})

const oneSchemas = { params: orders.idSchema, response: { 200: orders.orderSchema } }
app.get('/orders/:id', wireshape({}, oneSchemas), (req, res) => {
  res.json(orders.findOrder(req.params.id))
})

const legacy = { keys: 'pascal', dates: 'ms-ajax', omit: [], envelope: false }
app.get('/legacy/orders/:id', wireshape(legacy, oneSchemas), (req, res) => {
  res.json(orders.findOrder(req.params.id))
})

app.post(
  '/orders',
  wireshape({}, { body: orders.newOrderSchema, response: { 201: orders.orderSchema } }),
  (req, res) => {
    res.json(ok(orders.addOrder(req.body), { status: 201, message: 'Order placed' }))
  },
)

// Any copy of Swagger UI's files will do. This one is there for the Fastify example.
const swaggerUi = fileURLToPath(new URL('static', import.meta.resolve('@fastify/swagger-ui/package.json')))
const document = openapi(app, { info: { title: 'Orders', version: '1.0.0' } })
app.get('/docs/json', wireshape(false), (req, res) => res.json(document))
app.get('/docs/swagger-initializer.js', (req, res) => {
  res.type('js').send("SwaggerUIBundle({ url: '/docs/json', dom_id: '#swagger-ui' })")
})
app.use('/docs', express.static(swaggerUi))

app.use(notFound(), errorHandler())

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error
  const url = `http://127.0.0.1:${server.address().port}`
  orders.printCommands(url)
  console.log(`Swagger UI is at ${url}/docs`)
})
