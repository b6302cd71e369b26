/* eslint-disable @typescript-eslint/no-require-imports -- the app is CommonJS */
// The tests that the API had before wireshape, by name.
const assert = require('node:assert/strict')
const supertest = require('supertest')
const { sign } = require('./app.cjs')

const post = (app, path, text) => supertest(app).post(path).type('json').send(text)
const event = '{ "event_id": 7 }'

module.exports = {
  'an order is placed': (app) =>
    post(app, '/shop/orders', '{"item_name":"é","count":"2"}')
      .expect('content-type', 'application/json; charset=utf-8')
      .expect(201, '{"order_id":1,"item_name":"é","count":2,"paid_at":null}'),
  'a long note is taken': (app) => post(app, '/shop/orders', { item_name: 'a', note: 'n'.repeat(500_000) }).expect(201),
  'a longer one is not': (app) =>
    post(app, '/shop/orders', { note: 'n'.repeat(1_100_000) }).expect(413, { error_kind: 'entity.too.large' }),
  'an empty body is validated': (app) =>
    post(app, '/shop/orders', '').expect(422, { error_kind: '"item_name" is required' }),
  'bad JSON is refused': (app) => post(app, '/shop/orders', '{x').expect(400, { error_kind: 'entity.parse.failed' }),
  'a signed event is taken': (app) =>
    post(app, '/webhook', event).set('x-signature', sign(event)).expect(200, { event_id: 7 }),
  'a forged one is not': (app) =>
    post(app, '/webhook', event).set('x-signature', sign('{}')).expect(403, { error_kind: 'entity.verify.failed' }),
  'a rejection is answered': (app) => supertest(app).get('/shop/orders/9').expect(404, { error_kind: 'No order 9' }),
  'so is a cycle': (app) => supertest(app).get('/shop/orders/broken').expect(500, { error_kind: 'internal' }),
  'no value is no body': (app) => supertest(app).delete('/shop/orders/1').expect(202, ''),
  async 'the log gets text'(app) {
    await supertest(app).get('/shop/orders/9')
    assert.equal(app.get('sent').at(-1), 'string')
  },
}
