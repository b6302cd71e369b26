import { Readable } from 'node:stream'
import { fail, ok } from 'wireshape'
import { failure, success } from '../support/client.js'
import { answers, onEveryFramework } from '../support/frameworks.js'
import { array, integer, object, string } from '../support/schemas.js'

const settings = { keys: 'camel', envelope: true }
const schema = { response: { 200: array(object({ row_id: integer, text: string })) } }

async function* rows(count, error) {
  for (let id = 0; id < count; id++) yield { row_id: id, secret: 'SECRET' }
  if (error) throw error
}

const route = (handler, wireshape) => ({ schema, handler, wireshape })
const api = {
  settings,
  routes: {
    'GET /rows/:count': route(({ params }) => rows(Number(params.count))),
    'GET /meta': route(() => ok(rows(1), { meta: { a_b: 1 } })),
    'GET /bare': route(() => rows(1), { envelope: false }),
    'GET /custom': route(() => rows(1), {
      envelope: { success: ({ data }) => ({ items: data, end: true }), failure: () => null },
    }),
    'GET /object-stream': route(() => ok(Readable.from(rows(1)))),
    'GET /lines': {
      schema: { response: { 200: { content: { 'application/x-ndjson': { schema: schema.response[200].items } } } } },
      handler: () => rows(1),
    },
    'GET /status': {
      schema: { response: { 404: schema.response[200] } },
      async *handler(_, reply) {
        reply.status(404)
        yield* rows(1)
      },
    },
    'GET /early': route(() => rows(0, fail('No', { status: 403 }))),
    'GET /late': route(() => rows(5000, new Error('the cursor broke'))),
  },
}

answers('an async iterable is a list', api, [
  ['GET /rows/2', success('[{"rowId":0},{"rowId":1}]')],
  ['GET /rows/0', success('[]')],
  ['GET /rows/2', { headers: { accept: 'application/x-ndjson' } }, '200 {"rowId":0}\n{"rowId":1}\n'],
  ['GET /meta', '200 {"success":true,"message":null,"data":[{"rowId":0}],"meta":{"aB":1}}'],
  ['GET /bare', '200 [{"rowId":0}]'],
  ['GET /custom', '200 {"items":[{"rowId":0}],"end":true}'],
  ['GET /object-stream', success('[{"rowId":0}]')],
  ['GET /lines', success('[{"rowId":0}]')],
  ['GET /status', failure(404, 'Not Found', { data: [{ rowId: 0 }] })],
  ['GET /early', failure(403, 'No')],
  ['HEAD /rows/Infinity', '200 '],
])

onEveryFramework('an error in mid-stream cuts the connection', api, async (t, call, { lines }) => {
  await t.rejects(call('GET /late'), { code: 'ECONNRESET' })
  t.match(
    lines.find(({ level }) => level === 50),
    { route: 'GET /late', err: { message: 'the cursor broke' } },
  )
})

const [LINES, JSON_TYPE] = ['application/x-ndjson', 'application/json']

onEveryFramework('Accept follows the wildcards and weights of RFC 9110', api, async (t, call) => {
  for (const [accept, expected] of [
    ['*/*', JSON_TYPE],
    ['text/html', JSON_TYPE],
    [`*/*, ${LINES};q=0.1`, JSON_TYPE],
    [`application/*, ${LINES};q=0.5`, JSON_TYPE],
    [`*/*, ${LINES}`, LINES],
    [`*/*;q=0.5, application/*;q=0.1, ${LINES};q=0.2`, LINES],
    [`text/*, ${LINES};q=0.1`, LINES],
    [`*/*, ${JSON_TYPE};q=0`, LINES],
    [`${LINES};q=0`, JSON_TYPE],
    [`${JSON_TYPE};v=2;q=0.1, ${JSON_TYPE}, ${LINES};q=0.5`, JSON_TYPE],
    [`text/html;x="a,${LINES},b"`, JSON_TYPE],
    [`${LINES};x="a;q=0"`, LINES],
    [`${JSON_TYPE}, ${LINES}`, JSON_TYPE],
    [`${LINES}, ${JSON_TYPE}`, LINES],
    [`${JSON_TYPE};q=0.4, Application/JSONL; charset=utf-8; Q=0.5`, 'application/jsonl'],
  ]) {
    const { headers } = await call('GET /rows/1', { headers: { accept } })
    t.equal(headers['content-type'], `${expected}; charset=utf-8`, accept)
  }
})
