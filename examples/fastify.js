import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import Fastify from 'fastify'
import { ok } from 'wireshape'
import wireshape, { frameworkErrors } from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import * as orders from './orders.js'

const app = Fastify({ frameworkErrors, logger: { level: 'error' } })

await app.register(wireshape, { ...orders.settings, exclude: ['/docs'] })
await app.register(swagger, {
  openapi: { openapi: '3.1.0', info: { title: 'Orders', version: '1.0.0' } },
  transform: swaggerTransform(),
  transformObject: swaggerTransformObject(),
})
await app.register(swaggerUi, { routePrefix: '/docs' })

const listSchema = { querystring: orders.pageSchema, response: { 200: { type: 'array', items: orders.orderSchema } } }
app.get('/orders', { schema: listSchema }, async (request) =>
  ok(orders.listOrders(request.query.page_size), { meta: { total_count: orders.countOrders() } }),
)

const oneSchema = { params: orders.idSchema, response: { 200: orders.orderSchema } }
app.get('/orders/:id', { schema: oneSchema }, async (request) => orders.findOrder(request.params.id))

const legacy = { keys: 'pascal', dates: 'ms-ajax', omit: [], envelope: false }
app.get('/legacy/orders/:id', { schema: oneSchema, config: { wireshape: legacy } }, async (request) =>
  orders.findOrder(request.params.id),
)

app.post(
  '/orders',
  { schema: { body: orders.newOrderSchema, response: { 201: orders.orderSchema } } },
  async (request) => ok(orders.addOrder(request.body), { status: 201, message: 'Order placed' }),
)

const url = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })
orders.printCommands(url)
console.log(`Swagger UI is at ${url}/docs`)
