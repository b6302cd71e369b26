import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { Validator } from '@seriousme/openapi-schema-validator'
import ts from 'typescript'
import { clientOf, failure, success } from '../../support/client.js'
import { project } from '../package/project.js'

const SETTINGS = { keys: 'snake', dates: 'unix', envelope: true, limit: '1kb' }

const invalid = (...pairs) =>
  failure(400, pairs.map(([, message]) => message).join(', '), {
    code: 'VALIDATION_FAILED',
    errors: pairs.map(([path, message]) => ({ path, message })),
  })

const ORDER = '{"buyer_id":7,"deliver_at":60,"ship_to":[{"zip_code":"10115"}]}'
const PARCEL = '{"sent_at":1,"tried_at":[2,3]}'
const USER = '{"user_id":1}'

/** A request line, perhaps a body or options, and the status and bytes that both platforms must answer. */
const WITH_ENVELOPE = {
  'every returned value gets the envelope': [
    ['GET /values/object', success('{"order_id":1,"paid_at":60,"doc":{"aB":1.50}}')],
    ['GET /values/text', success('"Hello"')],
    ['GET /values/empty', success('""')],
    ['GET /values/zero', success('0')],
    ['GET /values/false', success('false')],
    ['GET /values/null', success('null')],
    ['GET /values/nothing', success('null')],
    ['GET /values/observable', success('{"a_b":1}')],
    ['GET /values/items', success('[{"a_b":1},{"a_b":2}]')],
    ['GET /manual', success('{"a_b":1}', 202)],
    ['GET /created', success('"made"', 201)],
    ['GET /values/ok', '202 {"success":true,"message":"Queued","data":"made","meta":{"page_size":1}}'],
  ],
  'files, pages, redirects and events are left alone': [
    ['GET /values/bytes', '200 bytes'],
    ['GET /values/file', '200 {"aB":1}'],
    ['GET /values/okFile', '206 file'],
    ['GET /html', '200 <p>'],
    ['GET /gone', '204 '],
    ['GET /moved', /^302 (Found.*)?$/],
    ['GET /events', /^200 \s*id: 1\ndata: \{"aB":1\}\n\n$/],
  ],
  'failures keep their status, message and code': [
    ['GET /values/returned', failure(409, 'Sold out', { data: { item_id: 1 }, code: 'SOLD_OUT' })],
    ['GET /values/thrown', failure(503, 'Try later', { code: 'BUSY' })],
    ['GET /values/http', failure(404, 'No such order')],
    ['GET /values/bare', failure(403, 'Forbidden')],
    ['GET /values/coded', failure(402, 'No funds', { data: { short_by: 5 }, code: 'FUNDS' })],
    ['GET /values/unavailable', failure(503, 'Down for repair')],
    [
      'GET /values/sentences',
      failure(400, 'one, two', { errors: ['one', 'two'].map((message) => ({ path: '', message })) }),
    ],
    [
      'GET /values/unhealthy',
      failure(503, 'Service Unavailable', { data: { status: 'error', error: { db: 'down' } } }),
    ],
    ['GET /values/crash', failure(500, 'Internal Server Error')],
    ['GET /values/cyclic', failure(500, 'Internal Server Error')],
    ['GET /values/teapot', failure(418, 'Short and stout', { data: { message: 'Short and stout' } })],
    ['GET /behind', failure(401, 'Unauthorized')],
    ['GET /nowhere', failure(404, 'Cannot GET /nowhere')],
  ],
  'input is read by wireshape, and rawBody still holds': [
    ['POST /echo?c_d=2', '{"a_b": 1}', success('{"body":{"aB":1},"query":{"cD":"2"},"sent":"{\\"a_b\\": 1}"}', 201)],
    ['POST /echo', '{x', /^400 \{"success":false,"message":"body .*","data":null,"code":"INVALID_JSON"/],
    ['POST /echo', `"${'x'.repeat(2000)}"`, failure(413, 'Request body is too large', { code: 'BODY_TOO_LARGE' })],
    ['POST /webhook', '{"a_b": 1}', '201 {"gotBody":{"a_b":1},"rawText":"{\\"a_b\\": 1}"}'],
    ['GET /stock', '404 {"message":"No","error":"Not Found","statusCode":404}'],
  ],
  '@Shape holds for its controller and its heirs, and for no other': [
    ['GET /open', success('{"user_name":"ada","pin_code":"SECRET","card_no":"4242"}')],
    ['GET /guarded', success('{"user_name":"ada","card_no":"4242"}')],
    ['GET /guarded/own', success('{"user-name":"ada"}')],
    ['GET /guarded/failure', failure(409, 'Taken', { data: { holder: { user_name: 'ada', card_no: '4242' } } })],
    ['POST /guarded', '{"user_name":"x","is_admin":true}', success('["userName"]', 201)],
    ['POST /guarded/any/1', '{"user_name":"x","is_admin":true}', success('{"body":{"user_name":"x"}}')],
    [
      'POST /guarded',
      { body: 'name=x&isAdmin=1', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
      success('["name"]', 201),
    ],
    ['GET /heir', '200 {"Success":true,"Message":null,"Data":{"UserName":"ada","CardNo":"4242"}}'],
    ['GET /versions', { headers: { 'x-version': '1' } }, '200 {"userName":"ada","pinCode":"SECRET","cardNo":"4242"}'],
    ['GET /versions', { headers: { 'x-version': '2' } }, success('{"user_name":"ada","card_no":"4242"}')],
  ],
  'under ClassSerializerInterceptor, @Exclude, class rules and markers hold': [
    ['GET /models/user', success(USER)],
    ['GET /models/ok', `200 {"success":true,"message":"Found","data":[${USER}],"meta":{"viewer":${USER}}}`],
    ['GET /models/raw', success('{"aB":1.50}')],
    ['GET /models/nested', success('{"doc":1.50,"kept":{"aB":{"userId":1}},"badges":[{"badge_no":1}]}')],
    [
      'GET /models/article',
      success(`{"first_badge":{"badge_no":1},"stored_doc":1.50,"by_language":{"enUS":${USER}},"totals":{"USD":1}}`),
    ],
    ['GET /models/stream', success('[{"user_id":1},{"badge_no":1}]')],
    ['GET /models/items', success(`[${USER}]`)],
    ['GET /models/typed', success('{"user_id":2,"doc":1.50}')],
    ['GET /models/returned', failure(400, 'No', { data: { user_id: 1 } })],
    ['GET /models/thrown', failure(400, 'No', { data: { user: { user_id: 1 } } })],
  ],
  'guards hold under any interceptor, and in events': [
    ['GET /copies/copied', success('{"badges":[{"badge_no":1}]}')],
    ['GET /copies/wrapped', success('{"result":{"pay":"****"}}')],
    ['GET /copies/watched', success('{"pay":"****"}', 202)],
    ['GET /copies/cached', success('{"badge_no":1}')],
    ['GET /copies/cached', success('{"badge_no":1}')],
    ['GET /scoped', success(`[{"badge_no":1},${USER}]`)],
    ['GET /copies/events', /^200 \s*id: 1\ndata: \{"badgeNo":1\}\n\n$/],
    ['GET /copies/bare', /^200 \s*event: won\nid: 1\ndata: \{"badge":\{"badgeNo":1\}\}\n\n$/],
  ],
  'no interceptor loses what ok() or fail() says': [
    ['GET /copies/opened', '202 {"success":true,"message":"Queued","data":{"a_b":1,"trace_id":7}}'],
    ['GET /copies/declined', failure(402, 'Declined')],
  ],
  "a DTO's names and dates guide the reader": [
    ['POST /orders', ORDER, success('[true,7,"1970-01-01T00:01:00.000Z","10115"]', 201)],
    ['GET /orders?page_size=5&paid_after=60', success('[5,"1970-01-01T00:01:00.000Z"]')],
    ['POST /orders/tasks', '{"due_at":1,"sub_tasks":[{"due_at":2,"sub_tasks":[{"due_at":3}]}]}', success(3, 201)],
    ['POST /orders/shipments', `{"parcels":[${PARCEL}],"returned":${PARCEL}}`, success(6, 201)],
    ['GET /orders/by?buyer_id=7', success('"7"')],
  ],
  "ValidationPipe's failures have wire paths": [
    [
      'POST /orders',
      '{"deliver_at":60,"ship_to":[{"zip_code":"1"}],"gift_wrap":true}',
      invalid(
        ['/gift_wrap', 'property gift_wrap should not exist'],
        ['/buyer_id', 'buyer_id must be an integer number'],
        ['/ship_to/0/zip_code', 'Too short'],
      ),
    ],
    ['POST /orders/part', '{"home_address":{"zip_code":"1"}}', invalid(['/home_address/zip_code', 'Too short'])],
    ['GET /orders?page_size=x', invalid(['/page_size', 'page_size must be an integer number'])],
    ['POST /orders/quiet', '{}', failure(400, 'Bad Request')],
  ],
  'a path parameter, a flattened object and a stock route keep their names in a failed validation': [
    ['GET /bookings/top', invalid(['/shelfNo', 'shelfNo must be an integer number'])],
    ['POST /bookings/flat', '{}', invalid(['', 'homeAddress should not be null or undefined'])],
    [
      'POST /bookings/stock',
      '{}',
      '400 {"message":["shelfNo must be an integer number"],"error":"Bad Request","statusCode":400}',
    ],
  ],
  "an exception's body gives the envelope its data and errors": [
    ['GET /values/accepted', success('{"job_id":1}', 202)],
    ['GET /values/listed', failure(409, 'Conflict', { data: [{ item_id: 1 }] })],
    ['GET /values/withData', failure(409, 'Taken', { data: { item_id: 1 } })],
    ['GET /values/withErrors', failure(409, 'Taken', { errors: [{ path: '/a', message: 'is' }] })],
    ['GET /values/otherErrors', failure(409, 'Taken', { data: { errors: [{ path: '/a', rule_id: 1 }] } })],
    ['GET /values/unwritable', failure(500, 'Internal Server Error')],
  ],
  'text with a content type of its own is sent as it is': [
    ['GET /labelled/text', '200 Hello'],
    ['GET /labelled/zero', success('0')],
    ['GET /copies/text', /^200 \s*id: 1\ndata: ping\n\n$/],
  ],
  "class-transformer's renames, transforms and strategies hold": [
    ['GET /models/pair', success('{"left_badge":{"badge_no":1},"right_badge":{"badge_no":1}}')],
    ['GET /models/transformed', success('{"doc":{"is_stored":true},"tags":["new"],"paid_at":60}')],
    ['GET /models/exposed', success('{"doc":1.50}')],
    ['GET /models/viewers', `200 {"success":true,"message":null,"data":1,"meta":{"viewers":[${USER}]}}`],
  ],
  "a DTO's dates are read five levels down, and by a field's own rule where it has one": [
    ['POST /bookings', '{"tour":{"day":{"leg":{"stop":{"due_at":60}}}}}', success('"1970-01-01T00:01:00.000Z"', 201)],
    ['POST /bookings/ruled', '{"made_at":5,"paid_at":5,"seen_at":5}', success('[5,5,5000]', 201)],
  ],
}

const WITHOUT_ENVELOPE = [
  ['GET /values/text', '200 Hello'],
  // A list in Nest 11, and lines in Nest 12.
  ['GET /values/items', /^200 (\[\{"a_b":1\},\{"a_b":2\}\]|\{"a_b":1\}\n\{"a_b":2\}\n)$/],
  ['GET /values/http', '404 {"message":"No such order","error":"Not Found","status_code":404}'],
  ['GET /values/thrown', '503 {"status_code":503,"code":"BUSY","error":"Service Unavailable","message":"Try later"}'],
  ['GET /values/cyclic', '500 {"status_code":500,"message":"Internal server error"}'],
  [
    'GET /orders?page_size=x',
    '400 {"message":["page_size must be an integer number"],"error":"Bad Request","status_code":400}',
  ],
]

async function check(t, call, rows) {
  for (const [line, ...rest] of rows) {
    const expected = rest.pop()
    const { summary } = await call(line, typeof rest[0] === 'string' ? { body: rest[0] } : rest[0])
    if (expected instanceof RegExp) t.match(summary, expected, line)
    else t.equal(summary, expected, line)
  }
}

function checkDocument(t, { before, stock, wire }) {
  const resolve = (schema) => (schema.$ref ? wire.components.schemas[schema.$ref.split('/').at(-1)] : schema)
  const schemaOf = ({ content }) => resolve(content['application/json'].schema)
  const keysOf = (schema) => Object.keys(resolve(schema).properties).join()
  const responseOf = (path) => schemaOf(wire.paths[path].get.responses[200])
  t.equal(JSON.stringify(stock), before, 'the given document is not changed')
  t.notMatch(JSON.stringify(wire), /x-wire|buyerID|zipCode/)
  t.equal(keysOf(responseOf('/open').properties.data), 'user_name,pin_code,card_no')
  t.equal(keysOf(responseOf('/guarded').properties.data), 'user_name,card_no')
  t.equal(keysOf(responseOf('/guarded/own').properties.data), 'user-name')
  t.equal(keysOf(responseOf('/heir').properties.Data), 'UserName,CardNo')
  t.same(wire.paths['/orders'].post.requestBody.content['application/json'].schema, {
    $ref: '#/components/schemas/NewOrder',
  })
  const order = schemaOf(wire.paths['/orders'].post.requestBody)
  t.same([order.required, order.properties.deliver_at.type], [['buyer_id', 'deliver_at', 'ship_to'], 'integer'])
  t.equal(keysOf(order.properties.ship_to.items), 'zip_code')
  t.same(
    wire.paths['/orders'].get.parameters.map(({ name, schema }) => `${name}:${schema.type}`),
    ['page_size:number', 'paid_after:integer'],
  )
  t.has(wire.paths['/orders/by'].get.parameters, [{ name: 'buyer_id', required: true, description: 'Who' }])
  t.same(wire.paths['/stock'].get.responses, stock.paths['/stock'].get.responses)
  for (const path of ['/gone', '/moved', '/events', '/html']) {
    t.notMatch(JSON.stringify(Object.values(wire.paths[path].get.responses)[0]), /success/, path)
  }
}

/** Runs the tests against the Nest that is installed in a folder. */
export async function testNest(t, stack) {
  const compilerOptions = {
    module: 'esnext',
    target: 'es2022',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false,
  }
  const { outputText } = ts.transpileModule(readFileSync('test/stacks/nest/app.ts', 'utf8'), { compilerOptions })
  const { folder } = project(t, { 'app.mjs': outputText }, stack)
  const { documentsOf, PLATFORMS, callOutsideHttp, start, takesStandardSchemas, WireshapeModule } = await import(
    pathToFileURL(`${folder}/app.mjs`)
  )

  await t.test('@Shape without the module sends nothing', async (t) => {
    const lines = []
    const app = await start(PLATFORMS.Express(), [], { lines })
    t.teardown(() => app.close())
    await check(t, clientOf(await app.getUrl()), [
      ['GET /guarded', '500 {"statusCode":500,"message":"Internal server error"}'],
    ])
    t.match(lines.join(), /GuardedAccounts uses @Shape, so the app must import WireshapeModule/)
  })

  for (const [platform, createAdapter] of Object.entries(PLATFORMS)) {
    const serve = async (t, imports, options) => {
      const app = await start(createAdapter(), imports, options)
      t.teardown(() => app.close())
      return Object.assign(clientOf(await app.getUrl()), { app })
    }

    await t.test(platform, async (t) => {
      const lines = []
      const call = await serve(t, [WireshapeModule.forRoot(SETTINGS)], { lines })
      for (const [title, rows] of Object.entries(WITH_ENVELOPE)) await t.test(title, (t) => check(t, call, rows))
      t.match(lines.join(), /SECRET/, 'the log gets the cause of a crash')
      for (const path of ['text', 'null', 'http']) {
        t.equal((await call(`GET /values/${path}`)).headers['content-type'], 'application/json; charset=utf-8')
      }

      await t.test('Standard Schemas', { skip: !takesStandardSchemas && 'Nest 11 has none' }, (t) =>
        check(t, call, [
          ['POST /places', '{"zip_code":"1"}', '201 {"success":true,"message":"Made","data":{"zip_code":"1"}}'],
          ['POST /places', '{}', invalid(['/zip_code', 'Required'])],
          ['POST /places/valibot', '{"zip_code":1}', invalid(['/zip_code', 'Not text'])],
          ['POST /places/valibot', '1', invalid(['', 'No place'])],
        ]),
      )

      await t.test('outside HTTP, results and errors are as Nest gives them', async (t) => {
        t.equal(JSON.stringify(await callOutsideHttp(call.app, 'user')), '{"userId":1}')
        await t.rejects(callOutsideHttp(call.app, 'thrown'), { message: 'No', statusCode: 400 })
      })

      await t.test('wireDocument', async (t) => {
        const documents = documentsOf(call.app)
        checkDocument(t, documents)
        t.same(await new Validator().validate(JSON.parse(JSON.stringify(documents.wire))), { valid: true })
      })
    })

    await t.test(`${platform}: forRootAsync, in a testing module, without an envelope`, async (t) => {
      const config = { module: class Config {}, providers: [{ provide: 'case', useValue: 'snake' }], exports: ['case'] }
      const module = WireshapeModule.forRootAsync({
        imports: [config],
        inject: ['case'],
        useFactory: async (keys) => ({ keys }),
      })
      await check(t, await serve(t, [module], { asTest: true }), WITHOUT_ENVELOPE)
    })

    await t.test(
      `${platform}: Nest 12's own streams`,
      { skip: !takesStandardSchemas && 'Nest 11 has none' },
      async (t) =>
        check(t, await serve(t, [WireshapeModule.forRoot({ keys: 'snake' })]), [
          ['GET /values/words', '200 one two'],
          ['GET /copies/around', '200 {"a_b":1}\n{"a_b":2}\n'],
        ]),
    )

    await t.test(`${platform}: under a prefix, with problem details and the app's own parser`, async (t) => {
      const type =
        platform === 'Express'
          ? ['json', { limit: 20 }]
          : ['application/json', { bodyLimit: 20 }, (_, body, done) => done(null, JSON.parse(body))]
      const setUp = (app) => app.setGlobalPrefix('api').useBodyParser(...type)
      const module = WireshapeModule.forRoot({ keys: 'snake', envelope: 'problem', exclude: ['/api/open'] })
      await check(t, await serve(t, [module], { setUp }), [
        ['GET /api/open', '200 {"userName":"ada","pinCode":"SECRET","cardNo":"4242"}'],
        [
          'GET /api/values/http',
          '404 {"type":"about:blank","title":"Not Found","status":404,"detail":"No such order"}',
        ],
        ['POST /api/guarded', '{"a_b":1}', '201 ["aB"]'],
        ['POST /api/guarded', ORDER, /^413 \{"type":"about:blank".*"code":"BODY_TOO_LARGE"\}$/],
      ])
    })

    await t.test(`${platform}: compat changes nothing`, async (t) => {
      const stock = await serve(t, [])
      const requests = [
        ['GET /open'],
        ['GET /nowhere'],
        ['POST /echo', { body: '{x' }],
        ['POST /webhook', { body: '{"a":1}' }],
        ['POST /orders', { body: '{}' }],
      ]
      for (const name of ['text', 'null', 'zero', 'bytes', 'http', 'coded', 'crash']) {
        requests.push([`GET /values/${name}`])
      }
      const answersOf = (call) => Promise.all(requests.map(async (request) => (await call(...request)).summary))
      const expected = await answersOf(stock)
      t.same(await answersOf(await serve(t, [WireshapeModule.forRoot({ compat: true })])), expected)
    })

    await t.test(`${platform}: without Nest's parsers`, async (t) => {
      const call = await serve(t, [WireshapeModule.forRoot(SETTINGS)], { bodyParser: false })
      await check(t, call, [['POST /guarded', '{"a_b":1}', success('["aB"]', 201)]])
    })

    await t.test(`${platform}: mistakes`, async (t) => {
      const lines = []
      await serve(t, [WireshapeModule.forRoot({ fields: { 'users[*].pin': { hidden: true } } })], { lines })
      t.equal(
        lines.filter((line) => line.includes('users[*].pin')).length,
        1,
        'a guard that matches nothing is reported',
      )
      await t.rejects(serve(t, [WireshapeModule.forRoot({ keys: 'snaek' })]), /keys.*snake/)
      await t.rejects(serve(t, [WireshapeModule.forRoot(), WireshapeModule.forRoot({})]), /imported twice/)
    })
  }
}
