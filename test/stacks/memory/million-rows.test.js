import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { open } from '../../support/client.js'

// The server has a process of its own, so that its memory is not mixed up with the client's and the test runner's.
for (const framework of ['fastify', 'express']) {
  t.test(`${framework}: a million rows go to a slow client in chunks, in constant memory`, async (t) => {
    const server = fork('test/stacks/memory/million-rows.js', [framework], { execArgv: [] })
    t.teardown(() => server.kill())
    const [origin] = await once(server, 'message')
    const report = once(server, 'message')
    let [chunks, tail] = [0, '']
    for await (const chunk of await open(origin, 'GET /')) {
      if (++chunks % 10 === 0) await sleep(5)
      tail = (tail + chunk.subarray(-20)).slice(-18)
    }
    const [{ growth, writes }] = await report
    t.equal(tail, '"rowId":1000000}]}')
    t.ok(writes < 10_000, `${writes} writes`)
    t.ok(growth < 100e6, `${Math.round(growth / 1e6)} MB of growth`)
  })
}
