// The servers run in processes of their own, and the load comes from another one, on loopback.
import assert from 'node:assert/strict'
import { execFileSync, fork, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import autocannon from 'autocannon'
import camelcaseKeys from 'camelcase-keys'
import { median } from './timing.js'

const CONNECTIONS = 16
const ROUNDS = 11

/** autocannon can be slower than the servers, which would hide a difference between them, so wrk comes first. */
export const LOAD_TOOL = spawnSync('wrk', ['--version']).error === undefined ? 'wrk' : 'autocannon'

async function requestsPerSecond(url, seconds) {
  if (LOAD_TOOL === 'autocannon') {
    const result = await autocannon({ url, connections: CONNECTIONS, duration: seconds })
    assert.equal(result.non2xx + result.errors, 0)
    return result.requests.total / result.duration
  }
  const report = execFileSync('wrk', ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, url]).toString()
  assert.doesNotMatch(report, /Non-2xx|Socket errors/)
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)[1])
}

async function startServer(...args) {
  const child = fork(new URL('server.js', import.meta.url), args, { execArgv: [] })
  const [report] = await once(child, 'message')
  return { ...report, stop: () => child.kill() && once(child, 'exit') }
}

async function compare(framework, path) {
  const servers = [await startServer(framework, 'wireshape'), await startServer(framework, 'stock')]
  try {
    const [shaped, stock] = await Promise.all(servers.map(async ({ origin }) => (await fetch(origin + path)).json()))
    const data = JSON.parse(JSON.stringify(camelcaseKeys(stock, { deep: true }), (_, value) => value ?? undefined))
    assert.deepEqual(shaped, { success: true, message: null, data })
    for (const { origin } of servers) {
      for (let index = 0; index < 2000; index++) await (await fetch(`${origin}/other/${index % 50}`)).text()
      await requestsPerSecond(origin + path, 2)
    }
    const ratios = []
    for (let round = 0; round < ROUNDS; round++) {
      const rates = []
      for (const side of round % 2 === 0 ? [0, 1] : [1, 0]) {
        rates[side] = await requestsPerSecond(servers[side].origin + path, 1)
      }
      ratios.push(rates[0] / rates[1])
    }
    return median(ratios)
  } finally {
    for (const server of servers) await server.stop()
  }
}

export const HTTP_CASES = [
  {
    work: 'HTTP, 100 records, with a schema',
    peer: 'stock Fastify',
    target: 1.8,
    measure: () => compare('fastify', '/orders'),
  },
  {
    work: 'HTTP, 100 records, no schema',
    peer: 'stock Express 5',
    target: 1.5,
    measure: () => compare('express', '/orders'),
  },
  {
    work: 'HTTP, one small object, with a schema',
    peer: 'stock Fastify',
    target: 0.9,
    measure: () => compare('fastify', '/small'),
  },
]

/** From before the first import to listening, as a multiple of stock Fastify's time. */
export async function startUpRatio() {
  const timeOf = async (variant) => {
    const server = await startServer('fastify', variant, '498')
    await server.stop()
    return server.startUp
  }
  const ratios = []
  for (let round = 0; round < ROUNDS; round++) ratios.push((await timeOf('wireshape')) / (await timeOf('stock')))
  return median(ratios)
}
