/* eslint-disable @typescript-eslint/no-require-imports -- the app is CommonJS */
// Runs the API's tests under compat, and then serves it with two more settings until its parent lets go.
const express = require('express')
const wireshape = require('wireshape/express')
const { createApp } = require('./app.cjs')
const checks = require('./checks.cjs')

const logger = { debug() {}, info() {}, error() {} }

async function main() {
  const quiet = createApp({ compat: true, logger })
  const failures = []
  for (const [name, check] of Object.entries(checks)) {
    await Promise.resolve(check(quiet)).catch((error) => failures.push(`${name}: ${error.message}`))
  }

  const reached = (_req, res) => res.send('reached')
  const verify = () => JSON.parse('')
  const strict = express()
    .use(wireshape({ logger }))
    .post('/webhook', wireshape(false), express.json({ verify }), reached)
    .use('/lenient', express().post('/', wireshape({ lenient: true }), reached))
    .use('/app', express().use(reached))
  const shaped = createApp({ compat: true, keys: { wire: 'camel', code: 'snake' }, envelope: true, logger })
  const server = express()
    .set('env', 'test')
    .use('/strict', strict)
    .use(shaped)
    .listen(0, '127.0.0.1', () => {
      process.send({ failures, origin: `http://127.0.0.1:${server.address().port}`, spans: globalThis.spans ?? [] })
    })
  process.on('disconnect', () => process.exit())
}

void main()
