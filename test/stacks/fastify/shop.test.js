import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { failure, listen, success } from '../../support/client.js'
import shop from './shop.cjs'

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url))

for (const [title, settings] of [
  ['without the plugin', null],
  ['under compat', { compat: true }],
]) {
  t.test(`the shop's Jest tests pass ${title}`, async (t) => {
    const config = JSON.stringify({ rootDir: pathOf('.'), testRegex: 'shop.spec.cjs', transform: {} })
    const { status, stderr } = spawnSync(
      process.execPath,
      [pathOf('../node_modules/jest30/bin/jest.js'), '--config', config],
      {
        encoding: 'utf8',
        env: { ...process.env, SHOP_SETTINGS: JSON.stringify(settings) },
      },
    )
    t.equal(status, 0, stderr)
    t.match(stderr, '6 passed, 6 total')
  })
}

t.test('two more settings give camelCase in an envelope', async (t) => {
  const { app, spans } = await shop.createShop({ compat: true, keys: { wire: 'camel', code: 'snake' }, envelope: true })
  const call = await listen(t, app)
  const event = '{ "eventType": "paid" }'
  const signed = (text) => ({ body: event, headers: { 'x-signature': shop.sign(text) } })
  const refusal = (status, message, errorCode) => failure(status, message, { data: { errorCode, message } })
  const rows = [
    [
      'POST /orders',
      { body: '{"customerName":"Ada"}' },
      success('{"orderId":1,"customerName":"Ada","itemCount":1,"giftNote":""}', 201),
    ],
    ['POST /orders', { body: '{}' }, refusal(400, '"customer_name" is required', 'FST_ERR_VALIDATION')],
    ['GET /orders?pageSize=5', {}, success('[{"orderId":1,"pageSize":"5"}]')],
    ['GET /orders/9', {}, refusal(404, 'No such order')],
    ['POST /webhook', signed(event), success('{"eventType":"paid"}')],
    ['POST /webhook', signed(''), refusal(403, 'Bad signature')],
  ]
  for (const [line, options, expected] of rows) {
    const { summary, text, headers } = await call(line, options)
    t.equal(summary, expected, line)
    t.equal(headers['x-signature'], shop.sign(text))
  }
  t.equal(spans.getFinishedSpans().filter(({ name }) => name === 'request').length, rows.length)
})
