import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { sectionsOf } from '../support/manual.js'

const here = fileURLToPath(new URL('.', import.meta.url))
const blocks = sectionsOf(join(here, '../../docs/rollout.md')).flatMap(({ blocks }) => blocks)
const codeWith = (...parts) => blocks.find(({ code }) => parts.every((part) => code.includes(part))).code

const APP = `
  const express = require('express')
  const wireshape = require('wireshape/express')
  const order = { order_id: 1, paid_at: new Date('2027-01-31T14:30:00Z'), note: null }
  const orders = express.Router().get('/orders/:id', (req, res) => res.json(order))
  const app = (exports.app = express())
  ${codeWith('// Express', '/v2').replace(/import (.*) from (.*)/, 'const $1 = require($2)')}`

t.test("the rollout page's test passes under Jest", async (t) => {
  const cwd = mkdtempSync(join(here, 'rollout-'))
  t.teardown(() => rmSync(cwd, { recursive: true }))
  const files = { 'package.json': '{}', 'app.js': APP, 'orders.test.js': codeWith('// orders.test.js') }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
  const jest = join(here, 'node_modules/jest30/bin/jest.js')
  const { stderr } = await promisify(execFile)(process.execPath, [jest], {
    cwd,
    env: { ...process.env, NODE_OPTIONS: '' },
  })
  t.match(stderr, /Tests: +1 passed, 1 total/)
})
