import { execFile, fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import t from 'tap'
import { clientOf, failure, success } from '../support/client.js'

const inShop = (name) => fileURLToPath(new URL(`express-shop/${name}`, import.meta.url))
const installed = (path) => fileURLToPath(new URL(`node_modules/${path}`, import.meta.url))

async function bundled(t, { first = '', alias, minify }) {
  const outfile = `${t.testdir()}/bundle.cjs`
  const stdin = { contents: `${first}; require('./serve.cjs')`, resolveDir: inShop('') }
  await build({ stdin, outfile, alias, minify, bundle: true, platform: 'node', logLevel: 'error' })
  return [outfile]
}

// The package patches Express 4, under the name `express`.
const asyncErrors = { first: "require('express-async-errors')", alias: { express: 'express4' } }

/** Each gives the file to run, and perhaps a tracer to load first. */
const STACKS = {
  'no wrapper': () => [inShop('serve.cjs')],
  OpenTelemetry: () => [inShop('serve.cjs'), inShop('opentelemetry.cjs')],
  Sentry: () => [inShop('serve.cjs'), inShop('sentry.cjs')],
  'a minified bundle': (t) => bundled(t, { minify: true }),
  'express-async-errors': (t) => bundled(t, asyncErrors),
  'express-async-errors, minified': (t) => bundled(t, { ...asyncErrors, minify: true }),
}

const ANSWERS = [
  ['/shop/orders', '{"itemName":"a"}', success('{"orderId":1,"itemName":"a","count":1,"paidAt":null}', 201)],
  ['/shop/orders', JSON.stringify({ itemName: 'a', note: 'n'.repeat(500_000) }), /^201 /],
  ['/shop/orders', '{x', failure(400, 'Bad Request', { data: { errorKind: 'entity.parse.failed' } })],
  ['/webhook', '{}', failure(403, 'Forbidden', { data: { errorKind: 'entity.verify.failed' } })],
  ['/strict/webhook', '{}', /^403 /],
  ['/strict/lenient', '[1,]', '200 reached'],
  ['/strict/app', '[1,]', /^400 /],
]

for (const [name, prepare] of Object.entries(STACKS)) {
  t.test(`an existing API passes its tests under compat, and is then shaped: ${name}`, async (t) => {
    const [file, tracer] = await prepare(t)
    const server = fork(file, { execArgv: tracer ? ['--require', tracer] : [] })
    t.teardown(() => server.kill())
    const [{ failures, origin, spans }] = await once(server, 'message')
    t.strictSame(failures, [])
    if (tracer) t.match(spans.join(), /jsonParser/, 'the tracer has wrapped the layers')
    const call = clientOf(origin)
    for (const [path, body, expected] of ANSWERS) {
      t.match((await call(`POST ${path}`, { body })).summary, expected, path)
    }
  })
}

for (const jest of ['jest29', 'jest30']) {
  t.test(`its own suite passes in ${jest}, with and without compat`, async (t) => {
    const config = JSON.stringify({ rootDir: inShop(''), testMatch: ['**/*.spec.cjs'] })
    const args = [installed(`${jest}/bin/jest.js`), '--config', config, '--json', '--silent']
    const { stdout } = await promisify(execFile)(process.execPath, args, { env: { ...process.env, NODE_OPTIONS: '' } })
    t.has(JSON.parse(stdout), { numPassedTests: 22, numFailedTests: 0 })
  })
}
