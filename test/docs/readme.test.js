import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import t from 'tap'
import { clientOf } from '../support/client.js'

/** Runs a program, and gives what it has printed once that matches `isReady`. */
async function start(t, args, isReady) {
  const child = spawn(process.execPath, args, {
    env: { ...process.env, PORT: '0', NODE_OPTIONS: '' },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill())
  let printed = ''
  while (!isReady.test(printed)) printed += (await once(child.stdout, 'data'))[0]
  return printed
}

const ON_A_FREE_PORT = {
  'await app.listen({ port: 3000 })': "console.log(await app.listen({ host: '127.0.0.1', port: 0 }))",
  'app.listen(3000)':
    "const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`))",
}

for (const [, code] of readFileSync('README.md', 'utf8').matchAll(/```js\n([^]*?)```/g)) {
  t.test(`README: ${code.split('\n')[0]}`, async (t) => {
    const program = code.replace(/^.*app\.listen.*$/m, (line) => ON_A_FREE_PORT[line])
    const printed = (await start(t, ['--input-type=module', '--eval', program], /\n/)).trim()
    const claims = [...code.matchAll(/^(?:app\.get\('(.*?)'|console\.log).*\n\/\/ (.*)$/gm)]
    t.ok(claims.length > 0)
    for (const [, path, expected] of claims) {
      t.equal(path ? (await clientOf(printed)(`GET ${path}`)).text : printed, expected)
    }
  })
}

const order =
  '"orderId":1,"customerName":"Ada","totalAmount":12.5,"shipTo":{"streetLine":"1 Main St","zipCode":"10115"}'
const ANSWERS = [
  `{"success":true,"message":null,"data":{${order},"paidAt":"2027-01-31T14:30:00.000Z","paymentDoc":{"card_brand":"visa","fx_rate":1.0850}}}`,
  '}}],"meta":{"totalCount":1}}',
  '"PaidAt":"/Date(1801405800000)/","DeliverAfter":null',
  '{"success":false,"message":"No such order","data":null,"code":"NO_ORDER"}',
  '"deliverAfter":"2027-02-01T08:00:00.000Z"',
  '"errors":[{"path":"/shipTo/zipCode"',
]

for (const framework of ['fastify', 'express']) {
  t.test(`the ${framework} example answers the commands that it prints`, async (t) => {
    const printed = await start(t, [`examples/${framework}.js`], /"none".*\n/)
    const commands = [...printed.matchAll(/curl '?(http:\/\/[^/]+)([^ '\n]*)(?:.* -d '(.*)')?/g)]
    t.equal(commands.length, ANSWERS.length)
    for (const [index, [, origin, path, body]] of commands.entries()) {
      t.match((await clientOf(origin)(`${body ? 'POST' : 'GET'} ${path}`, { body })).text, ANSWERS[index])
    }
  })
}

t.test('every error code is documented', async (t) => {
  const codesIn = (file, pattern) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code).sort()
  t.strictSame(
    codesIn('docs/limits-and-errors.md', /^\| `([A-Z_]+)`/gm),
    codesIn('src/errors/wire-error.ts', /\| '([A-Z_]+)'/g),
  )
})
