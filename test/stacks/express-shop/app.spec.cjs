/* eslint-disable @typescript-eslint/no-require-imports -- the app is CommonJS */
/* global test */
const { createApp } = require('./app.cjs')
const checks = require('./checks.cjs')

for (const settings of [undefined, { compat: true }]) {
  const app = createApp(settings)
  for (const [name, check] of Object.entries(checks)) {
    test(`${settings ? 'compat' : 'stock'}: ${name}`, () => check(app))
  }
}
