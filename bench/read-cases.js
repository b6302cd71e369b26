// Each case gives our call and the peer's, after checking what the two make. Both start from UTF-8 bytes.
import assert from 'node:assert/strict'
import camelcaseKeys from 'camelcase-keys'
import * as lossless from 'lossless-json'
import secureJson from 'secure-json-parse'
import { createCodec } from 'wireshape'
import { contentOf, textOf } from './checks.js'
import { anyOfOrdersSchema, makeOrders, orderSchema, ordersSchema, seededRandom, SETTINGS } from './orders.js'
import { makePosts, postsSchema } from './posts.js'

const SECURE = 'secure-json-parse'

function reading(records, schema, { peer = secureJson.parse, indent } = {}) {
  const text = JSON.stringify(camelcaseKeys(records, { deep: true }), null, indent)
  const bytes = Buffer.from(text)
  const { parse } = createCodec({ ...SETTINGS, keys: { wire: 'camel', code: 'snake' } }, schema)
  const [ours, theirs] = [() => parse(bytes), () => peer(bytes.toString())]
  assert.deepEqual(ours(), schema === undefined ? JSON.parse(JSON.stringify(records)) : records)
  assert.equal(JSON.stringify(theirs(), null, indent), text)
  return { ours, theirs }
}

/** Orders as another client might send them: the keys in an order of its own, and without the nulls. */
function rearranged(orders) {
  const random = seededRandom()
  const rank = new Map(Object.keys(orders[0]).map((name) => [name, random(1000)]))
  const entriesOf = (order) => Object.entries(order).sort(([a], [b]) => rank.get(a) - rank.get(b))
  return orders.map((order) => Object.fromEntries(entriesOf(order).filter(([, value]) => value !== null)))
}

function byHand(text) {
  const revive = (_, value) => (typeof value === 'string' && /^\d{4}-\d\d-\d\dT/.test(value) ? new Date(value) : value)
  return camelcaseKeys(secureJson.parse(text, revive), { deep: true })
}

function readingExactly() {
  const bytes = Buffer.from(textOf('twitter.json'))
  const { parse } = createCodec({ ...SETTINGS, bigint: 'string' })
  const toExactNumber = (text) =>
    /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)
  const [ours, theirs] = [() => parse(bytes), () => lossless.parse(bytes.toString(), null, toExactNumber)]
  assert.deepEqual(contentOf(ours()), contentOf(theirs()))
  return { ours, theirs }
}

export const READ_CASES = [
  ['100 records', SECURE, () => reading(makeOrders(100), ordersSchema)],
  ['100 records, nullable anyOf', SECURE, () => reading(makeOrders(100), anyOfOrdersSchema)],
  [
    '100 records, indented and reordered',
    SECURE,
    () => reading(rearranged(makeOrders(100)), ordersSchema, { indent: 2 }),
  ],
  ['one record', SECURE, () => reading(makeOrders(1)[0], orderSchema)],
  ['100 posts', SECURE, () => reading(makePosts(100), postsSchema)],
  ['100 records, no schema', SECURE, () => reading(makeOrders(100))],
  [
    '100 records',
    'the same + reviver + camelcase-keys',
    () => reading(makeOrders(100), ordersSchema, { peer: byHand }),
  ],
  ['twitter.json, exact integers', 'lossless-json', readingExactly, 'twitter.json'],
].map(([what, peer, setUp, file]) => ({ work: `read ${what}`, peer, setUp, file }))
