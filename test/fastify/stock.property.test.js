import assert from 'node:assert/strict'
import Fastify from 'fastify'
import wireshape from 'wireshape/fastify'
import { filteringSchemas, SHARED, withValues } from '../support/generated-schemas.js'
import { property } from '../support/property.js'

async function responsesOf(plugin, schema, values) {
  const app = Fastify({ serializerOpts: { ajv: { strictTuples: false } } })
  if (plugin) await app.register(plugin)
  for (const shared of SHARED) app.addSchema(shared)
  const response = { 200: { type: 'object', properties: { value: structuredClone(schema) } } }
  app.get('/:index', { schema: { response } }, async ({ params }) => ({
    value: values[params.index],
    secret: 'SECRET',
  }))
  const responses = await Promise.all(values.map((_, index) => app.inject(`/${index}`)))
  await app.close()
  return responses.map(({ statusCode, body }) => (statusCode === 200 ? JSON.stringify(JSON.parse(body)) : statusCode))
}

property(
  'responses are filtered as stock Fastify filters them',
  [withValues(filteringSchemas)],
  async ({ schema, values }) => {
    const shaped = await responsesOf(wireshape, schema, values)
    assert.deepEqual(shaped, await responsesOf(undefined, schema, values))
    assert.doesNotMatch(shaped.join(), /SECRET/)
  },
)
