import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import t from 'tap'
import { clientOf } from '../../support/client.js'

const page = readFileSync('docs/express-zod.md', 'utf8')
const [setUp, ...routes] = [...page.matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code)
const LISTEN = "const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port))"

t.test('the page on Express with Zod', async (t) => {
  const program = setUp.replace('const document', `${routes.join('')}$&`).replace('app.listen(3000)', LISTEN)
  const child = spawn(process.execPath, ['--input-type=module', '--eval', program], {
    cwd: 'test/stacks',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill())
  const call = clientOf(`http://127.0.0.1:${parseInt((await once(child.stdout, 'data'))[0])}`)

  const commands = [...page.matchAll(/^curl '?localhost:3000([^ '\n]*)'?(?:.* -d '(.*)')?\n# (.*)$/gm)]
  t.equal(commands.length, page.match(/^curl /gm).length)
  for (const [, path, body, expected] of commands) {
    t.equal((await call(`${body ? 'POST' : 'GET'} ${path}`, { body })).text, expected)
  }
  t.match((await call('GET /docs/')).text, 'swagger-ui-init.js')
  t.match((await call('GET /docs/swagger-ui-init.js')).text, /"\/users"[^]*"born_at"[^]*"not_before"/)
})
