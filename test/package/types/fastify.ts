import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import swagger from '@fastify/swagger'
import Fastify, { type FastifyRequest } from 'fastify'
import { jsonSchemaTransform, jsonSchemaTransformObject, type ZodTypeProvider } from 'fastify-type-provider-zod'
import { Type } from 'typebox'
import { fail, ok, raw, shaped, type Settings } from 'wireshape'
import { decimal } from 'wireshape/converters'
import wireshape, { frameworkErrors } from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { z } from 'zod'

class Money {
  constructor(readonly cents: number) {}
}

const settings: Settings = {
  fields: {
    price: { convert: decimal() },
    salary: { when: (_value, { request }: { request: FastifyRequest }) => request.ip === '::1' },
  },
  types: [{ for: Money, convert: { write: (money: Money) => money.cents } }],
}

const app = Fastify({ frameworkErrors })
app.register(wireshape, settings)
// @ts-expect-error -- no such case
app.register(wireshape, { keys: 'camelCase' })
app.register(swagger, { transform: swaggerTransform(), transformObject: swaggerTransformObject() })
app.register(swagger, {
  transform: swaggerTransform(jsonSchemaTransform),
  transformObject: swaggerTransformObject(jsonSchemaTransformObject),
})

app.get('/', { config: { wireshape: false } }, (request, reply) =>
  reply.shape({ indent: 2 }).send(request.rawBody?.length),
)
// @ts-expect-error -- no such envelope
app.get('/', { config: { wireshape: { envelope: 'yes' } } }, () => 1)

const box = {
  schema: { response: { 200: Type.Object({ id: Type.Integer(), paid_at: Type.String(), doc: Type.Object({}) }) } },
}
const boxed = app.withTypeProvider<TypeBoxTypeProvider>()
boxed.get('/', box, async () => shaped(ok({ id: 1, paid_at: new Date(), doc: raw('{}') })))
boxed.get('/', box, async ({ id }) => shaped({ id: id.length, paid_at: new Date(), doc: raw('{}') }))
boxed.get('/', box, async (_, reply) => reply.send(shaped(fail('No'))))
// @ts-expect-error -- the fields are still checked
boxed.get('/', box, async (_request) => shaped(ok({ id: 'one', paid_at: new Date(), doc: {} })))

const zod = { schema: { response: { 200: z.object({ id: z.number(), paid_at: z.date() }) } } }
app.withTypeProvider<ZodTypeProvider>().get('/', zod, async () => shaped(ok({ id: 1, paid_at: new Date() })))
