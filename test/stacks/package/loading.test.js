import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import commonjs from '@rollup/plugin-commonjs'
import json from '@rollup/plugin-json'
import { nodeResolve } from '@rollup/plugin-node-resolve'
import { build } from 'esbuild'
import { rollup } from 'rollup'
import t from 'tap'
import { project, TSC } from './project.js'

const REQUIRES = `
  const express = require('express')
  const Fastify = require('fastify')
  const { ok, raw } = require('wireshape')
  const { mask } = require('wireshape/converters')
  const middleware = require('wireshape/express')
  const plugin = require('wireshape/fastify')
  const { swaggerTransform } = require('wireshape/openapi')`

const IMPORTS = REQUIRES.replace(/const (.*) = require\((.*)\)/g, 'import $1 from $2')

// The union needs Ajv, which is loaded only on first use.
const PROGRAM = `
  async function answers() {
    const settings = { keys: 'snake', dates: 'dd/MM/yyyy', envelope: true, fields: { cardNo: { convert: mask() } } } /*as*/
    const order = () => ok({ paidAt: new Date(0), cardNo: 'abcd', doc: raw('1.50'), kind: { aB: 'long' } })
    const kind = { anyOf: [{ type: 'object', properties: { aB: { type: 'string', minLength: 2 } } }, { type: 'object' }] }
    const response = { 200: { type: 'object', properties: { paidAt: {}, cardNo: {}, doc: {}, kind } } }
    const fastify = Fastify({ frameworkErrors: plugin.frameworkErrors })
    await fastify.register(plugin, settings)
    fastify.get('/', { schema: { response } }, async () => order())
    const app = express().use(middleware(settings))
    app.get('/', middleware({}, { response }), (_req, res) => void res.json(order())).use(middleware.errorHandler())
    const server = app.listen(0, '127.0.0.1')
    await new Promise((resolve) => server.once('listening', resolve))
    const text = await (await fetch('http://127.0.0.1:' + Object(server.address()).port)).text()
    server.close().closeAllConnections()
    return [(await fastify.inject('/')).body, text, typeof swaggerTransform()].join(' ')
  }`
const NAMED = `
  import { errorHandler, type RouteSchemas } from 'wireshape/express'
  import { frameworkErrors } from 'wireshape/fastify'
  export const schemas: RouteSchemas = { body: { type: 'object' } }
  // @ts-expect-error -- no such case
  export const wrong = () => middleware({ keys: 'camelCase' })`
const PRINT = '\nvoid answers().then(console.log)'

const BODY =
  '{"success":true,"message":null,"data":{"paid_at":"01/01/1970","card_no":"****","doc":1.50,"kind":{"a_b":"long"}}}'
const PRINTED = { status: 0, output: `${BODY} ${BODY} function` }

for (const [way, file, head, ...flags] of [
  ['import', 'app.mjs', IMPORTS],
  ['require', 'app.cjs', REQUIRES],
  ['a require that cannot load ES modules', 'app.cjs', REQUIRES, '--no-experimental-require-module'],
]) {
  t.test(`by ${way}`, async (t) => t.same(project(t, { [file]: head + PROGRAM + PRINT }).node(...flags, file), PRINTED))
}

for (const jest of ['jest29', 'jest30']) {
  t.test(`under default ${jest}`, async (t) => {
    const test = `${REQUIRES}${PROGRAM}\ntest('it answers', async () => expect(await answers()).toBe(${JSON.stringify(PRINTED.output)}))`
    const { node } = project(t, { 'package.json': {}, 'app.spec.js': test })
    const { status, output } = node(resolve(`test/stacks/node_modules/${jest}/bin/jest.js`))
    t.equal(status, 0, output)
  })
}

/** Each with no more set-up than any Node app needs. */
const BUNDLERS = {
  esbuild: (input, outfile, format, external) =>
    build({ entryPoints: [input], outfile, format, external, bundle: true, minify: true, platform: 'node' }),
  async rollup(input, file, format, external) {
    const plugins = [nodeResolve({ exportConditions: ['node'], preferBuiltins: true }), commonjs(), json()]
    const bundle = await rollup({ input, external, plugins, logLevel: 'silent' })
    await bundle.write({ file, format, inlineDynamicImports: true })
    await bundle.close()
  },
}

const FRAMEWORKS = ['express', 'fastify']

// Express and Fastify call require for Node's own modules, so esbuild's ES bundle has to leave them out.
for (const [bundler, source, head, format, external] of [
  ['esbuild', 'require', REQUIRES, 'cjs', []],
  ['esbuild', 'import', IMPORTS, 'cjs', []],
  ['esbuild', 'import', IMPORTS, 'esm', FRAMEWORKS],
  ['rollup', 'require', REQUIRES, 'cjs', FRAMEWORKS],
  ['rollup', 'import', IMPORTS, 'cjs', FRAMEWORKS],
  ['rollup', 'import', IMPORTS, 'esm', FRAMEWORKS],
]) {
  t.test(`by ${source}, in ${bundler}'s ${format} bundle`, async (t) => {
    const { folder, node } = project(t, { 'package.json': {}, 'app.js': head + PROGRAM + PRINT })
    const bundle = join(folder, format === 'esm' ? 'bundle.mjs' : 'bundle.cjs')
    await BUNDLERS[bundler](join(folder, 'app.js'), bundle, format, external)
    t.same(node(bundle), PRINTED)
  })
}

t.test('in the bundle of an app that has only the peers which it uses', async (t) => {
  // Outside the repository, where a bundler finds none of the other peers.
  const folder = mkdtempSync(join(tmpdir(), 'wireshape-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  cpSync('dist', folder, { recursive: true })
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
  for (const [entry, ...peers] of [
    ['index.js'],
    ['fastify/index.js', 'fastify'],
    ['express/index.js', 'express'],
    ['nest/index.js', '@nestjs/*', 'rxjs'],
  ]) {
    const external = [...Object.keys(dependencies), ...peers]
    const options = { external, bundle: true, write: false, platform: 'node', logLevel: 'silent' }
    await t.resolves(build({ entryPoints: [join(folder, entry)], ...options }), entry)
  }
})

t.test('in a CommonJS TypeScript project under node16, beside an ES module', async (t) => {
  const typed = PROGRAM.replace('/*as*/', 'as const')
  const { node } = project(t, {
    'package.json': {},
    'tsconfig.json': { compilerOptions: { module: 'node16', strict: true, skipLibCheck: true, types: ['node'] } },
    'app.ts': IMPORTS + NAMED + typed.replace('plugin.', '').replace('middleware.', '') + PRINT,
    'required.ts':
      REQUIRES.replace(/const (\w+) =/g, 'import $1 =').replace(/const (.*) = require\((.*)\)/g, 'import $1 from $2') +
      typed +
      PRINT,
    'shared.ts': "import { ok } from 'wireshape'\nexport const result = ok(1)",
    'module.mts':
      "import type { Ok } from 'wireshape'\nimport { result } from './shared.js'\nexport const same: Ok<number> = result",
  })
  t.same(node(TSC), { status: 0, output: '' })
  for (const file of ['app.js', 'required.js']) t.same(node(file), PRINTED, file)
})
