import assert from 'node:assert/strict'
import express from 'express'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import middleware, { errorHandler } from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { listen } from '../../support/client.js'
import { check } from '../../support/property.js'
import { LIBRARIES, schemaOf, specsFor, valuesFor } from './generated.js'

const quiet = { debug() {}, info() {}, warn() {}, error() {} }
const SETTINGS = { keys: 'snake', dates: 'iso', envelope: true }
const WIRE_NAMES = { userId: 'user_id', payRate: 'pay_rate', madeAt: 'made_at' }

const toWire = (value) => JSON.stringify(value).replace(/userId|payRate|madeAt/g, (name) => WIRE_NAMES[name])

function pathsIn(value, path = '') {
  if (typeof value !== 'object' || value === null) return []
  return Object.entries(value).flatMap(([key, inner]) => [`${path}/${key}`, ...pathsIn(inner, `${path}/${key}`)])
}

/** Serves one route in both frameworks, which must give the same answers. */
async function serverOf(t) {
  let current
  const call = await listen(
    t,
    express().use((req, res, next) => current(req, res, next)),
  )
  return async (schema, handler, use) => {
    current = express().use(middleware({ ...SETTINGS, logger: quiet }))
    current.post('/', middleware({}, schema), (req, res) => res.json(handler(req))).use(errorHandler())
    const fastify = Fastify()
    await fastify.register(plugin, SETTINGS)
    fastify.post('/', { schema }, async (request) => handler(request))
    await use(async (body) => {
      const { status, text } = await call('POST /', { body })
      const headers = { 'content-type': 'application/json' }
      const other = await fastify.inject({ method: 'POST', url: '/', headers, body })
      assert.equal(other.statusCode, status, other.body)
      // Fastify lists a date that it cannot read along with the other issues, where Express stops at it.
      if (!text.includes('INVALID_DATE')) assert.equal(other.body, text)
      return { status, text, data: JSON.parse(text).data }
    })
    await fastify.close()
  }
}

for (const [name, library] of Object.entries(LIBRARIES)) {
  const cases = specsFor(library).chain((spec) =>
    fc.tuple(fc.constant(spec), fc.array(valuesFor(spec), { minLength: 4, maxLength: 4 })),
  )
  const verdictOf = (schema, value) => schema['~standard'].validate(structuredClone(value))

  t.test(`${name}: a response has no field that the library would drop`, async (t) => {
    const serve = await serverOf(t)
    const seen = { dropped: 0 }
    const holds = async ([spec, values]) => {
      const schema = schemaOf(library, spec)
      if (schema === undefined) return
      let value
      const ask = async (post) => {
        for (value of values) {
          const verdict = verdictOf(schema, value)
          const { status, text, data } = await post('{}')
          const shown = `${toWire(value)} gave ${text}`
          if (verdict.issues === undefined) {
            const kept = pathsIn(JSON.parse(toWire(verdict.value)))
            assert.equal(status, 200, shown)
            const surplus = pathsIn(JSON.parse(toWire(data))).filter((path) => !kept.includes(path))
            assert.deepEqual(surplus, [], shown)
            if (pathsIn(JSON.parse(toWire(value))).some((path) => !kept.includes(path))) seen.dropped++
          } else if (!/loose|record|forAdmins/.test(JSON.stringify(spec))) {
            assert.doesNotMatch(text, /"token"/, shown)
          }
        }
      }
      await serve({ response: { 200: schema } }, () => value, ask)
    }
    await check(t, 'holds', [cases], holds, 250)
    t.ok(seen.dropped > 0, `the library dropped a field of ${seen.dropped} values`)
  })

  t.test(`${name}: a request is accepted exactly when the library accepts it`, async (t) => {
    const serve = await serverOf(t)
    const seen = { 200: 0, 400: 0 }
    const holds = async ([spec, values]) => {
      const schema = schemaOf(library, spec)
      if (schema === undefined) return
      let got
      const ask = async (post) => {
        for (const value of values) {
          const verdict = verdictOf(schema, value)
          const { status, text } = await post(toWire(value))
          assert.equal(status, verdict.issues === undefined ? 200 : 400, `${toWire(value)} gave ${text}`)
          // ArkType's JSON Schema leaves out a branch that another includes, and with that its names.
          if (status === 200 && name !== 'ArkType') {
            assert.deepEqual(JSON.parse(toWire(got)), JSON.parse(toWire(verdict.value)))
          }
          seen[status]++
        }
      }
      await serve({ body: schema }, ({ body }) => ((got = body), null), ask)
    }
    await check(t, 'holds', [cases], holds, 250)
    t.ok(seen[200] > 0 && seen[400] > 0, `${seen[200]} were accepted and ${seen[400]} refused`)
  })
}
