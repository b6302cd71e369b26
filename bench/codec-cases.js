// Each case gives our call and the peer's, after checking what the two make. Writers are measured to UTF-8 bytes.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import camelcaseKeys from 'camelcase-keys'
import fastJsonStringify from 'fast-json-stringify'
import * as lossless from 'lossless-json'
import secureJson from 'secure-json-parse'
import { createCodec, dictionary, raw } from 'wireshape'
import { makeOrders, orderSchema, ordersSchema, SETTINGS } from './orders.js'
import { dataPath } from './public-data.js'
import { makeShapes } from './shapes.js'

const withoutNulls = (_, value) => value ?? undefined
const reviveDates = (_, value) =>
  typeof value === 'string' && /^\d{4}-\d\d-\d\dT/.test(value) ? new Date(value) : value
const byHand = (value) => JSON.stringify(camelcaseKeys(value, { deep: true }), withoutNulls)
const textOf = (file) => readFileSync(dataPath(file), 'utf8')

/** The values of a document in order, without its keys and nulls, which is what shaping must leave as it is. */
function contentOf(value) {
  if (typeof value !== 'object' || value instanceof Date) return [value]
  return value === null ? [] : Object.values(value).flatMap(contentOf)
}

function writing(value, peer, { schema, marked = value } = {}) {
  const { encode } = createCodec(SETTINGS, schema)
  const [ours, theirs] = [() => encode(marked), () => Buffer.from(peer(value))]
  assert.deepEqual(contentOf(JSON.parse(ours())), contentOf(JSON.parse(theirs())))
  return { ours, theirs }
}

function writingOrders(value, peer, schema) {
  const calls = writing(value, peer, { schema })
  assert.equal(calls.ours().toString(), byHand(value))
  return calls
}

function readingOrders(peer) {
  const orders = makeOrders(100)
  const bytes = Buffer.from(JSON.stringify(camelcaseKeys(orders, { deep: true })))
  const { parse } = createCodec(SETTINGS, ordersSchema)
  const [ours, theirs] = [() => parse(bytes), () => peer(bytes.toString())]
  assert.deepEqual(ours(), orders)
  assert.equal(JSON.stringify(theirs()), bytes.toString())
  return { ours, theirs }
}

function readingExactly() {
  const bytes = Buffer.from(textOf('twitter.json'))
  const { parse } = createCodec({ ...SETTINGS, bigint: 'string' })
  const [ours, theirs] = [() => parse(bytes), () => lossless.parse(bytes.toString(), null, toExactNumber)]
  const toExactNumber = (text) =>
    /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)
  assert.deepEqual(contentOf(ours()), contentOf(theirs()))
  return { ours, theirs }
}

function embedding(change) {
  const text = Buffer.from(change(JSON.stringify(makeOrders(210)))).toString()
  const { encode } = createCodec(SETTINGS)
  const ours = () => encode({ id: 1, doc: raw(text, { trusted: true }) })
  const theirs = () => Buffer.from(JSON.stringify({ id: 1, doc: JSON.parse(text) }))
  assert.deepEqual(ours(), theirs())
  return { ours, theirs }
}

const STRINGIFY = 'JSON.stringify'
const ofFile = (file, target) => ({
  work: `write ${file}`,
  peer: STRINGIFY,
  target,
  file,
  setUp: () => writing(JSON.parse(textOf(file)), JSON.stringify),
})
const ofText = (kind, sentence) => ({
  work: `write long ${kind} text`,
  peer: STRINGIFY,
  target: 0.9,
  setUp() {
    const paragraph = `${sentence.repeat(Math.ceil(400 / sentence.length))}\n`
    const articles = Array.from({ length: 20 }, (_, index) => ({ body_text: index + paragraph.repeat(12) }))
    return writing(structuredClone(articles), JSON.stringify)
  },
})

const ofRaw = (kind, change) => ({
  work: `embed 100 KB of trusted raw(), ${kind}`,
  peer: 'JSON.parse + JSON.stringify',
  target: 10,
  setUp: () => embedding(change),
})

export const CODEC_CASES = [
  {
    work: 'write 100 records, with a schema',
    peer: 'fast-json-stringify',
    target: 2,
    setUp: () => writingOrders(makeOrders(100), fastJsonStringify(ordersSchema), ordersSchema),
  },
  {
    work: 'write 1 record, with a schema',
    peer: 'fast-json-stringify',
    target: 1.2,
    setUp: () => writingOrders(makeOrders(1)[0], fastJsonStringify(orderSchema), orderSchema),
  },
  {
    work: 'write 100 records, no schema',
    peer: STRINGIFY,
    target: 2,
    setUp: () => writingOrders(makeOrders(100), JSON.stringify),
  },
  {
    work: 'write 100 records, no schema',
    peer: 'camelcase-keys + replacer',
    target: 5,
    setUp: () => writingOrders(makeOrders(100), byHand),
  },
  ofFile('twitter.json', 1.3),
  ofFile('citm_catalog.json', 1.3),
  ofFile('canada.json', 0.9),
  ofText('ASCII', 'The parcel left the depot before dawn, and reached the coast by noon. '),
  ofText('CJK', '荷物は夜明け前に倉庫を出て、正午には海辺の町に着いた。'),
  {
    work: 'write a dictionary of 50,000 keys',
    peer: STRINGIFY,
    target: 0.9,
    setUp() {
      const counts = Object.fromEntries(
        Array.from({ length: 50_000 }, (_, index) => [`sku_${index.toString(36)}`, index]),
      )
      return writing(counts, JSON.stringify, { marked: dictionary(counts) })
    },
  },
  ofRaw('ASCII', (text) => text.normalize('NFD').replace(/\p{M}/gu, '')),
  ofRaw('with accents', (text) => text),
  {
    work: 'read 100 records, with a schema',
    peer: 'secure-json-parse',
    target: 0.8,
    setUp: () => readingOrders(secureJson.parse),
  },
  {
    work: 'read 100 records, with a schema',
    peer: 'the same + reviver + camelcase-keys',
    target: 3.5,
    setUp: () => readingOrders((text) => camelcaseKeys(secureJson.parse(text, reviveDates), { deep: true })),
  },
  {
    work: 'read twitter.json, exact integers',
    peer: 'lossless-json',
    target: 2,
    file: 'twitter.json',
    setUp: readingExactly,
  },
]

/** Runs many other shapes through us and the peers, so that no case meets code that has seen only its own data. */
export function warmUp() {
  for (const { schema, value } of makeShapes(50)) {
    const codecs = [
      createCodec(SETTINGS, schema),
      createCodec(SETTINGS),
      createCodec({ keys: 'pascal', bigint: 'string' }),
    ]
    const stringify = fastJsonStringify(schema)
    for (let round = 0; round < 100; round++) {
      for (const codec of codecs) codec.parse(codec.encode(value))
      secureJson.parse(stringify(value))
      lossless.parse(byHand(value))
    }
  }
}
