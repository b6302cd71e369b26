// Each case gives our call and the peer's, after checking what the two make. Both are measured to UTF-8 bytes.
import assert from 'node:assert/strict'
import fastJsonStringify from 'fast-json-stringify'
import { createCodec, dictionary, raw } from 'wireshape'
import { enumNames } from 'wireshape/converters'
import { byHand, contentOf, textOf } from './checks.js'
import { anyOfOrdersSchema, asInstances, asModels, makeOrders, orderSchema, ordersSchema, SETTINGS } from './orders.js'
import { makeApiResponse, makePosts, postsSchema } from './posts.js'

const [FAST, STRINGIFY] = ['fast-json-stringify', 'JSON.stringify']
const asParsed = (value) => JSON.parse(JSON.stringify(value))

/** `expected` is the code-side value that the settings make of `value`, apart from casing and nulls. */
function writing(
  value,
  { schema, settings, expected = value, peer = schema ? fastJsonStringify(schema) : JSON.stringify } = {},
) {
  const { encode } = createCodec({ ...SETTINGS, ...settings }, schema)
  const [ours, theirs] = [() => encode(value), () => Buffer.from(peer(value))]
  assert.deepEqual(JSON.parse(ours()), JSON.parse(byHand(asParsed(expected))))
  assert.deepEqual(contentOf(JSON.parse(theirs())), contentOf(asParsed(value)))
  return { ours, theirs }
}

/** For documents whose keys camelcase-keys would treat differently. */
function writingDocument(value, marked = value) {
  const { encode } = createCodec(SETTINGS)
  const [ours, theirs] = [() => encode(marked), () => Buffer.from(JSON.stringify(value))]
  assert.deepEqual(contentOf(JSON.parse(ours())), contentOf(JSON.parse(theirs())))
  return { ours, theirs }
}

function withRule(settings, change, orders = makeOrders(100), schema = ordersSchema) {
  return writing(orders, { schema, settings, expected: orders.map(change) })
}

function withDatePattern() {
  const spell = (date) => date?.toISOString().replace(/^(\d+)-(\d+)-(\d+)T(.{8}).*/, '$3/$2/$1 $4')
  return withRule({ dates: 'dd/MM/yyyy HH:mm:ss' }, (order) => ({
    ...order,
    created_at: spell(order.created_at),
    shipped_at: spell(order.shipped_at),
  }))
}

function withEnumNames() {
  const names = ['Pending', 'Paid', 'Shipped', 'Delivered']
  const convert = enumNames(Object.fromEntries(names.map((name, index) => [name, index])))
  const orders = makeOrders(100).map((order, index) => ({ ...order, status: index % names.length }))
  const schema = structuredClone(ordersSchema)
  schema.items.properties.status = { type: 'integer' }
  return withRule(
    { fields: { status: { convert } } },
    (order) => ({ ...order, status: names[order.status] }),
    orders,
    schema,
  )
}

function withGuard() {
  const orders = makeOrders(100).map((order) => ({ ...order, card_token: `tok_${order.order_id}` }))
  return writing(orders, { settings: { fields: { '**.card_token': { hidden: true } } }, expected: makeOrders(100) })
}

function longText(sentence) {
  const paragraph = `${sentence.repeat(Math.ceil(400 / sentence.length))}\n`
  return writing(
    structuredClone(Array.from({ length: 20 }, (_, index) => ({ body_text: index + paragraph.repeat(12) }))),
  )
}

function largeDictionary() {
  const counts = Object.fromEntries(Array.from({ length: 50_000 }, (_, index) => [`sku_${index.toString(36)}`, index]))
  return writingDocument(counts, dictionary(counts))
}

function embedding() {
  const text = Buffer.from(JSON.stringify(makeOrders(210))).toString()
  const { encode } = createCodec(SETTINGS)
  const ours = () => encode({ id: 1, doc: raw(text, { trusted: true }) })
  const theirs = () => Buffer.from(JSON.stringify({ id: 1, doc: JSON.parse(text) }))
  assert.deepEqual(ours(), theirs())
  return { ours, theirs }
}

const flattened = ({ ship_to: address, ...order }) => ({ ...order, ...address })
const ofFile = (file) => [file, STRINGIFY, () => writingDocument(JSON.parse(textOf(file))), file]

export const WRITE_CASES = [
  ['100 records', FAST, () => writing(makeOrders(100), { schema: ordersSchema })],
  ['100 records, nullable anyOf', FAST, () => writing(makeOrders(100), { schema: anyOfOrdersSchema })],
  ['one record', FAST, () => writing(makeOrders(1)[0], { schema: orderSchema })],
  ['100 class instances', FAST, () => writing(asInstances(makeOrders(100)), { schema: ordersSchema })],
  ['100 posts', FAST, () => writing(makePosts(100), { schema: postsSchema })],
  ['100 records, a date pattern', FAST, withDatePattern],
  ['100 records, flatten', FAST, () => withRule({ fields: { ship_to: { flatten: true } } }, flattened)],
  ['100 records, enumNames', FAST, withEnumNames],
  ['100 records, no schema', STRINGIFY, () => writing(makeOrders(100))],
  ['100 records, no schema', 'camelcase-keys + replacer', () => writing(makeOrders(100), { peer: byHand })],
  ['100 records, no schema, a ** guard', STRINGIFY, withGuard],
  ['100 class instances, no schema', STRINGIFY, () => writing(asInstances(makeOrders(100)))],
  ['100 toJSON models, no schema', STRINGIFY, () => writing(asModels(makeOrders(100)))],
  ['100 posts, no schema', STRINGIFY, () => writing(makePosts(100))],
  ['a 80 KB API response', STRINGIFY, () => writing(makeApiResponse())],
  ...['twitter.json', 'citm_catalog.json', 'canada.json'].map(ofFile),
  ['long ASCII text', STRINGIFY, () => longText('The parcel left the depot before dawn, and reached the coast. ')],
  ['long CJK text', STRINGIFY, () => longText('荷物は夜明け前に倉庫を出て、正午には海辺の町に着いた。')],
  ['a dictionary of 50,000 keys', STRINGIFY, largeDictionary],
  ['100 KB of trusted raw()', 'JSON.parse + JSON.stringify', embedding],
].map(([what, peer, setUp, file]) => ({ work: `write ${what}`, peer, setUp, file }))
