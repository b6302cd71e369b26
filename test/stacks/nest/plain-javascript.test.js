// Without TypeScript no types are recorded, and this file never loads class-validator.
import 'reflect-metadata'
import { Body, Controller, Module, Post, Res } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import t from 'tap'
import { fail } from 'wireshape'
import { WireshapeModule } from 'wireshape/nest'
import { clientOf, failure, success } from '../../support/client.js'

class Orders {
  create(order) {
    return Object.keys(order)
  }

  typed(order) {
    return Object.keys(order)
  }

  missing({ how }, response) {
    response.status(404)
    if (how === 'thrown') throw fail('No such order')
    return fail('No such order')
  }

  refuse() {
    const data = {}
    data.self = data
    throw fail('Taken', { status: 409, data })
  }
}

Controller()(Orders)
for (const name of ['create', 'typed', 'missing', 'refuse']) {
  Post(name)(Orders.prototype, name, Object.getOwnPropertyDescriptor(Orders.prototype, name))
  Body()(Orders.prototype, name, 0)
}
Res({ passthrough: true })(Orders.prototype, 'missing', 1)
Reflect.defineMetadata('design:paramtypes', [class NewOrder {}], Orders.prototype, 'typed')

function moduleWith(settings, App = class {}) {
  const imports = [WireshapeModule.forRoot({ keys: 'snake', envelope: true, ...settings })]
  Module({ imports, controllers: [Orders] })(App)
  return App
}

async function serve(t, module, adapter = new ExpressAdapter()) {
  const lines = { debug: [], warn: [], error: [] }
  const noteIn = (level) => (line) => lines[level].push(String(line))
  const logger = { log() {}, warn: noteIn('warn'), debug: noteIn('debug'), error: noteIn('error') }
  const app = await NestFactory.create(module, adapter, { logger, abortOnError: false, forceCloseConnections: true })
  t.teardown(() => app.close())
  await app.listen(0, '127.0.0.1')
  return { call: clientOf(await app.getUrl()), lines }
}

t.test('a body that nothing declares is read by its casing', async (t) => {
  const { call } = await serve(t, moduleWith())
  for (const line of ['POST /create', 'POST /typed']) {
    t.equal((await call(line, { body: '{"gift_note":1}' })).summary, success('["giftNote"]', 201), line)
  }
})

t.test("bodies go to Nest's log without their secrets, and so does a failure that cannot be written", async (t) => {
  const { call, lines } = await serve(t, moduleWith({ logBodies: true, fields: { pinCode: { secret: true } } }))
  await call('POST /create', { body: '{"pin_code":"SECRET"}' })
  t.strictSame(lines.debug, [
    'request body {"route":"POST /create","body":{"pinCode":"[Redacted]"}}',
    'response body {"route":"POST /create","body":["pinCode"]}',
  ])
  t.equal((await call('POST /refuse', { body: '{}' })).summary, failure(500, 'Internal Server Error'))
  t.match(lines.error.join('\n'), /^POST \/refuse: .*\/self/m)
})

t.test("a route that a module adds to the adapter keeps its middleware, and has the app's settings", async (t) => {
  const adapter = new ExpressAdapter()
  const accept = (_req, res, next) => (res.status(202), next())
  class App {
    onModuleInit() {
      adapter.get('/health', [accept], (_req, res) => res.json({ isUp: true }))
    }
  }
  const { call } = await serve(t, moduleWith({}, App), adapter)
  t.equal((await call('GET /health')).summary, success('{"is_up":true}', 202))
})

t.test('a script can start the same module without HTTP', async (t) => {
  const context = await NestFactory.createApplicationContext(moduleWith(), { logger: false, abortOnError: false })
  t.teardown(() => context.close())
  t.strictSame(context.get(Orders).create({ gift_note: 1 }), ['gift_note'])
})

t.test('another platform stops start-up', async (t) => {
  class OtherAdapter extends ExpressAdapter {
    getType() {
      return 'koa'
    }
  }
  await t.rejects(serve(t, moduleWith(), new OtherAdapter()), { message: /Express and Fastify, not on koa/ })
})

t.test('a fail() keeps the error status that is set, and a slip is named in the log', async (t) => {
  for (const Adapter of [ExpressAdapter, FastifyAdapter]) {
    const { call, lines } = await serve(t, moduleWith({ dates: 'ms' }), new Adapter())
    for (const how of ['thrown', 'returned']) {
      t.equal((await call('POST /missing', { body: JSON.stringify({ how }) })).summary, failure(404, 'No such order'))
    }
    t.equal(lines.warn.filter((line) => line.includes("'unix-ms'")).length, 1)
  }
})
