import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { Type } from 'typebox'
import { ok } from 'wireshape'
import wireshape, { frameworkErrors, type WireTypeProvider } from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { addOrder, countOrders, findOrder, legacySettings, listOrders, printCommands, settings } from './orders.js'

const OptionalTime = Type.Optional(Type.Union([Type.String({ format: 'date-time' }), Type.Null()]))
const OptionalText = Type.Optional(Type.Union([Type.String(), Type.Null()]))

const Address = Type.Object({
  street_line: Type.String({ examples: ['2 High St'] }),
  zip_code: Type.String({ pattern: '^[0-9]{5}$', examples: ['20095'] }),
})

const NewOrder = Type.Object(
  {
    customer_name: Type.String({ minLength: 1, examples: ['Grace'] }),
    total_amount: Type.Number({ minimum: 0, examples: [20] }),
    ship_to: Address,
    deliver_after: OptionalTime,
    note: OptionalText,
  },
  { additionalProperties: false },
)

const Order = Type.Object({
  order_id: Type.Integer(),
  customer_name: Type.String(),
  total_amount: Type.Number(),
  ship_to: Address,
  paid_at: OptionalTime,
  deliver_after: OptionalTime,
  note: OptionalText,
  payment_doc: Type.Optional(Type.Unknown({ description: 'The JSON that the payment provider sent, untouched' })),
})

// The provider types a handler's dates as the Dates that it gets, and lets it return ok().
type Provider = WireTypeProvider<TypeBoxTypeProvider>
const app = Fastify({ frameworkErrors, logger: { level: 'error' } }).withTypeProvider<Provider>()

await app.register(wireshape, { ...settings, exclude: ['/docs'] })
await app.register(swagger, {
  openapi: { openapi: '3.1.0', info: { title: 'Orders', version: '1.0.0' } },
  transform: swaggerTransform(),
  transformObject: swaggerTransformObject(),
})
await app.register(swaggerUi, { routePrefix: '/docs' })

const listSchema = {
  querystring: Type.Object({ page_size: Type.Optional(Type.Integer({ minimum: 1, default: 20 })) }),
  response: { 200: Type.Array(Order) },
}
app.get('/orders', { schema: listSchema }, async ({ query }) =>
  ok(listOrders(query.page_size), { meta: { total_count: countOrders() } }),
)

const oneSchema = { params: Type.Object({ id: Type.Integer({ examples: [1] }) }), response: { 200: Order } }
app.get('/orders/:id', { schema: oneSchema }, async ({ params }) => findOrder(params.id))

app.get('/legacy/orders/:id', { schema: oneSchema, config: { wireshape: legacySettings } }, async ({ params }) =>
  findOrder(params.id),
)

app.post('/orders', { schema: { body: NewOrder, response: { 201: Order } } }, async ({ body }) =>
  ok(addOrder(body), { status: 201, message: 'Order placed' }),
)

printCommands(await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) }))
