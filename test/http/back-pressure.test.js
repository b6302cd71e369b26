import { EventEmitter, once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { open } from '../support/client.js'
import { onEveryFramework } from '../support/frameworks.js'

const source = new EventEmitter()

async function* rows() {
  try {
    for (source.taken = 0; ; source.taken++) yield { row_id: source.taken, text: 'x'.repeat(1000) }
  } finally {
    source.emit('closed')
  }
}

onEveryFramework(
  'a client that stops reading holds the source, and one that leaves closes it',
  { settings: { keys: 'camel', envelope: true }, routes: { 'GET /': rows } },
  async (t, call) => {
    const response = await open(call.origin, 'GET /')
    for (let before = -1; source.taken !== before; await sleep(100)) before = source.taken
    const closed = once(source, 'closed')
    response.destroy()
    await t.resolves(closed)
  },
)
