// What must stay small: here a lower figure is better.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { createCodec } from 'wireshape'
import { decimal } from 'wireshape/converters'
import { startUpRatio } from './http-cases.js'
import { makeOrders, ordersSchema, SETTINGS } from './orders.js'
import { speedRatio } from './timing.js'

const MB = 1e6

async function settledMemory() {
  for (let round = 0; round < 3; round++) await sleep(50, globalThis.gc())
  return process.memoryUsage()
}

async function writeFiftyMegabytes() {
  // The same records again and again, so that the input leaves no peak of its own.
  const orders = Array(1200).fill(makeOrders(100)).flat()
  const { encode } = createCodec(SETTINGS, ordersSchema)
  const before = await settledMemory()
  const { length } = encode(orders)
  const peak = process.resourceUsage().maxRSS * 1024 - before.rss
  assert.ok(length > 50 * MB)
  return { peak: peak / length, kept: ((await settledMemory()).arrayBuffers - before.arrayBuffers) / MB }
}

async function heapAfterDistinctKeys() {
  const codec = createCodec({ keys: 'snake' })
  const run = (from, to) => {
    for (let index = from; index < to; index++) codec.encode(codec.parse(`{"key_n${index}":{"inner_n${index}":1}}`))
    return settledMemory()
  }
  const before = await run(0, 50_000)
  return ((await run(50_000, 550_000)).heapUsed - before.heapUsed) / MB
}

/** The time for each record at `factor` times the records, as a multiple of that at `count`. */
function scaling(work, count, prepare) {
  return [10, 100].map((factor) => ({
    work: `${work}: time per record at ${factor} times the size`,
    unit: '×',
    measure: () =>
      speedRatio(prepare(makeOrders(count)), prepare(makeOrders(count * factor)), { rounds: 7, duration: 300 }) /
      factor,
  }))
}

const reading = (settings) => (orders) => {
  const codec = createCodec(settings, ordersSchema)
  const bytes = codec.encode(orders)
  return () => codec.parse(bytes)
}

function writing(orders) {
  const { encode } = createCodec(SETTINGS, ordersSchema)
  return () => encode(orders)
}

export const RESOURCE_CASES = [
  { work: 'start-up with 500 schema routes, over stock Fastify', measure: () => startUpRatio('fastify', 500) },
  { work: 'start-up with 4 schema routes, over stock Fastify', measure: () => startUpRatio('fastify', 4) },
  { work: 'start-up with 4 routes, over stock Express 5', measure: () => startUpRatio('express', 4) },
  {
    work: 'peak memory to write 50 MB, over the output',
    unit: '×',
    measure: async () => (await writeFiftyMegabytes()).peak,
  },
  { work: 'buffers kept after that', unit: ' MB', measure: async () => (await writeFiftyMegabytes()).kept },
  { work: 'heap growth over a million distinct keys', unit: ' MB', measure: heapAfterDistinctKeys },
  ...scaling('write 100 records', 100, writing),
  ...scaling('read 100 KB', 230, reading(SETTINGS)),
  ...scaling(
    'read 100 KB, exact decimals',
    230,
    reading({ ...SETTINGS, fields: { total_amount: { convert: decimal() } } }),
  ),
]
