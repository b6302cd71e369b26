import express from 'express'
import { ok } from 'wireshape'
import wireshape, { errorHandler, notFound } from 'wireshape/express'

const app = express()
app.use(wireshape({ keys: 'camel', limit: '1mb' }))
// @ts-expect-error -- no such case
app.use(wireshape({ keys: 'camelCase' }))

app.post('/:id', wireshape({}, { body: { type: 'object' } }), (req, res) => {
  res.shape({ indent: 2 }).json(ok([req.params.id.length, req.rawBody?.length]))
})
app.use(notFound(), errorHandler())
