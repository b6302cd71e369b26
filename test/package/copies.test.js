import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import swagger from '@fastify/swagger'
import express from 'express'
import Fastify from 'fastify'
import t from 'tap'
import { failure, listen, success } from '../support/client.js'
import { array, integer, object, string } from '../support/schemas.js'

async function loadBuild(load) {
  const entries = ['.', 'converters', 'express', 'fastify', 'openapi']
  const [core, converters, express, fastify, openapi] = await Promise.all(entries.map(load))
  return { ...core, ...converters, ...openapi, express, fastify }
}

// Node gives `require` the ES build, so the other one is loaded by its path, as Jest or a bundler would.
const es = await loadBuild((entry) => import(`../../dist/${entry}/index.js`))
const commonJs = await loadBuild((entry) => createRequire(import.meta.url)(`../../dist/cjs/${entry}/index.js`))

t.test('copies meet under the version of the package', async (t) => {
  const { name, version } = JSON.parse(readFileSync('package.json', 'utf8'))
  t.not(es.raw, commonJs.raw)
  t.ok(Symbol.for(`${name}@${version}`) in globalThis)
})

for (const [title, one, other] of [
  ['the ES build, given parts of the CommonJS build', es, commonJs],
  ['the CommonJS build, given parts of the ES build', commonJs, es],
]) {
  t.test(title, async (t) => {
    const markers = { aB: other.raw('1.50'), cD: other.dictionary({ enUs: { eF: 1 } }), gH: other.verbatim({ iJ: 1 }) }
    const written = '{"a_b":1.50,"c_d":{"enUs":{"e_f":1}},"g_h":{"iJ":1}}'

    t.test('markers and converters', async (t) => {
      t.equal(one.createCodec({ keys: 'snake' }).stringify(markers), written)
      const fields = { n: { convert: other.decimal() }, p: { convert: [other.tuple(['x', 'y']), other.jsonString()] } }
      const codec = one.createCodec({ fields })
      const [value, text] = [
        { n: '0.12345678901234567890', p: { x: 1, y: 2 } },
        '{"n":0.12345678901234567890,"p":"[1,2]"}',
      ]
      t.equal(codec.stringify(value), text)
      t.strictSame(codec.parse(text), value)
      t.throws(() => codec.parse('{"n":"x"}'), { code: 'INVALID_VALUE', path: '/n', message: /must be/ })
    })

    t.test('errors', async (t) => {
      class Special extends one.WireError {}
      const error = new other.WireError('CYCLE', 'loops')
      const kinds = [one.WireError, other.WireError, Error, Special]
      t.same(
        kinds.map((kind) => error instanceof kind),
        [true, true, true, false],
      )
      t.same(
        kinds.map((kind) => new Special('CYCLE', 'loops') instanceof kind),
        [true, true, true, true],
      )
      for (const value of [new Error(), other.fail('No'), null, 'text']) t.notOk(value instanceof one.WireError)
    })

    const settings = { keys: 'snake', envelope: true, fields: { '**.pin': { hidden: true } } }
    const inner = { fields: { userId: { name: 'id' } } }
    const response = { 200: array(object({ userId: integer, pin: string })) }
    const users = () => [{ userId: 1, pin: 'SECRET', more: 'SECRET' }]
    const refuse = () => {
      throw other.fail('No', { status: 503, code: 'NO' })
    }
    const apps = {
      async Fastify() {
        const app = Fastify({ frameworkErrors: other.fastify.frameworkErrors, forceCloseConnections: true })
        await app.register(one.fastify.wireshape, settings)
        const transforms = { transform: other.swaggerTransform(), transformObject: one.swaggerTransformObject() }
        await app.register(swagger, { openapi: {}, ...transforms })
        app.get('/markers', async () => other.ok(markers)).get('/refused', refuse)
        return app.register(async (scope) => {
          await scope.register(other.fastify.wireshape, inner)
          scope.get('/users', { schema: { response } }, async () => users())
        })
      },
      Express() {
        const app = express().use(one.express.wireshape(settings))
        app.get('/markers', (_, res) => res.json(other.ok(markers))).get('/refused', refuse)
        app.get('/users', other.express.wireshape(inner, { response }), (_, res) => res.json(users()))
        return app.use(other.express.notFound(), other.express.errorHandler())
      },
    }
    for (const [framework, build] of Object.entries(apps)) {
      t.test(framework, async (t) => {
        const app = await build()
        const call = await listen(t, app)
        t.equal((await call('GET /markers')).summary, success(written))
        t.equal((await call('GET /users')).summary, success('[{"id":1}]'))
        t.equal((await call('GET /refused')).summary, failure(503, 'No', { code: 'NO' }))
        t.equal((await call('GET /none')).summary, failure(404, 'Route GET:/none not found'))
        if (app.swagger === undefined) return
        t.match((await call('GET /%zz')).summary, /^400 \{"success":false/)
        const { data } = app.swagger().paths['/users'].get.responses[200].content['application/json'].schema.properties
        t.same(data.items.properties, { id: integer })
      })
    }
  })
}
