import { ok } from 'wireshape'
import { success } from '../support/client.js'
import { answers } from '../support/frameworks.js'
import { array, integer, object, string } from '../support/schemas.js'

const settings = { keys: 'camel', dates: 'unix', omit: 'null', envelope: true, exclude: ['/docs', /^\/metrics/] }
const row = { a_b: null, made_at: new Date(1000) }
const stock = '200 {"a_b":null,"made_at":"1970-01-01T00:00:01.000Z"}'
const send = () => row

answers(
  'layers',
  {
    settings,
    routes: {
      'GET /app': send,
      'GET /route': { wireshape: { keys: 'pascal', omit: [], envelope: false }, handler: send },
      'GET /reply': {
        wireshape: { keys: 'pascal' },
        handler: (_, reply) => (reply.shape({ dates: 'date' }).shape({ keys: 'kebab' }), row),
      },
      'GET /closure': ({ query }, reply) => (
        reply.shape({ fields: { made_at: { when: () => query.show === 'y' } } }),
        row
      ),
      'GET /off': { wireshape: false, handler: send },
      'GET /reply-off': (_, reply) => (reply.shape(false), row),
      'GET /mistake': (_, reply) => (reply.shape({ keys: 'nope' }), row),
      'GET /docs/json': send,
      'GET /docsets': send,
      'GET /metrics': send,
      'POST /directions': {
        wireshape: { request: { keys: { wire: 'kebab', code: 'snake' } }, response: { keys: 'preserve' } },
        handler: ({ body }) => body,
      },
    },
  },
  [
    ['GET /route', '200 {"AB":null,"MadeAt":1}'],
    ['GET /reply', success('{"made-at":"1970-01-01"}')],
    ['GET /closure?show=y', success('{"madeAt":1}')],
    ['GET /closure?show=n', success('{}')],
    ['GET /off', stock],
    ['GET /reply-off', stock],
    ['GET /mistake', /^500 \{"success":false/],
    ['GET /docs/json', stock],
    ['GET /metrics?a=1', stock],
    ['GET /docsets', success('{"madeAt":1}')],
    ['POST /directions', '{"a-b":1}', success('{"a_b":1}')],
    ['GET /app', success('{"madeAt":1}')],
  ],
)

const user = { user_id: '7', name: 'A', secret: 'SECRET' }
const [ids, names] = [object({ user_id: integer }), object({ name: string })]
const byStatus = { response: { 200: ids, '2xx': names, default: object({}) } }
const content = { 'application/json': { schema: ids }, '*/*': { schema: names } }

answers(
  'response schemas',
  {
    settings: { keys: 'camel' },
    refs: [{ $id: 'ids', ...ids }],
    routes: {
      'GET /status/:status': { schema: byStatus, handler: ({ params }) => ok(user, { status: Number(params.status) }) },
      'GET /content': {
        schema: { response: { 200: { content } } },
        handler: ({ query }, reply) => (query.type && reply.type(query.type), user),
      },
      'GET /ref': { schema: { response: { 200: array({ $ref: 'ids#' }) } }, handler: () => [user] },
      'GET /reshaped': { schema: byStatus, handler: (_, reply) => (reply.shape({ keys: 'pascal' }), user) },
      'GET /reply-off': { schema: byStatus, handler: (_, reply) => (reply.shape(false), user) },
      'GET /missing': { schema: { response: { 200: { ...ids, required: ['user_id'] } } }, handler: () => ({}) },
    },
  },
  [
    ['GET /status/200', '200 {"userId":7}'],
    ['GET /status/201', '201 {"name":"A"}'],
    ['GET /status/400', '400 {}'],
    ['GET /content', '200 {"userId":7}'],
    ['GET /content?type=application/x%2Bjson', '200 {"name":"A"}'],
    ['GET /ref', '200 [{"userId":7}]'],
    ['GET /reshaped', '200 {"UserId":7}'],
    ['GET /reply-off', '200 {"user_id":7}'],
    ['GET /missing', /^500 /],
  ],
)
