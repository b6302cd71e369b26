import express from 'express'
import { ok } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'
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

app.use(notFound(), errorHandler())

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error
  orders.printCommands(`http://127.0.0.1:${server.address().port}`)
})
