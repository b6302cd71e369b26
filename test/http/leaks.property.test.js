import assert from 'node:assert/strict'
import { inspect } from 'node:util'
import fc from 'fast-check'
import { onEveryFramework } from '../support/frameworks.js'
import { build, BYSTANDER, leakCase, MARKER, SCHEMAS, SOURCES } from '../support/leak-cases.js'
import { check } from '../support/property.js'

let current

function handler(request, reply) {
  const { settings, transform, answer } = current
  reply.shape(settings)
  if (request.app !== undefined) {
    request.app.set('json replacer', transform && ((key, value) => (key === '' ? transform(value) : value)))
  } else if (transform !== undefined) {
    const asText = (result) => (typeof result === 'string' ? result : JSON.stringify(result))
    reply.serializer((value) => asText(transform(value)))
  }
  return answer()
}

const routes = {
  'GET /undefined': handler,
  ...Object.fromEntries(
    Object.entries(SCHEMAS).map(([name, schema]) => [
      `GET /${name}`,
      { handler, schema: { response: { default: schema } } },
    ]),
  ),
}

/** A Map has no JSON for a serializer of the application's. */
const losesFields = ({ holder, serializer }) => holder === 'map' && serializer !== 'none'

onEveryFramework('a guarded value', { routes }, async (t, call, { lines }) => {
  const staysInside = (isGuarded) => async (choices) => {
    current = build(choices, isGuarded)
    const { status, headers, text } = await call(`GET /${current.schemaName}`)
    const log = JSON.stringify(lines.splice(0))
    assert(!(inspect(headers) + text).includes(MARKER), `the client got ${text}`)
    if (!isGuarded) return
    // A schema says what a client gets, but not that all else is a secret.
    if (choices.source === 'schema') return
    assert(!log.includes(MARKER), `the log got ${log}`)
    if (status === 200 && !losesFields(choices)) assert(text.includes(BYSTANDER), `only ${text} is left`)
  }

  await check(t, 'reaches neither the client nor the log', [fc.oneof(...SOURCES.map(leakCase))], staysInside(true), 120)
  for (const source of SOURCES) {
    const { errorInstance } = await fc.check(
      fc.asyncProperty(
        leakCase(source).filter(({ parent }) => parent === 'plain'),
        staysInside(false),
      ),
      { seed: 1, endOnFailure: true },
    )
    t.match(errorInstance?.message, /^the client got/, `is found once the guard by ${source} is removed`)
  }
})
