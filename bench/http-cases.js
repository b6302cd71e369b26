// The servers run in processes of their own, and the load comes from this one, on loopback.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import camelcaseKeys from 'camelcase-keys'
import { byHand } from './checks.js'
import { load } from './load.js'
import { makeOrders } from './orders.js'
import { median } from './timing.js'

const ROUNDS = 11
const ROUND_MS = 300
const WARM_UP_MS = 2000

async function startServer(...args) {
  const child = fork(new URL('server.js', import.meta.url), args, { execArgv: [] })
  const [report] = await once(child, 'message')
  const cpuTime = async () => child.send('time') && (await once(child, 'message'))[0]
  return { ...report, cpuTime, stop: () => child.kill() && once(child, 'exit') }
}

async function answerOf({ port }, { path, body }) {
  const options = body && { method: 'POST', headers: { 'content-type': 'application/json' }, body }
  return (await fetch(`http://127.0.0.1:${port}${path}`, options)).json()
}

async function cpuTimePerRequest(server, request) {
  const before = await server.cpuTime()
  const count = await load(server.port, request, ROUND_MS)
  return ((await server.cpuTime()) - before) / count
}

/** Each server is sent the same records, in the names that it knows. */
async function compare(framework, path, sent) {
  const servers = [await startServer(framework, 'wireshape'), await startServer(framework, 'stock')]
  const requests = [sent && camelcaseKeys(sent, { deep: true }), sent].map((each) => ({
    path,
    body: JSON.stringify(each),
  }))
  try {
    const [shaped, stock] = await Promise.all(servers.map((server, side) => answerOf(server, requests[side])))
    assert.deepEqual(shaped, { success: true, message: null, data: JSON.parse(byHand(stock)) })
    for (const [side, server] of servers.entries()) {
      for (let index = 0; index < 50; index++) await load(server.port, { path: `/other/${index}` }, 5)
      await load(server.port, requests[side], WARM_UP_MS)
    }
    const ratios = []
    for (let round = 0; round < ROUNDS; round++) {
      const times = []
      for (const side of round % 2 === 0 ? [0, 1] : [1, 0]) {
        times[side] = await cpuTimePerRequest(servers[side], requests[side])
      }
      ratios.push(times[1] / times[0])
    }
    return median(ratios)
  } finally {
    for (const server of servers) await server.stop()
  }
}

const REQUESTS = [
  ['GET 100 records', '/list'],
  ['GET one record', '/one'],
  ['POST 100 records', '/list', makeOrders(100)],
  ['POST one record', '/one', makeOrders(1)[0]],
]

const CHECKED = REQUESTS.slice(2).map(([what, path, sent]) => [what, `/checked${path}`, sent])

const LISTS = REQUESTS.filter(([, path]) => path === '/list')

export const HTTP_CASES = [
  ['fastify', 'stock Fastify', 'with schemas', REQUESTS],
  ['zod', 'Fastify with the Zod provider', 'Zod without compilers', LISTS],
  ['zod-provider', 'Fastify with the Zod provider', "Zod with the provider's compilers", LISTS],
  ['express', 'stock Express 5', 'no schema', REQUESTS],
  ['express', 'Express 5 with Ajv', 'with a body schema', CHECKED],
].flatMap(([framework, peer, schemas, requests]) =>
  requests.map(([what, path, sent]) => ({
    work: `${what}, ${schemas}`,
    peer,
    measure: () => compare(framework, path, sent),
  })),
)

/** From before the first import to listening, as a multiple of the stock framework's time. */
export async function startUpRatio(framework, routes) {
  const timeOf = async (variant) => {
    const server = await startServer(framework, variant, String(routes - 4))
    await server.stop()
    return server.startUp
  }
  const ratios = []
  for (let round = 0; round < 7; round++) ratios.push((await timeOf('wireshape')) / (await timeOf('stock')))
  return median(ratios)
}
