// The server of the soak test. It answers each message from its parent with its memory after a collection.
import express from 'express'
import Fastify from 'fastify'
import { decimal } from 'wireshape/converters'
import middleware, { errorHandler, notFound } from 'wireshape/express'
import plugin from 'wireshape/fastify'

const settings = { keys: 'camel', dates: 'iso', omit: 'null', envelope: true, limit: '100kb' }
const order = {
  type: 'object',
  required: ['order_id'],
  properties: { order_id: { type: 'integer' }, paid_at: { type: 'string', format: 'date-time' } },
}
const echo = async ({ body }) => body

async function* rows(id) {
  for (let index = 0; index < 3000; index++) yield { row_id: id }
}

const routes = [
  ['/free', {}, undefined, echo],
  ['/declared', { keys: 'pascal', dates: 'unix', envelope: false }, { body: order, response: { 200: order } }, echo],
  [
    '/exact',
    { bigint: 'number', lenient: true, fields: { doc: { raw: true }, price: { convert: decimal() } } },
    undefined,
    echo,
  ],
  [
    '/reply',
    {},
    undefined,
    async ({ body }, reply) => reply.shape({ fields: { id: { name: `id${body.id}` } } }) && body,
  ],
  ['/stream', {}, undefined, async ({ body }) => rows(body.id)],
  ['/crash', {}, undefined, async ({ body }) => Object.assign(body, { self: body })],
]

if (process.argv[2] === 'fastify') {
  const app = Fastify().register(plugin, settings)
  for (const [url, wireshape, schema, handler] of routes) app.post(url, { schema, config: { wireshape } }, handler)
  process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
} else {
  const silent = () => undefined
  const app = express().use(middleware({ ...settings, logger: { debug: silent, info: silent, error: silent } }))
  for (const [url, own, schema, handler] of routes) {
    app.post(url, middleware(own, schema), async (req, res) => res.json(await handler(req, res)))
  }
  const server = app
    .use(notFound(), errorHandler())
    .listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`))
}

process.once('disconnect', () => process.exit())
process.on('message', () => {
  globalThis.gc()
  setTimeout(() => {
    globalThis.gc()
    const { heapUsed, arrayBuffers } = process.memoryUsage()
    process.send((heapUsed + arrayBuffers) / 1e6)
  }, 200)
})
