import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import t from 'tap'
import { clientOf } from '../../support/client.js'

const page = readFileSync('docs/zod.md', 'utf8')
const [schemas, fastify, express, ...routes] = [...page.matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code)
const commands = [...page.matchAll(/^curl '?localhost:3000([^ '\n]*)'?(?:.* -d '(.*)')?\n# (.*)$/gm)]

async function start(t, program, cwd) {
  const child = spawn(process.execPath, ['--input-type=module', '--eval', schemas + program], {
    cwd,
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill())
  return clientOf(`http://127.0.0.1:${parseInt((await once(child.stdout, 'data'))[0])}`)
}

async function checkAnswers(t, call, asked) {
  for (const [, path, body, expected] of asked) {
    t.equal((await call(`${body ? 'POST' : 'GET'} ${path}`, { body })).text, expected)
  }
}

t.test('the Zod page in Fastify', async (t) => {
  const listen = "await app.listen({ port: 0, host: '127.0.0.1' }); console.log(app.server.address().port)"
  const program = fastify.replace('await app.listen({ port: 3000 })', () => routes.join('') + listen)
  const call = await start(t, program, 'test/stacks')
  t.equal(commands.length, page.match(/^curl /gm).length)
  await checkAnswers(t, call, commands)
  t.match((await call('GET /docs/json')).text, /"\/users"[^]*"born_at"[^]*"not_before"/)
})

t.test('the Zod page in Express', async (t) => {
  const listen = "const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port))"
  const call = await start(t, express.replace('app.listen(3000)', listen), 'test/stacks')
  await checkAnswers(t, call, commands.slice(0, 2))
  t.match((await call('GET /docs/')).text, 'swagger-ui-init.js')
  t.match((await call('GET /docs/swagger-ui-init.js')).text, /"\/users"[^]*"born_at"/)
})
