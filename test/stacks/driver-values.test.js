import { Decimal128, Long } from 'bson'
import mongoose from 'mongoose'
import t from 'tap'
import { createCodec } from 'wireshape'
import { enumNames, sentinelAsNull } from 'wireshape/converters'
import { integer, object } from '../support/schemas.js'

const decimalOf = (text) => Decimal128.fromString(text)

t.test("a driver's numbers", async (t) => {
  const prices = new Map([[decimalOf('19.90'), 1]])
  t.equal(createCodec().stringify(prices), '{"19.90":1}', 'a decimal keeps its digits as the key of a Map')

  const named = createCodec({ fields: { state: { convert: enumNames({ Open: 1 }) } } })
  t.equal(named.stringify({ state: decimalOf('1.0') }), '{"state":"Open"}', 'and is a number to enumNames()')

  const unpriced = createCodec({ fields: { '*': { convert: sentinelAsNull(decimalOf('-1.00')) } } })
  t.equal(
    unpriced.stringify({ a: decimalOf('-1.0'), b: -1, c: -2 }),
    '{"a":null,"b":null,"c":-2}',
    'and to sentinelAsNull()',
  )

  const next = createCodec(
    { fields: { '': { convert: { write: ({ id }) => ({ id: id + 1 }) } } } },
    object({ id: integer }),
  )
  t.equal(next.stringify({ id: Long.fromNumber(7) }), '{"id":8}', 'a converter can calculate with a small Long')
})

t.test('a Mongoose document', async (t) => {
  const documentOf = (fields, values, transform) => {
    const schema = new mongoose.Schema(fields, { _id: false, toJSON: { transform } })
    const Row = new mongoose.Mongoose().model('Row', schema)
    return new Row(values)
  }
  const { stringify } = createCodec({ keys: 'camel' })
  const bytes = Buffer.from('hi')
  const rows = [
    [
      'bytes in a nested path',
      { file: { own_data: Buffer } },
      { file: { own_data: bytes } },
      undefined,
      '{"file":{"ownData":"aGk="}}',
    ],
    [
      'bytes that a transform replaces',
      { file: Buffer },
      { file: bytes },
      () => ({ file: { byte_count: 2 } }),
      '{"file":{"byteCount":2}}',
    ],
    [
      'a Map that a transform makes a list of',
      { tags: Map },
      { tags: { a_b: 1 } },
      ({ tags }) => ({ tags: [...tags.keys()] }),
      '{"tags":["a_b"]}',
    ],
  ]
  for (const [name, fields, values, transform, expected] of rows) {
    t.equal(stringify(documentOf(fields, values, transform)), expected, name)
  }
})
