// Sends mixed requests at a Fastify and an Express server, and checks each answer. Usage: npm run soak -- [seconds]
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'

const SECONDS = Number(process.argv[2] ?? 60)
const CLIENTS = 8
const MAX_GROWTH_MB = 10

const wrapped = (data) => `200 {"success":true,"message":null,"data":${data}}`

/** From a number that no other request has: the path, the body, and the answer or a part of it. */
const EXCHANGES = [
  (id) => ['/free', `{"key_n${id}":"é${id}","gone":null}`, wrapped(`{"keyN${id}":"é${id}"}`)],
  (id) => ['/free', JSON.stringify(`${id}`.repeat(5000)), wrapped(JSON.stringify(`${id}`.repeat(5000)))],
  (id) => ['/declared', `{"ORDER_ID":${id},"PaidAt":${id},"secret":1}`, `200 {"OrderId":${id},"PaidAt":${id}}`],
  (id) => [
    '/exact',
    `{"doc":{"a_b": ${id}},"price":${id}.10,"n":${id}${'0'.repeat(20)},}`,
    wrapped(`{"doc":{"a_b": ${id}},"price":${id}.10,"n":${id}${'0'.repeat(20)}}`),
  ],
  (id) => ['/reply', `{"id":${id}}`, wrapped(`{"id${id}":${id}}`)],
  (id) => ['/stream', `{"id":${id}}`, wrapped(`[${Array(3000).fill(`{"rowId":${id}}`)}]`)],
  (id) => ['/free', `${' '.repeat(id % 999)}}`, new RegExp(`^400 .*column ${(id % 999) + 1}".*INVALID_JSON`)],
  (id) => ['/free', `{"a_n${id}":1,"aN${id}":2}`, new RegExp(`^400 .*a_n${id}.*KEY_COLLISION`)],
  (id) => ['/declared', `{"OrderId":"x${id}"}`, /^400 .*body\/OrderId must be integer/],
  () => ['/free', '['.repeat(50_000), /^400 .*TOO_DEEP/],
  () => ['/exact', '9'.repeat(50_000), /^400 .*NUMBER_TOO_LONG/],
  (id) => ['/crash', `{"id":${id}}`, '500 {"success":false,"message":"Internal Server Error","data":null}'],
  (id) => [`/none/${id}`, '{}', new RegExp(`^404 .*/none/${id} not found`)],
]

const agent = new Agent({ keepAlive: true })
const totals = { checked: 0, aborted: 0 }
let lastId = 0

async function exchange(origin) {
  const id = ++lastId
  const [path, body, expected] = EXCHANGES[id % EXCHANGES.length](id)
  const headers = { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) }
  const outgoing = request(origin + path, { method: 'POST', headers, agent, signal: AbortSignal.timeout(10_000) })
  if (id % 10 === 0) {
    // Half leave in the middle of their body, and half as soon as the answer starts.
    outgoing.on('error', () => undefined)
    if (id % 20 === 0) await sleep(2, outgoing.write(body.slice(0, -1)))
    else await once(outgoing.end(body), 'response')
    outgoing.destroy()
    totals.aborted++
    return
  }
  const [response] = await once(outgoing.end(body), 'response')
  const answer = `${response.statusCode} ${await text(response)}`
  if (expected instanceof RegExp) assert.match(answer, expected)
  else assert.equal(answer, expected)
  totals.checked++
}

async function soak(framework) {
  const server = fork(new URL('soak-server.js', import.meta.url), [framework], {
    execArgv: ['--max-old-space-size=256', '--expose-gc'],
  })
  const [origin] = await once(server, 'message')
  const memoryAfter = async (seconds) => {
    const end = Date.now() + seconds * 1000
    const client = async () => {
      while (Date.now() < end) await exchange(origin)
    }
    await Promise.all(Array.from({ length: CLIENTS }, client))
    server.send('memory')
    return (await once(server, 'message'))[0]
  }
  const [early, late] = [await memoryAfter(SECONDS / 4), await memoryAfter((3 * SECONDS) / 4)]
  server.disconnect()
  console.log(`${framework}: ${early.toFixed(1)} MB after a quarter of the time, ${late.toFixed(1)} MB at the end`)
  assert.ok(late - early < MAX_GROWTH_MB, 'memory grew')
}

await Promise.all(['fastify', 'express'].map(soak))
agent.destroy()
console.log(`${totals.checked} answers were right, and ${totals.aborted} requests were aborted`)
