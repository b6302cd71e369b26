// Serves a million rows once, and tells its parent how much its memory grew and how often it wrote.
import express from 'express'
import Fastify from 'fastify'
import middleware from 'wireshape/express'
import plugin from 'wireshape/fastify'

const settings = { keys: 'camel', envelope: true }

async function* rows(response) {
  const before = process.memoryUsage.rss()
  const report = { growth: 0, writes: 0 }
  const { write } = response
  response.write = (...args) => {
    report.writes++
    report.growth = Math.max(report.growth, process.memoryUsage.rss() - before)
    return write.apply(response, args)
  }
  for (let id = 1; id <= 1_000_000; id++) yield { full_name: 'x'.repeat(80), made_at: new Date(id), row_id: id }
  process.send(report)
}

if (process.argv[2] === 'fastify') {
  const app = Fastify().register(plugin, settings)
  app.get('/', async (_, reply) => rows(reply.raw))
  process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
} else {
  const app = express().use(middleware(settings))
  app.get('/', (_, res) => res.json(rows(res)))
  const server = app.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`))
}
