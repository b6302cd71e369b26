import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { type } from 'arktype'
import Fastify from 'fastify'
import { Type } from 'typebox'
import * as v from 'valibot'
import { fail, ok } from 'wireshape'
import type { WireTypeProvider } from 'wireshape/fastify'
import { z } from 'zod'
import { is } from './is.js'

const app = Fastify().withTypeProvider<WireTypeProvider>()
const body = z.object({ paidAt: z.date(), tags: z.string().transform((text) => text.split(',')) })
const querystring = v.object({ note: v.optional(v.string()) })
const params = type({ id: 'string.numeric.parse' })
const response = { 200: z.object({ id: z.int(), paidAt: z.date() }) }

app.post('/:id', { schema: { body, querystring, params, response } }, async (request) => {
  is<Date>()(request.body.paidAt)
  is<string[]>()(request.body.tags)
  is<string | undefined>()(request.query.note)
  is<number>()(request.params.id)
  // @ts-expect-error -- the wire's name
  void request.body.paid_at
  return request.params.id > 0 ? ok({ id: 1, paidAt: new Date() }) : fail('No such order', { status: 404 })
})

// @ts-expect-error -- a field is missing
app.get('/', { schema: { response } }, async () => ({ id: 1 }))

app.post('/', { schema: { body: { content: { 'application/json': { schema: body } } } } }, async (request) => {
  is<Date>()(request.body.paidAt)
})

// Beside another provider's schemas.
const mixed = Fastify().withTypeProvider<WireTypeProvider<TypeBoxTypeProvider>>()
mixed.post('/', { schema: { body, querystring: Type.Object({ page: Type.Integer() }) } }, async (request) => {
  is<Date>()(request.body.paidAt)
  is<number>()(request.query.page)
})
