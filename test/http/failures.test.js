import { fail, ok } from 'wireshape'
import { failure } from '../support/client.js'
import { answers, onEveryFramework } from '../support/frameworks.js'
import { integer, object, string } from '../support/schemas.js'

const GONE = Object.freeze(fail('Gone', { code: 'GONE', data: { id: 1 } }))
const gone = (status) => failure(status, 'Gone', { data: { id: 1 }, code: 'GONE' })
const after = (status, send) => (_, reply) => (reply.status(status), send())

answers(
  'a fail() without a status keeps an error status that is set',
  {
    settings: { envelope: true },
    routes: {
      'GET /returned': after(410, () => GONE),
      'GET /thrown': after(503, () => Promise.reject(GONE)),
      'GET /success': after(201, () => GONE),
      'GET /own': after(404, () => fail('Bad', { status: 400 })),
      'GET /bare': { wireshape: { envelope: false }, handler: after(410, () => GONE) },
    },
  },
  [
    ['GET /returned', gone(410)],
    ['GET /thrown', gone(503)],
    ['GET /success', gone(400)],
    ['GET /own', failure(400, 'Bad')],
    ['GET /bare', '410 {"statusCode":410,"code":"GONE","error":"Gone","message":"Gone"}'],
  ],
)

const PROBLEM = 'application/problem+json'
const problem = { type: 'about:blank', title: 'No', status: 403, detail: 'No', instance: '/1', seatMap: { title: 1 } }
const sent = '403 {"type":"about:blank","title":"No","status":403,"detail":"No","instance":"/1","SeatMap":{"Title":1}}'
const sending = (_, reply) => (reply.type(PROBLEM), ok(problem, { status: 403 }))

answers(
  "an application's own problem details keep the names of RFC 9457",
  {
    settings: { keys: 'pascal' },
    routes: {
      'GET /bare': sending,
      'GET /standard': { wireshape: { envelope: true }, handler: sending },
      'GET /problem': { wireshape: { envelope: 'problem' }, handler: sending },
      'GET /declared': {
        schema: {
          response: { 403: { content: { [PROBLEM]: { schema: object({ title: string, status: integer }) } } } },
        },
        handler: sending,
      },
      'GET /ruled': {
        wireshape: { fields: { detail: { hidden: true }, title: { name: 'heading' } } },
        handler: sending,
      },
      'GET /data': { wireshape: { envelope: 'problem' }, handler: () => fail('No', { data: { title: 1 } }) },
      'GET /json': () => ({ title: 1 }),
    },
  },
  [
    ['GET /bare', sent],
    ['GET /standard', sent],
    ['GET /problem', sent],
    ['GET /declared', '403 {"title":"No","status":403}'],
    ['GET /ruled', sent.replace('"title"', '"heading"').replace('"detail":"No",', '')],
    ['GET /data', /"data":{"Title":1}/],
    ['GET /json', '200 {"Title":1}'],
  ],
)

onEveryFramework(
  'without an envelope, all errors spell their keys alike',
  {
    settings: { keys: 'constant' },
    routes: {
      'POST /': { schema: { body: object({ id: integer }) }, handler: () => Promise.reject(new Error('No')) },
      'GET /failure': () => GONE,
      'GET /broken': () => ({ later: Promise.resolve() }),
    },
  },
  async (t, call) => {
    const requests = [
      ['GET /none'],
      ['GET /failure'],
      ['GET /broken'],
      ...['{', '{"ID":"x"}', '{}'].map((body) => ['POST /', { body }]),
    ]
    for (const request of requests) {
      const keys = Object.keys(JSON.parse((await call(...request)).text)).filter((key) => key !== 'code')
      t.strictSame(keys.sort(), ['error', 'message', 'statusCode'], JSON.stringify(request))
    }
  },
)
