import t from 'tap'
import { tryExample } from '../support/programs.js'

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
    const call = await tryExample(t, ['--import', 'tsx', `examples/${framework}.ts`], ANSWERS)
    t.match((await call('GET /docs/')).text, /swagger-ui/)
    const { text } = await call('GET /docs/json')
    t.match(text, '"zipCode"')
    t.notMatch(text, /zip_code|margin/i)
  })
}
