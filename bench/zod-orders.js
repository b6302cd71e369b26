// The schemas of bench/orders.js, as an app with Zod has them.
import { z } from 'zod'

const orderWith = (date) =>
  z.object({
    order_id: z.int(),
    customer_name: z.string(),
    customer_email: z.string(),
    status: z.string(),
    total_amount: z.number(),
    is_gift: z.boolean(),
    created_at: date,
    shipped_at: date.nullable(),
    coupon_code: z.string().nullable(),
    delivery_note: z.string().nullable(),
    ship_to: z.object({ street_line: z.string(), city: z.string(), zip_code: z.string() }),
    line_items: z.array(z.object({ product_sku: z.string(), quantity: z.int(), unit_price: z.number() })),
  })

/** The records have Dates. Stock Fastify parses a body as plain JSON, so there a date is text. */
export const zodOrders = z.array(orderWith(z.date()))
export const zodBody = z.array(orderWith(z.iso.datetime()))
export const zodReceipt = z.object({ last_id: z.int() })
