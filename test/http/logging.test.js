import Fastify from 'fastify'
import pino from 'pino'
import t from 'tap'
import { raw } from 'wireshape'
import wireshape from 'wireshape/fastify'
import { onEveryFramework } from '../support/frameworks.js'
import { integer, object, ruled, string } from '../support/schemas.js'

const read = (value) => {
  throw new Error(`cannot read ${value}`)
}
const body = object({
  user_name: string,
  pass_word: ruled({ ...string, maxLength: 8 }, { secret: true }),
  pin: ruled(string, { secret: true, convert: { read } }),
  age: integer,
})
const api = {
  settings: { keys: 'camel', envelope: true, logBodies: true, fields: { '**.token': { secret: true } } },
  routes: {
    'POST /login/:realm': {
      schema: { body, response: { 200: object({ token: string, id: integer }) } },
      handler: () => ({ token: 'hunter2', id: 1, hash: 'hunter2' }),
    },
    'POST /free': ({ body }) => body,
    'GET /json-text': () => ({ session: { token: 'hunter2', toJSON: () => 'token hunter2' } }),
    'GET /printed': {
      schema: { response: { 200: object({ session: string }) } },
      handler: () => ({ session: { token: 'hunter2', toString: () => 'token hunter2' } }),
    },
    'GET /broken': () => ({ list: [raw('hunter2')] }),
    'GET /crash': () => Promise.reject(new Error('the database is down')),
  },
}

onEveryFramework('bodies are logged with secrets redacted', api, async (t, call, { lines }) => {
  const bodies = () =>
    lines
      .splice(0)
      .filter(({ level }) => level === 20)
      .map(({ msg, route, body }) => [msg, route, body])
  await call('POST /login/a', { body: '{"userName":"ada","PASS_WORD":"hunter2"}' })
  t.strictSame(bodies(), [
    ['request body', 'POST /login/:realm', { user_name: 'ada', pass_word: '[Redacted]' }],
    ['response body', 'POST /login/:realm', { token: '[Redacted]', id: 1 }],
  ])
  await call('POST /free', { body: JSON.stringify({ token: 'hunter2', text: 'a'.repeat(9000) }) })
  t.strictSame(
    bodies().map(([, , body]) => body),
    Array(2).fill({ token: '[Redacted]', text: `${'a'.repeat(256)}…` }),
  )
})

onEveryFramework('an object that prints its secret is sent, and not logged', api, async (t, call, { lines }) => {
  for (const line of ['GET /json-text', 'GET /printed']) {
    t.match((await call(line)).text, '{"session":"token hunter2"}')
    t.strictSame(lines.splice(0).find(({ msg }) => msg === 'response body').body, { session: '[Redacted]' }, line)
  }
})

onEveryFramework('no secret shows when input fails', api, async (t, call, { lines }) => {
  const bodies = [
    '{"passWord":"hunter2"',
    '{"passWord":hunter2}',
    '{"passWord":"hunter2hunter2"}',
    '{"passWord":"hunter2","age":"x"}',
    '{"passWord":"hunter2","pass_word":"hunter2"}',
    '{"pin":"hunter2"}',
    JSON.stringify('{"passWord":"hunter2"}'),
  ]
  for (const body of bodies) {
    const { status, text } = await call('POST /login/a', { body })
    t.equal(status, 400, body)
    t.match(
      lines.find(({ err }) => err),
      { route: 'POST /login/:realm', path: String },
    )
    t.notMatch(text + JSON.stringify(lines.splice(0)), /hunter2/)
  }
})

onEveryFramework('a 5xx is logged once, with its route and path', api, async (t, call, { lines }) => {
  await call('GET /broken')
  await call('GET /crash')
  const errors = lines.filter(({ level }) => level === 50)
  t.equal(errors.length, 2)
  t.match(errors, [
    { route: 'GET /broken', path: '/list/0', err: { code: 'INVALID_RAW' } },
    { route: 'GET /crash', err: { message: 'the database is down' } },
  ])
  t.notMatch(JSON.stringify(lines), /hunter2/)
})

t.test("a long body keeps its structure, in which pino's own redact finds a field", async (t) => {
  const lines = []
  const redact = ['body.password', 'body.users[*].password', 'body[*].password']
  const app = Fastify({ loggerInstance: pino({ level: 'debug', redact }, { write: (line) => lines.push(line) }) })
  await app.register(wireshape, { logBodies: true })
  app.post('/', async ({ body }) => body)

  const users = Array(500).fill({ password: 'hunter2' })
  const wide = Object.fromEntries(users.map((_, index) => [`key\n${index}`, '😀'.repeat(index)]))
  for (const payload of [
    { bio: 'x'.repeat(5000), password: 'hunter2' },
    { users },
    users,
    { password: 'hunter2', wide },
  ]) {
    await app.inject({ method: 'POST', url: '/', payload })
    const logged = lines
      .splice(0)
      .map((line) => JSON.parse(line))
      .filter(({ truncated }) => truncated)
    t.equal(logged.length, 2)
    for (const text of logged.map(({ body }) => JSON.stringify(body).replaceAll('[Redacted]', 'removed'))) {
      t.match(text, '"password":"removed"')
      t.notMatch(text, 'hunter2')
      t.ok(text.length <= 4096)
    }
  }
})
