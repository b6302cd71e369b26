// The data and the schemas that both example servers share. Everything here is in the database's snake_case.
import { fail, raw } from 'wireshape'

export const settings = { keys: 'camel', dates: 'iso', omit: 'null', envelope: true }

const rows = [
  {
    order_id: 1,
    customer_name: 'Ada',
    total_amount: '12.50',
    ship_to: { street_line: '1 Main St', zip_code: '10115' },
    paid_at: new Date('2027-01-31T14:30:00Z'),
    deliver_after: null,
    note: null,
    payment_doc: '{"card_brand":"visa","fx_rate":1.0850}',
    internal_margin: 0.31,
  },
]

const address = {
  type: 'object',
  required: ['street_line', 'zip_code'],
  properties: {
    street_line: { type: 'string', examples: ['2 High St'] },
    zip_code: { type: 'string', pattern: '^[0-9]{5}$', examples: ['20095'] },
  },
}
const optionalTime = { type: ['string', 'null'], format: 'date-time' }

// internal_margin is not listed, so it never leaves the server.
export const orderSchema = {
  type: 'object',
  required: ['order_id', 'customer_name', 'total_amount'],
  properties: {
    order_id: { type: 'integer' },
    customer_name: { type: 'string' },
    total_amount: { type: 'number' },
    ship_to: address,
    paid_at: optionalTime,
    deliver_after: optionalTime,
    note: { type: ['string', 'null'] },
    payment_doc: { description: 'The JSON that the payment provider sent, untouched' },
  },
}

export const newOrderSchema = {
  type: 'object',
  required: ['customer_name', 'total_amount', 'ship_to'],
  additionalProperties: false,
  properties: {
    customer_name: { type: 'string', minLength: 1, examples: ['Grace'] },
    total_amount: { type: 'number', minimum: 0, examples: [20] },
    ship_to: address,
    deliver_after: optionalTime,
    note: { type: ['string', 'null'] },
  },
}

export const idSchema = { type: 'object', properties: { id: { type: 'integer', examples: [1] } } }
export const pageSchema = { type: 'object', properties: { page_size: { type: 'integer', minimum: 1, default: 20 } } }

const toOrder = (row) => ({ ...row, payment_doc: raw(row.payment_doc) })

export const listOrders = (count) => rows.slice(0, count).map(toOrder)
export const countOrders = () => rows.length

export function findOrder(id) {
  const row = rows.find(({ order_id }) => order_id === id)
  if (row === undefined) throw fail('No such order', { status: 404, code: 'NO_ORDER' })
  return toOrder(row)
}

export function addOrder(fields) {
  rows.push({ ...fields, order_id: rows.length + 1 })
  return findOrder(rows.length)
}

export function printCommands(url) {
  const post = (body) => `curl ${url}/orders -H 'content-type: application/json' -d '${JSON.stringify(body)}'`
  const order = { customerName: 'Grace', totalAmount: 20, shipTo: { streetLine: '2 High St', zipCode: '20095' } }
  console.log(`The orders API is at ${url}. Try:

  curl ${url}/orders/1
  curl '${url}/orders?pageSize=1'
  curl ${url}/legacy/orders/1
  curl ${url}/orders/99
  ${post({ ...order, deliverAfter: '2027-02-01T09:00:00+01:00' })}
  ${post({ ...order, shipTo: { streetLine: '2 High St', zipCode: 'none' } })}
`)
}
