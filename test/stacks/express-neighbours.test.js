import { text } from 'node:stream/consumers'
import express from 'express'
import { body, validationResult } from 'express-validator'
import { buildSchema } from 'graphql'
import { createHandler } from 'graphql-http/lib/use/express'
import { createProxyMiddleware, fixRequestBody } from 'http-proxy-middleware'
import t from 'tap'
import wireshape from 'wireshape/express'
import { listen } from '../support/client.js'

const shaping = { keys: 'snake', fields: { isAdmin: { readOnly: true } } }

t.test('a proxy sends the bytes on, or the body if it is told to write that', async (t) => {
  const upstream = await listen(
    t,
    express().use(async (req, res) => res.send(await text(req))),
  )
  const proxy = (proxyReq) => createProxyMiddleware({ target: upstream.origin, on: proxyReq && { proxyReq } })
  const app = express().use(wireshape(shaping)).use('/bytes', proxy()).use('/body', proxy(fixRequestBody))
  const call = await listen(t, app.use('/off', wireshape(false), proxy(fixRequestBody)))
  const sent = '{ "user_id": 1, "is_admin": true }'
  t.equal((await call('POST /bytes', { body: sent })).text, sent)
  t.equal((await call('POST /off', { body: sent })).text, sent)
  t.equal((await call('POST /body', { body: sent })).text, '{"userId":1}')
})

t.test('a GraphQL server gets its query, as a route and as middleware', async (t) => {
  const schema = buildSchema('type Query { echo(userId: Int): Int }')
  const graphql = createHandler({ schema, rootValue: { echo: ({ userId }) => userId } })
  const query = JSON.stringify({ query: 'query ($userId: Int) { echo(userId: $userId) }', variables: { userId: 7 } })
  for (const settings of [{}, { compat: true }, { keys: 'snake', envelope: true, exclude: ['/route', '/use'] }]) {
    const call = await listen(t, express().use(wireshape(settings)).all('/route', graphql).use('/use', graphql))
    for (const path of ['/route', '/use']) {
      t.equal((await call(`POST ${path}`, { body: query })).summary, '200 {"data":{"echo":7}}', path)
    }
  }
})

t.test("express-validator's changes last, and do not get a client past readOnly", async (t) => {
  const checks = [body('userId').toInt().isInt(), body('isAdmin').toBoolean()]
  const answer = (req, res) => res.send(JSON.stringify([req.body, validationResult(req).isEmpty()]))
  const app = express().use(wireshape({ keys: 'snake' }), checks)
  const call = await listen(t, app.post('/', wireshape(shaping), answer))
  t.equal((await call('POST /', { body: '{"user_id":"1","is_admin":"yes"}' })).text, '[{"userId":1},true]')
})
