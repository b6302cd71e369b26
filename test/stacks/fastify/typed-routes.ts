import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import DefaultType, { Type, type Static } from 'typebox'
import { fail, ok, raw, shaped } from 'wireshape'
import type { WireTypeProvider } from 'wireshape/fastify'
import { z } from 'zod'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
const is =
  <Expected>() =>
  <Actual>(_value: Actual, ..._mismatch: Same<Actual, Expected> extends true ? [] : [never]) =>
    undefined

const app = Fastify().withTypeProvider<WireTypeProvider<TypeBoxTypeProvider>>()
const Stamp = Type.String({ format: 'date-time', description: 'When' })
const Order = Type.Object({ id: Type.Integer(), paid_at: Stamp, doc: Type.Object({}) })
const body = Type.Object({
  paid_at: Stamp,
  day: Type.Optional(DefaultType.String({ format: 'date' })),
  closed_at: Type.Union([Stamp, Type.Null()]),
  email: Type.String({ format: 'email' }),
  lines: Type.Array(Type.Object({ at: Stamp, kind: Type.Literal('a') })),
  span: Type.Tuple([Stamp, Type.Number()]),
  by_name: Type.Record(Type.String(), Stamp),
  patch: Type.Partial(Type.Pick(Order, ['paid_at'])),
  both: Type.Intersect([Order, Type.Object({ note: Type.String() })]),
})
const schema = { body, querystring: Type.Object({ since: Stamp }), response: { 200: Order } }

app.post('/', { schema }, async ({ body, query }) => {
  is<Date>()(body.paid_at)
  is<Date | undefined>()(body.day)
  is<Date | null>()(body.closed_at)
  is<string>()(body.email)
  is<{ at: Date; kind: 'a' }[]>()(body.lines)
  is<[Date, number]>()(body.span)
  is<Record<string, Date>>()(body.by_name)
  is<Date | undefined>()(body.patch.paid_at)
  is<Date>()(body.both.paid_at)
  is<Date>()(query.since)
  // @ts-expect-error -- a Date is not text
  is<string>()(body.paid_at)
  // @ts-expect-error -- no such field
  void body.payed_at
  return { id: 1, paid_at: body.paid_at, doc: {} }
})

const order = { id: 1, paid_at: new Date(), doc: raw('{}') }
app.post('/', { schema }, async () => ok(order, { status: 200 }))
app.post('/', { schema }, async () => ok({ id: 1, paid_at: '2027-01-31T00:00:00Z', doc: {} }))
app.post('/', { schema }, async ({ id }) => (id === '' ? fail('No') : order))
app.post('/', { schema }, async () => raw('{}'))
app.post('/', { schema }, async () => shaped(ok(order)))
app.post('/', { schema }, async (_, reply) => reply.code(200).send(ok(order)))
app.get('/', { schema: { response: { 200: Type.Array(Order) } } }, async () => ok([order]))
app.get('/', async () => ok('anything'))
// @ts-expect-error -- a field of the wrong type
app.post('/', { schema }, async () => ok({ ...order, id: 'one' }))
// @ts-expect-error -- a field is missing
app.post('/', { schema }, async () => ({ id: 1, payed_at: new Date(), doc: {} }))
// @ts-expect-error -- a field of the wrong type
app.post('/', { schema }, async (_, reply) => reply.send(ok({ ...order, paid_at: true })))
// @ts-expect-error -- TypeBox's options are still checked
Type.String({ format: 'date', maxLength: '10' })

const Row = z.object({ id: z.number(), paid_at: z.date() })
const zod = Fastify().withTypeProvider<WireTypeProvider<ZodTypeProvider>>()
zod.post('/', { schema: { body: Row, response: { 200: Row } } }, async ({ body }) => ok(body))

// Without the provider, TypeBox's types are what they were.
is<string>()('' as Static<typeof Stamp>)
export const interchangeable: [typeof Stamp, ReturnType<typeof Type.String>] = [Type.String(), Stamp]
Fastify()
  .withTypeProvider<TypeBoxTypeProvider>()
  .post('/', { schema: { body } }, async ({ body }) => is<string>()(body.paid_at))
