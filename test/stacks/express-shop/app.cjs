/* eslint-disable @typescript-eslint/no-require-imports -- the app is CommonJS */
// An API that was written for stock Express. Its one line for wireshape is the only one that differs between runs.
const { createHmac } = require('node:crypto')
const express = require('express')
const Joi = require('joi')
const wireshape = require('wireshape/express')

const sign = (bytes) => createHmac('sha256', 'test key').update(bytes).digest('hex')

function verify(req, _res, bytes) {
  if (req.get('x-signature') !== sign(bytes)) throw new Error('Wrong signature')
}

const validate = (schema) => (req, _res, next) => {
  const { error, value } = schema.validate(req.body)
  req.body = value
  next(error && Object.assign(error, { status: 422 }))
}

function createApp(settings) {
  const app = express().set('sent', [])
  app.use((_req, res, next) => {
    const { send } = res
    res.send = function (body) {
      app.get('sent').push(typeof body)
      return send.call(this, body)
    }
    next()
  })
  if (settings) app.use(wireshape(settings))

  app.post('/webhook', express.json({ verify }), (req, res) => res.json({ event_id: req.body.event_id }))
  app.use(express.json({ limit: '1mb' }))

  const orders = express.Router()
  const newOrder = Joi.object({
    item_name: Joi.string().required(),
    note: Joi.string(),
    count: Joi.number().default(1),
  })
  orders.post('/', validate(newOrder), ({ body }, res) => {
    res.status(201).json({ order_id: 1, item_name: body.item_name, count: body.count, paid_at: null })
  })
  orders.get('/broken', async (_req, res) => {
    const order = {}
    res.json(Object.assign(order, { parent: await order }))
  })
  orders.get('/:id', async ({ params }) => {
    throw Object.assign(new Error(`No order ${params.id}`), { status: 404 })
  })
  orders.delete('/:id', (_req, res) => res.status(202).json())
  app.use('/shop', express().use('/orders', orders))

  return app.use((error, _req, res, _next) => {
    const { status = 500, type } = error
    res.status(status).json({ error_kind: type ?? (status === 500 ? 'internal' : error.message) })
  })
}

module.exports = { createApp, sign }
