// Follows docs/nest.md in a new app, made by the generator behind `nest new`.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import t from 'tap'
import { clientOf } from '../../support/client.js'
import { project, TSC } from '../package/project.js'

const page = readFileSync('docs/nest.md', 'utf8')
const sources = Object.fromEntries(
  [...page.matchAll(/`(src\/\S+)`:\n\n```ts\n([^]*?)```/g)].map(([, ...entry]) => entry),
)
const commands = [...page.matchAll(/^curl localhost:3000(\S+)(?: --json '(.*)')?\n# (.*)$/gm)]

const GENERATE = `
  const { SchematicTestRunner } = require('@angular-devkit/schematics/testing')
  const runner = new SchematicTestRunner('nest', require.resolve('@nestjs/schematics/dist/collection.json'))
  runner.runSchematic('application', JSON.parse(process.argv[1])).then((tree) => {
    console.log(JSON.stringify(Object.fromEntries(tree.files.map((file) => [file.slice('/shop/'.length), tree.readContent(file)]))))
  })`

function starter(stack, options) {
  const args = ['--input-type=commonjs', '--eval', GENERATE, JSON.stringify({ name: 'shop', strict: true, ...options })]
  return JSON.parse(execFileSync(process.execPath, args, { cwd: stack, encoding: 'utf8' }))
}

// As the starter's own end-to-end test, which Jest runs on the CommonJS build.
const SPEC = `
  const { Test } = require('@nestjs/testing')
  const request = require('supertest')
  const { AppModule } = require('./dist/app.module.js')
  test('GET /', async () => {
    const app = (await Test.createTestingModule({ imports: [AppModule] }).compile()).createNestApplication()
    await app.listen(0, '127.0.0.1')
    await request(app.getHttpServer()).get('/').expect(200, ${commands[0][3]}).then(() => app.close())
  })`

const ON_LOOPBACK = "await app.listen(0, '127.0.0.1')\n  console.log(`At ${await app.getUrl()} `)"

for (const [title, stack, options] of [
  ['Nest 11', 'test/stacks', {}],
  ['Nest 12, as ES modules', 'test/stacks/nest-12', { type: 'esm', spec: false }],
  ['Nest 12, as CommonJS', 'test/stacks/nest-12', { type: 'cjs', spec: false }],
]) {
  t.test(title, async (t) => {
    const main = sources['src/main.ts'].replace(/await app\.listen.*/, () => ON_LOOPBACK)
    const { folder, node } = project(
      t,
      { ...starter(stack, options), ...sources, 'src/main.ts': main, 'app.spec.js': SPEC },
      stack,
    )
    // The starter of Nest 11 is written for TypeScript 5.
    const flags = ['--ignoreDeprecations', '6.0', '--rootDir', 'src', '--types', 'node']
    t.same(node(TSC, '-p', 'tsconfig.build.json', ...flags), { status: 0, output: '' })

    if (title === 'Nest 11') {
      const { status, output } = node(
        '../node_modules/jest30/bin/jest.js',
        '--config',
        '{}',
        '--forceExit',
        'app.spec.js',
      )
      t.equal(status, 0, output)
    }

    const server = spawn(process.execPath, ['dist/main.js'], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] })
    t.teardown(() => server.kill())
    let printed = ''
    while (!/At \S+ /.test(printed)) printed += (await once(server.stdout, 'data'))[0]
    const call = clientOf(/At (\S+)/.exec(printed)[1])

    const { paths, components } = JSON.parse((await call('GET /docs-json')).text)
    const ajv = addFormats(new Ajv({ strict: false }))
    const fits = ({ content }, text) =>
      ajv.validate({ ...content['application/json'].schema, components }, JSON.parse(text))
    t.equal(commands.length, 4)
    for (const [, path, body, expected] of commands) {
      const { status, text } = await call(`${body ? 'POST' : 'GET'} ${path}`, { body })
      const { requestBody, responses } = paths[path.replace(/\d+/, '{id}')][body ? 'post' : 'get']
      t.equal(text, expected)
      t.ok(fits(responses[status] ?? responses['4XX'], text), `the document describes the ${status} of ${path}`)
      if (body) t.equal(fits(requestBody, body), status < 400, 'and judges the body as the server does')
    }
    t.match((await call('GET /docs')).text, /^\s*<!/)
    const script = (await call('GET /docs/swagger-ui-init.js')).text
    t.match(script, '"customer_name"')
    t.notMatch(script, /customerName|cost_?price/i)
  })
}
