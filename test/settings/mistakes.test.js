import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import t from 'tap'
import { createCodec } from 'wireshape'
import { base64 } from 'wireshape/converters'
import middleware from 'wireshape/express'
import plugin from 'wireshape/fastify'
import { swaggerTransform, swaggerTransformObject } from 'wireshape/openapi'
import { memoryLogger } from '../support/frameworks.js'
import { object, string } from '../support/schemas.js'

class User {}

const rule = (path, given) => ({ fields: { [path]: given } })
const type = (given) => ({ types: [given] })

const mistakes = [
  ['settings that are text', 'camel', /'camel' is not valid\. Expected an object with any of: keys, /],
  ['a direction that is a flag', { request: true }, /request: true is not valid\. Expected an object/],
  ['one prefix in place of a list', { exclude: '/docs' }, /exclude: '\/docs' is not valid\. Expected a list\./],
  ['keys without their wire side', { keys: { code: 'snake' } }, /keys\.wire: is missing\./],
  ['half an envelope', { envelope: { success: () => null } }, /envelope\.failure: is missing\./],
  ['a name near two others', { kypes: [] }, /kypes: is unknown\. Did you mean 'types'\?/],
  ['a name nearer the later of two', rule('a', { res: true }), /Did you mean 'rest'\?/],
  ['a limit of nothing', { limit: 0 }, /limit: 0 is not valid\. Expected a number of bytes/],
  ['a limit under one byte', { limit: '0.5' }, /limit: '0\.5' is not valid/],
  ['fields as a list', { fields: ['pin'] }, /fields: \[ 'pin' \] is not valid\. Expected an object of rules by path/],
  ['a rule that is a word', rule('pin', 'hidden'), /fields\['pin'\]: 'hidden' is not valid\. Expected an object/],
  ['an empty segment', rule('a..pin', { hidden: true }), /fields\['a\.\.pin'\]: the path has an empty segment/],
  ['a backslash at the end', rule('pin\\', { hidden: true }), /a stray backslash/],
  ['one name for many fields', rule('a.*', { name: 'x' }), /fields\['a\.\*'\]: name needs a path that ends in a field/],
  ['hiding the whole value', rule('', { hidden: true }), /fields\[''\]: hidden needs a path that ends in a field/],
  ['cases as a list', rule('a', { variants: { by: 'kind', cases: [User] } }), /variants\.cases: .* maps each tag/],
  ['a class in place of its rule', type(User), /types\[0\]: \[class User\] is not valid\. Expected an object/],
  ['a type rule for nothing', type({ convert: base64() }), /types\[0\]\.for: is missing\./],
  ['a type rule that does nothing', type({ for: User }), /types\[0\]: needs convert or fields\./],
  ['fields of a string', type({ for: 'string', fields: {} }), /types\[0\]: a string has no fields\./],
]

t.test('settings of the wrong form are refused, with their place', async (t) => {
  for (const [name, settings, message] of mistakes) {
    t.throws(() => createCodec(settings), { code: 'INVALID_SETTINGS', message }, name)
  }
})

t.test('an Express route with a schema that refers to nothing stops start-up', async (t) => {
  t.throws(() => middleware({}, { response: { 200: object({ a: { $ref: 'Nowhere' } }) } }), {
    code: 'INVALID_SETTINGS',
    message: /"Nowhere" leads nowhere/,
  })
})

async function start(settings, loggerInstance) {
  const schema = { response: { 200: object({ owned: string, owner: object({ password: string }) }) } }
  const app = Fastify({ loggerInstance }).register(plugin, settings)
  await app.get('/', { schema }, async () => ({})).ready()
}

async function warningsOf(settings) {
  const { logger, lines } = memoryLogger()
  await start(settings, logger)
  return lines.filter(({ level }) => level === 40).map(({ msg }) => msg)
}

t.test('a warning mends the segment at which a guard gets furthest', async (t) => {
  t.strictSame(await warningsOf(rule('**.owner.pasword', { hidden: true })), [
    "GET /: the guard on '**.owner.pasword' matches no field of the schema. Did you mean '**.owner.password'?",
  ])
})

t.test("of a class's rules, only guards are warned of", async (t) => {
  t.strictSame(await warningsOf(type({ for: User, fields: { '$.id': { name: 'ID' }, '$.pin': { hidden: true } } })), [
    "GET /: the guard on '$.pin' is in another syntax, and matches nothing. Did you mean 'pin'?",
  ])
})

t.test('without a logger, a warning is one of the process', async (t) => {
  const warned = t.capture(process, 'emitWarning')
  await start(rule('owner.pasword', { hidden: true }))
  t.strictSame(warned.args(), [
    [
      "GET /: the guard on 'owner.pasword' matches no field of the schema. Did you mean 'owner.password'?",
      'WireshapeWarning',
    ],
  ])
})

t.test('a route is documented in wire names even if the plugin was not awaited', async (t) => {
  const app = Fastify()
  await app.register(swagger, { openapi: {}, transform: swaggerTransform(), transformObject: swaggerTransformObject() })
  app.register(plugin, { keys: 'camel' })
  app.get('/user', { schema: { response: { 200: object({ user_name: string }) } } }, async () => ({}))
  app.get('/ping', async () => ({}))
  await app.ready()
  const { paths } = app.swagger()
  t.strictSame(Object.keys(paths), ['/user', '/ping'])
  t.strictSame(paths['/user'].get.responses[200].content['application/json'].schema.properties, { userName: string })
})
