import { setImmediate as nextTurn } from 'node:timers/promises'
import t from 'tap'
import wireshape from 'wireshape/express'
import { EXPRESSES, knowsMountPaths, memoryLogger } from '../support/frameworks.js'
import { object, string } from '../support/schemas.js'

const hide = (path) => ({ fields: { [path]: { hidden: true } } })
const user = { response: { 200: object({ password: string }) } }
const handler = () => {}

for (const [version, express] of Object.entries(EXPRESSES)) {
  /** Rows of the app's settings, its routes, and the one warning. */
  const rows = [
    [hide('pasword'), (app) => app.get('/me', wireshape({}, user), handler), /^GET \/me: .*mean 'password'/],
    [
      {},
      (app) => app.use('/v1', express.Router().get('/me', wireshape(hide('pasword'), user), handler)),
      knowsMountPaths(express) ? /^GET \/v1\/me: .*mean 'password'/ : /^the guard .*mean 'password'/,
    ],
    [hide('users[*].pin'), (app) => app.get('/a', handler).get('/b', handler), /another syntax.*'users.pin'/],
    [hide('$.pin'), () => {}, /another syntax.*'pin'/],
    [{}, (app) => app.get('/', wireshape({}, { response: { 200: { name: string } } }), handler), /filters nothing/],
    [hide('password'), (app) => app.get('/me', wireshape({}, user), handler), undefined],
  ]

  t.test(`${version}: a guard that matches nothing is one warning, before any request`, async (t) => {
    for (const [settings, setUp, expected] of rows) {
      const { lines, logger } = memoryLogger()
      setUp(express().use(wireshape({ ...settings, logger })))
      await nextTurn()
      t.match(lines, expected ? [{ level: 40, msg: expected }] : [], String(expected))
      t.equal(lines.length, expected ? 1 : 0)
    }
  })

  t.test(`${version}: the middleware is an ordinary layer of its app`, async (t) => {
    const middleware = wireshape()
    const app = express().use('/api', handler, middleware, handler)
    const { stack } = app._router ?? app.router
    t.strictSame(
      stack.slice(-3).map(({ handle, name }) => [handle, name]),
      [handler, middleware, handler].map((each) => [each, each.name]),
    )
  })
}
