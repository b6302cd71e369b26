// The records of the benchmark: orders as a database gives them, in snake_case, with dates and nulls.
export const SETTINGS = { keys: 'camel', dates: 'iso', omit: 'null' }

const NAMES = ['Ada Lovelace', 'José Martínez', 'Grace Hopper', 'Jürgen Müller', 'Alan Turing', 'Mary Jackson']
const CITIES = ['London', 'Madrid', 'New York', 'Köln', 'Manchester']
const STATUSES = ['pending', 'paid', 'shipped', 'delivered']

/** The same numbers in every run (the Park-Miller generator). */
export function seededRandom(seed = 1) {
  let state = seed
  return (below) => (state = (state * 48_271) % 2_147_483_647) % below
}

export function makeOrders(count) {
  const random = seededRandom()
  const pick = (list) => list[random(list.length)]
  const date = () => new Date(Date.UTC(2026, 0, 1) + random(365) * 86_400_000 + random(86_400_000))
  const orders = Array.from({ length: count }, (_, index) => ({
    order_id: 100_000 + index,
    customer_name: pick(NAMES),
    customer_email: `customer${random(100_000)}@example.com`,
    status: pick(STATUSES),
    total_amount: random(100_000) / 100,
    is_gift: random(5) === 0,
    created_at: date(),
    shipped_at: random(3) === 0 ? null : date(),
    coupon_code: random(4) === 0 ? `SAVE${random(50)}` : null,
    delivery_note: random(5) === 0 ? 'Leave it at the "blue" door, please' : null,
    ship_to: { street_line: `${random(200)} High Street`, city: pick(CITIES), zip_code: `${10_000 + random(90_000)}` },
    line_items: Array.from({ length: 1 + random(3) }, () => ({
      product_sku: `SKU-${random(100_000)}`,
      quantity: 1 + random(5),
      unit_price: random(20_000) / 100,
    })),
  }))
  // A copy has flat strings, as rows from a driver have.
  return structuredClone(orders)
}

const [string, integer, number] = ['string', 'integer', 'number'].map((type) => ({ type }))
const optionalText = { type: 'string', nullable: true }

export const orderSchema = {
  type: 'object',
  properties: {
    order_id: integer,
    customer_name: string,
    customer_email: string,
    status: string,
    total_amount: number,
    is_gift: { type: 'boolean' },
    created_at: { type: 'string', format: 'date-time' },
    shipped_at: { type: 'string', format: 'date-time', nullable: true },
    coupon_code: optionalText,
    delivery_note: optionalText,
    ship_to: { type: 'object', properties: { street_line: string, city: string, zip_code: string } },
    line_items: {
      type: 'array',
      items: { type: 'object', properties: { product_sku: string, quantity: integer, unit_price: number } },
    },
  },
}

export const ordersSchema = { type: 'array', items: orderSchema }

/** The same schema as TypeBox and Zod write it, with `anyOf` for each nullable field. */
export const anyOfOrdersSchema = JSON.parse(JSON.stringify(ordersSchema), (_, schema) => {
  const { nullable, ...present } = schema
  return nullable ? { anyOf: [present, { type: 'null' }] } : schema
})

class Entity {
  constructor(fields) {
    for (const [name, value] of Object.entries(fields)) this[name] = value
  }
}
class Order extends Entity {}
class Address extends Entity {}
class LineItem extends Entity {}

/** Orders as an ORM such as TypeORM gives them: instances at every level. */
export const asInstances = (orders) =>
  orders.map(
    (order) =>
      new Order({
        ...order,
        ship_to: new Address(order.ship_to),
        line_items: order.line_items.map((item) => new LineItem(item)),
      }),
  )

class Model {
  constructor(values) {
    this.values = values
  }

  toJSON() {
    return { ...this.values }
  }
}

/** Orders as an ORM such as Sequelize gives them: their fields are behind `toJSON`. */
export const asModels = (orders) => orders.map((order) => new Model(order))
