import { type } from 'arktype'
import express, { type Request, type RequestHandler, type Response } from 'express'
import { Type } from 'typebox'
import * as v from 'valibot'
import wireshape, { type RouteSchemas } from 'wireshape/express'
import { z } from 'zod'
import { is } from './is.js'

const app = express()
const body = z.object({ paidAt: z.date(), tags: z.string().transform((text) => text.split(',')) })
const querystring = z.object({ pageSize: z.coerce.number().default(20), note: z.string().optional() })
const params = z.object({ id: z.coerce.number() })

app.post('/:id', wireshape({}, { body, querystring, params }), (req, res) => {
  is<Date>()(req.body.paidAt)
  is<string[]>()(req.body.tags)
  is<number>()(req.query.pageSize)
  is<string | undefined>()(req.query.note)
  is<number>()(req.params.id)
  // @ts-expect-error -- the wire's name
  void req.body.paid_at
  // @ts-expect-error -- not in the schema
  void req.query.page
  // @ts-expect-error -- not in the schema
  void req.params.name
  res.shape({ indent: 2 }).json(req.body satisfies z.output<typeof body>)
})

// A part without a schema keeps the type that Express gives it.
express.Router().put('/:name', wireshape({}, { body: v.object({ paidAt: v.date() }) }), (req) => {
  is<Date>()(req.body.paidAt)
  is<string>()(req.params.name)
  is<Request['query']>()(req.query)
  // @ts-expect-error -- not in the schema
  void req.body.other
})

const shapeOrder = wireshape({}, { body: type({ count: 'string.numeric.parse' }) })
app.route('/').post(shapeOrder, (req) => {
  is<number>()(req.body.count)
  // @ts-expect-error -- not in the schema
  void req.body.other
})

// Middleware that is typed for any request may stand ahead.
declare const authenticate: RequestHandler
app.post('/:id', authenticate, wireshape({}, { body, querystring, params }), (req) => {
  is<Date>()(req.body.paidAt)
  is<number>()(req.query.pageSize)
  is<number>()(req.params.id)
  // @ts-expect-error -- not in the schema
  void req.body.other
})
app.post('/', wireshape({}, { body }), authenticate, (req) => is<Date>()(req.body.paidAt))

// A JSON Schema leaves every type as it is.
const declared: RouteSchemas = { body }
const literal = { type: 'object', properties: { id: { type: 'integer' } } } as const
app.get('/:id', wireshape({}, { params: literal, querystring: Type.Object({}) }), (_req: Request, _res: Response) => {})
app.post('/:id', wireshape({}, declared), (req) => void [req.body.anything, req.params.id.length])
app.post('/', wireshape({}, { body: JSON.parse('{}') }), (req) => void req.body.anything)
app.use(wireshape({}, { response: { 200: body } }) satisfies ReturnType<typeof wireshape>)
// @ts-expect-error -- no such part
wireshape({}, { query: querystring })
// @ts-expect-error -- no schema
wireshape({}, { body: 'user' })
