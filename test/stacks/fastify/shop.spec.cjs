// The shop's own Jest tests, which know nothing of the library.
/* eslint-disable @typescript-eslint/no-require-imports -- default Jest runs CommonJS */
const { afterAll, beforeAll, expect, test } = require('@jest/globals')
const { createShop, sign } = require('./shop.cjs')

let app, spans
beforeAll(async () => void ({ app, spans } = await createShop(JSON.parse(process.env.SHOP_SETTINGS))))
afterAll(() => app.close())

async function post(url, payload, headers) {
  const response = await app.inject({
    method: 'POST',
    url,
    payload,
    headers: { 'content-type': 'application/json', ...headers },
  })
  expect(response.headers['x-signature']).toBe(sign(response.body))
  return [response.statusCode, response.json()]
}

test('an order is placed', async () => {
  expect(await post('/orders', '{"customer_name":"Ada","due_at":"2027-01-31"}')).toEqual([
    201,
    { order_id: 1, customer_name: 'Ada', item_count: 1, due_at: '2027-01-31T00:00:00.000Z', gift_note: '' },
  ])
})

test.each([
  ['{}', 'FST_ERR_VALIDATION', '"customer_name" is required'],
  ['{', 'FST_ERR_CTP_INVALID_JSON_BODY', expect.stringContaining('not valid JSON')],
  ['', 'FST_ERR_CTP_EMPTY_JSON_BODY', expect.stringContaining('cannot be empty')],
])('the order %j is refused', async (payload, code, message) => {
  expect(await post('/orders', payload)).toEqual([400, { error_code: code, message }])
})

test('the webhook needs its signature', async () => {
  const payload = '{ "event_type": "paid" }'
  expect(await post('/webhook', payload, { 'x-signature': sign(payload) })).toEqual([200, { event_type: 'paid' }])
  expect(await post('/webhook', payload, { 'x-signature': sign('') })).toEqual([403, { message: 'Bad signature' }])
})

test('a request is traced', async () => {
  spans.reset()
  expect((await app.inject('/orders?page_size=5')).body).toBe('[{"order_id":1,"page_size":"5"}]')
  const traced = spans
    .getFinishedSpans()
    .map(({ attributes }) => attributes['fastify.type'] ?? attributes['http.route'])
  expect(traced.sort()).toEqual(['/orders', 'hook', 'request-handler'])
})
