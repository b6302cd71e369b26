import { type } from 'arktype'
import Joi from 'joi'
import t from 'tap'
import * as v from 'valibot'
import wireshape, { errorHandler } from 'wireshape/express'
import { listen } from '../../support/client.js'
import { EXPRESSES } from '../../support/frameworks.js'

const secret = (path) => ({ fields: { [path]: { secret: true } } })
const card = v.object({ kind: v.literal('card'), pinCode: v.number(), cardNo: v.number() })
const payment = v.variant('kind', [card, v.object({ kind: v.literal('cash') })])
const notANumber = (path, shown) => ({ path, message: `Invalid type: Expected number but received ${shown}` })

/** A schema, the route's settings, a body, and the errors that its client is told. */
const ROWS = {
  "Valibot does not repeat a secret in a union's branch": [
    v.object({ payment }),
    secret('payment.pinCode'),
    '{"payment":{"kind":"card","pin_code":"SECRET","card_no":"x"}}',
    [notANumber('/payment/pin_code', '…'), notANumber('/payment/card_no', '"x"')],
  ],
  'Valibot does not repeat a secret in a list': [
    v.array(card),
    secret('**.pinCode'),
    '[{"kind":"card","pin_code":"SECRET","card_no":"x"}]',
    [notANumber('/0/pin_code', '…'), notANumber('/0/card_no', '"x"')],
  ],
  "ArkType's message comes without the code's name": [
    type({ cardNo: 'number' }),
    {},
    '{"card_no":"x"}',
    [{ path: '/card_no', message: 'must be a number' }],
  ],
  "Joi's message keeps the name of an object that has none on the wire": [
    Joi.object({ home: Joi.object({ zipCode: Joi.string() }).required() }),
    { fields: { home: { flatten: { prefix: 'home' } } } },
    '{}',
    [{ path: '', message: '"home" is required' }],
  ],
}

for (const [title, [schema, settings, body, errors]] of Object.entries(ROWS)) {
  t.test(title, async (t) => {
    for (const [version, express] of Object.entries(EXPRESSES)) {
      const app = express().use(wireshape({ keys: 'snake', envelope: true }))
      app.post('/', wireshape(settings, { body: schema }), (_req, res) => res.json('taken')).use(errorHandler())
      const { status, text } = await (await listen(t, app))('POST /', { body })
      t.strictSame([status, JSON.parse(text).errors], [400, errors], version)
      t.notMatch(text, /SECRET/)
    }
  })
}
