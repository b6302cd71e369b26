import 'reflect-metadata'
import { NestFactory } from '@nestjs/core'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import t from 'tap'
import { wireDocument, WireshapeModule } from 'wireshape/nest'
import { integer, object, string } from '../../support/schemas.js'

const JSON_TYPE = 'application/json'
const user = object({ userId: integer }, { required: ['userId'] })
const json = (schema) => ({ content: { [JSON_TYPE]: { schema } } })
const done = { 204: { description: 'Done' } }
const head = { openapi: '3.1.0', info: { title: 'Users', version: '1' } }

const imports = [WireshapeModule.forRoot({ keys: 'snake' })]
const app = await NestFactory.create({ module: class AppModule {}, imports }, { logger: false })
t.teardown(() => app.close())
await app.init()

/** What an app may add to the document of @nestjs/swagger by hand, after `wireDocument`. */
async function onWire(t, parts) {
  const document = wireDocument(app, { ...head, ...parts })
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true }, 'the document is OpenAPI')
  const follow = (part) =>
    part.$ref
      ?.split('/')
      .slice(1)
      .reduce((holder, key) => holder[key], document) ?? part
  const fits = (part, value) =>
    new Ajv2020({ strict: false }).validate(
      { ...follow(part).content[JSON_TYPE].schema, components: document.components },
      value,
    )
  return { paths: document.paths, follow, fits }
}

t.test('shared parameters, bodies and responses get wire names', async (t) => {
  const components = {
    parameters: { Size: { name: 'pageSize', in: 'query', schema: integer } },
    requestBodies: { User: json(user) },
    responses: { User: { description: 'A user', ...json(user) } },
  }
  const post = {
    parameters: [{ $ref: '#/components/parameters/Size' }],
    requestBody: { $ref: '#/components/requestBodies/User' },
    responses: { 200: { $ref: '#/components/responses/User' } },
  }
  const { paths, follow, fits } = await onWire(t, { components, paths: { '/users': { post } } })
  const { parameters, requestBody, responses } = paths['/users'].post
  t.strictSame(parameters.map(follow), [{ name: 'page_size', in: 'query', schema: integer }])
  for (const part of [requestBody, responses[200]]) {
    t.strictSame([fits(part, { user_id: 1 }), fits(part, { userId: 1 })], [true, false])
  }
})

t.test('what has no names in it stays as it was', async (t) => {
  const moved = { description: 'Moved', headers: { location: { schema: string } } }
  const download = { description: 'A report', content: { 'application/pdf': {} } }
  const item = { summary: 'Reports', servers: [{ url: '/v1' }], get: { responses: { 200: download, 302: moved } } }
  const { paths } = await onWire(t, { paths: { '/reports': item } })
  const { summary, servers, get } = paths['/reports']
  t.strictSame({ summary, servers, get: { responses: get.responses } }, item)
})

t.test('a body whose schema is true, or absent, may be anything', async (t) => {
  for (const entry of [{ schema: true }, {}]) {
    const post = { requestBody: { content: { [JSON_TYPE]: entry } }, responses: done }
    const { paths, fits } = await onWire(t, { paths: { '/': { post } } })
    t.equal(fits(paths['/'].post.requestBody, [{ aB: 1 }]), true)
  }
})

t.test('references to what the app adds later are kept', async (t) => {
  const [parameter, body] = ['#/components/parameters/Trace', '#/components/requestBodies/Upload']
  const post = { parameters: [{ $ref: parameter }], requestBody: { $ref: body }, responses: done }
  const { parameters, requestBody } = wireDocument(app, { ...head, paths: { '/': { post } } }).paths['/'].post
  t.strictSame([parameters, requestBody.$ref], [[{ $ref: parameter }], body])
})

t.test('a document may have webhooks and no paths', async (t) => {
  const webhooks = { ping: { post: { responses: done } } }
  const document = wireDocument(app, { ...head, webhooks })
  t.strictSame([document.webhooks, document.paths ?? {}], [webhooks, {}])
})
