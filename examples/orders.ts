// The settings and the data that the Fastify and the Express server share. The code is in the database's snake_case.
import { fail, raw, type RawJson, type Settings } from 'wireshape'

export const settings: Settings = { keys: 'camel', dates: 'iso', omit: 'null', envelope: true }

/** What the clients of an older .NET service expect. */
export const legacySettings: Settings = { keys: 'pascal', dates: 'ms-ajax', omit: [], envelope: false }

export interface NewOrder {
  customer_name: string
  total_amount: number
  ship_to: { street_line: string; zip_code: string }
  deliver_after?: Date | null
  note?: string | null
}

export interface Order extends NewOrder {
  order_id: number
  paid_at: Date | null
  payment_doc: RawJson | null
  /** No response schema lists it, so it never leaves the server. */
  internal_margin: number
}

const orders: Order[] = [
  {
    order_id: 1,
    customer_name: 'Ada',
    total_amount: 12.5,
    ship_to: { street_line: '1 Main St', zip_code: '10115' },
    paid_at: new Date('2027-01-31T14:30:00Z'),
    deliver_after: null,
    note: null,
    payment_doc: raw('{"card_brand":"visa","fx_rate":1.0850}'),
    internal_margin: 0.31,
  },
]

export const listOrders = (count?: number): Order[] => orders.slice(0, count)
export const countOrders = (): number => orders.length

export function findOrder(id: number): Order {
  const order = orders.find(({ order_id }) => order_id === id)
  if (order === undefined) throw fail('No such order', { status: 404, code: 'NO_ORDER' })
  return order
}

export function addOrder(fields: NewOrder): Order {
  const order = { ...fields, order_id: orders.length + 1, paid_at: null, payment_doc: null, internal_margin: 0.25 }
  orders.push(order)
  return order
}

export function printCommands(url: string): void {
  const post = (body: object): string =>
    `curl ${url}/orders -H 'content-type: application/json' -d '${JSON.stringify(body)}'`
  const order = { customerName: 'Grace', totalAmount: 20, shipTo: { streetLine: '2 High St', zipCode: '20095' } }
  console.log(`The orders API is at ${url}. Try:

  curl ${url}/orders/1
  curl '${url}/orders?pageSize=1'
  curl ${url}/legacy/orders/1
  curl ${url}/orders/99
  ${post({ ...order, deliverAfter: '2027-02-01T09:00:00+01:00' })}
  ${post({ ...order, shipTo: { streetLine: '2 High St', zipCode: 'none' } })}

Swagger UI is at ${url}/docs`)
}
