import { raw } from 'wireshape'
import { decimal } from 'wireshape/converters'
import { onEveryFramework } from '../support/frameworks.js'
import { array, boolean, dateTime, int64, integer, number, object, ruled } from '../support/schemas.js'

class Money {
  constructor(fields) {
    Object.assign(this, fields)
  }
}

const digits = '10.00000000000000000001'
const exact = { convert: decimal() }
const sealed = object({ cents: integer }, { additionalProperties: false })
const money = ruled(sealed, { convert: { read: (fields) => new Money(fields) } })
const ids = array(int64, { uniqueItems: true })
const big = 1234567890123456789n

/** Rows of a field's schema, its text, what the handler gets or the path of the 400, and perhaps settings. */
const rows = [
  [ruled(number, exact), digits, digits],
  [ruled(array(number), exact), `[${digits}]`, [digits]],
  [ruled({ anyOf: [number, boolean] }, exact), digits, digits],
  [number, digits, digits, { types: [{ for: 'number', ...exact }] }],
  [integer, '[9007199254740993]', { refusedAt: '/a' }],
  ...[integer, boolean, dateTime, array(number), { anyOf: [number, boolean] }].map((schema) => [
    schema,
    'null',
    { refusedAt: '/a' },
  ]),
  [array(number), '[null]', { refusedAt: '/a/0' }, { bigint: false }],
  [{ anyOf: [number, { type: 'null' }] }, 'null', null],
  [ids, `[${big},${big + 1n}]`, [big, big + 1n]],
  [ids, `[${big},${big + 1n},${big}]`, { refusedAt: '/a' }],
  [money, '{"cents":1}', new Money({ cents: 1 })],
  [money, '{"cents":1,"admin":true}', { refusedAt: '/a/admin' }],
  [ruled(sealed, { raw: true }), '{ "cents": 1 }', raw('{ "cents": 1 }')],
  [ruled(sealed, { raw: true }), '{"cents":"1"}', { refusedAt: '/a/cents' }],
  [ruled({ ...integer, maximum: 60 }, { dates: 'unix' }), '60', new Date(60_000)],
  [{ ...dateTime, enum: ['1970-01-01T00:00:00Z'] }, '"1970-01-01T00:00:00Z"', new Date(0)],
]

let received
const handler = ({ body }) => void (received = body.a)
const routes = Object.fromEntries(
  rows.map(([a, , , wireshape], index) => [`POST /${index}`, { wireshape, schema: { body: object({ a }) }, handler }]),
)

onEveryFramework(
  'a value is validated as its plain form, and arrives as itself',
  { settings: { dates: 'iso', bigint: 'number', envelope: true }, routes },
  async (t, call) => {
    for (const [index, [, text, expected]] of rows.entries()) {
      const response = await call(`POST /${index}`, { body: `{"a":${text}}` })
      t.strictSame(
        response.status === 200 ? received : { refusedAt: JSON.parse(response.text).errors[0].path },
        expected,
        text,
      )
    }
  },
)
