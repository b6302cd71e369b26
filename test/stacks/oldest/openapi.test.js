import express4 from 'express'
import express5 from 'express5'
import t from 'tap'
import wireshape, { openapi } from 'wireshape/express'

const info = { title: 'Orders', version: '1' }
const warnings = []
process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message))

function build(express) {
  const orders = express.Router().get('/:id', (req, res) => res.json({}))
  const app = express().use(wireshape()).use(express.Router().use('/shops/:shopId/orders', orders))
  const pathsWith = (mounts) => Object.keys(openapi(app, { info, mounts }).paths)
  return { orders, pathsWith }
}

t.test("Express 4.18's mount paths are read back", async (t) => {
  t.strictSame(build(express4).pathsWith(), ['/shops/{shopId}/orders/{id}'])
})

t.test("Express 5.0's have to be named", async (t) => {
  const { orders, pathsWith } = build(express5)
  t.strictSame(pathsWith(), [])
  await new Promise(setImmediate)
  t.match(warnings, [/router with GET \/:id/])
  t.strictSame(pathsWith({ '/shops/:shopId/orders': orders }), ['/shops/{shopId}/orders/{id}'])
  for (const wrong of ['/orders', '/shops/:id/orders', '/shops/:shopId']) {
    t.throws(() => pathsWith({ [wrong]: orders }), { message: /not mounted at that path/ })
  }
})
