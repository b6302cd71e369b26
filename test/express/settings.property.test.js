import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import fc from 'fast-check'
import t from 'tap'
import wireshape from 'wireshape/express'
import { clientOf } from '../support/client.js'
import { EXPRESSES } from '../support/frameworks.js'
import { property } from '../support/property.js'

const NAMES = [...'abcd']
const ALL = Object.fromEntries(NAMES.map((name) => [name, 1]))

// Settings hide one field each, so the answer shows which of them were in force.
const { layers } = fc.letrec((tie) => ({
  layers: fc.array(tie('layer'), { minLength: 1, maxLength: 4 }),
  layer: fc.oneof(
    { maxDepth: 4 },
    { arbitrary: fc.constantFrom(...NAMES, 'off', 'pass', 'wait'), weight: 5 },
    { arbitrary: fc.constantFrom('send', 'fail', 'recover', 'leave'), weight: 2 },
    { arbitrary: fc.record({ kind: fc.constantFrom('router', 'route', 'app'), inner: tie('layers') }), weight: 4 },
  ),
}))

const HANDLERS = {
  pass: (_req, _res, next) => next(),
  wait: (_req, _res, next) => setImmediate(next),
  send: (_req, res) => res.json(ALL),
  fail: (_req, _res, next) => next(new Error('No')),
  recover: (_error, _req, _res, next) => next(),
  leave: (_req, _res, next) => next('router'),
}

/** A wrapper that copies no property. In a route, the handler after it is what tells where it is. */
const wrapped = (middleware) => [(req, res, next) => middleware(req, res, next), HANDLERS.pass]

function mount(express, target, list, isRoute) {
  const handlerOf = (layer) => {
    if (layer === 'off') return wireshape(false)
    if (NAMES.includes(layer)) {
      const middleware = wireshape({ fields: { [layer]: { hidden: true } } })
      return layer === 'd' ? wrapped(middleware) : middleware
    }
    if (layer.inner === undefined) return HANDLERS[layer]
    return mount(express, layer.kind === 'app' && target.listen && !isRoute ? express() : express.Router(), layer.inner)
  }
  if (isRoute) return target.get('/', list.map(handlerOf))
  for (const layer of list) {
    if (layer.kind === 'route') mount(express, target, layer.inner, true)
    else target.use(handlerOf(layer))
  }
  return target
}

/** Settings hold for what follows them in their own list, and for all inside that. */
function walk(list, outer, isRoute) {
  let { hidden, isOff } = outer
  let isFailing = false
  for (const layer of list) {
    if (isFailing) {
      isFailing = layer !== 'recover'
      continue
    }
    if (layer === 'send') return NAMES.filter((name) => isOff || !hidden.includes(name))
    if (layer === 'leave') return isRoute ? 'leave' : 'pass'
    if (layer === 'off') isOff = true
    if (NAMES.includes(layer)) [hidden, isOff] = [[...hidden, layer], false]
    const outcome = layer.inner ? walk(layer.inner, { hidden, isOff }, layer.kind === 'route' && !isRoute) : layer
    if (Array.isArray(outcome)) return outcome
    if (outcome === 'leave') return 'pass'
    isFailing = outcome === 'fail'
  }
  return isFailing ? 'fail' : 'pass'
}

let app
const server = createServer((req, res) => app(req, res, () => res.end('unanswered'))).listen(0, '127.0.0.1')
await once(server, 'listening')
t.teardown(() => server.close())
const call = clientOf(`http://127.0.0.1:${server.address().port}`)

for (const [version, express] of Object.entries(EXPRESSES)) {
  const holds = async (generated) => {
    const list = [...generated, 'recover', 'send']
    app = mount(express, express(), list)
    const expected = walk(list, { hidden: [], isOff: false })
    for (const _ of ['first', 'second']) {
      const { text } = await call('GET /')
      assert.deepEqual(text === 'unanswered' ? 'pass' : Object.keys(JSON.parse(text)), expected)
    }
  }
  property(`${version}: the settings in force are those of the enclosing routers and route`, [layers], holds, 60)
}
