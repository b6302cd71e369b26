import { spawnSync } from 'node:child_process'
import t from 'tap'
import { tryExample } from '../../support/programs.js'

const ANSWERS = [
  '{"success":true,"message":null,"data":{"order_id":1,"customer_name":"Ada","deliver_after":"2027-01-31T14:30:00.000Z"}}',
  '{"OrderId":1,"CustomerName":"Ada","DeliverAfter":"/Date(1801405800000)/","GiftNote":null}',
  '{"success":false,"message":"No such order","data":null}',
  '"Order placed","data":{"customer_name":"Grace","deliver_after":"2027-02-01T08:00:00.000Z","order_id":2}}',
  '"errors":[{"path":"/customer_name"',
]

t.test('the Nest example answers the commands that it prints', async (t) => {
  const options = { cwd: 'examples/nest', encoding: 'utf8' }
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], options)
  t.equal(status, 0, stdout)

  const call = await tryExample(t, ['examples/nest/dist/main.js'], ANSWERS)
  t.match((await call('GET /docs')).text, /swagger-ui/)
  const { text } = await call('GET /docs-json')
  t.match(text, '"customer_name"')
  t.notMatch(text, /"customerName"|margin/)
})
