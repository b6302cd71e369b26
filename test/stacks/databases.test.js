import { once } from 'node:events'
import { PGlite } from '@electric-sql/pglite'
import express from 'express'
import Fastify from 'fastify'
import mysql from 'mysql2'
import pg from 'pg'
import pgUtils from 'pg/lib/utils.js'
import t from 'tap'
import { createCodec } from 'wireshape'
import { decimal } from 'wireshape/converters'
import wireshapeExpress from 'wireshape/express'
import wireshape from 'wireshape/fastify'
import { array, boolean, dateTime, int64, integer, object, string } from '../support/schemas.js'

const orNull = (schema) => ({ anyOf: [schema, { type: 'null' }] })
const day = { type: 'string', format: 'date' }

const db = new PGlite()
t.teardown(() => db.close())
await db.exec(`
  set timezone = 'UTC';
  create table items (
    born_on date, paid_at timestamptz, unit_price numeric, view_count bigint, photo bytea, extra jsonb, scores int[], free_days date[]
  );
  create table copies (like items);
  insert into items values
    ('2027-03-14', '2027-01-31 23:30:05.12+00', 12345678901234567890.10, 9007199254740993, '\\xff00', '{"a_b": [1, null]}', '{1,NULL}', '{2027-11-07,NULL}'),
    (null, null, null, null, null, null, null, null);
`)

const COLUMNS = {
  born_on: day,
  paid_at: dateTime,
  unit_price: { type: 'number', 'x-wire': { convert: decimal() } },
  view_count: int64,
  photo: string,
  extra: { type: 'object', additionalProperties: true, 'x-wire': { keys: 'preserve' } },
  scores: array(orNull(integer)),
  free_days: array(orNull(day)),
}
const ROWS = array(object(Object.fromEntries(Object.entries(COLUMNS).map(([name, type]) => [name, orNull(type)]))))

/** Without a schema, rules say what a column's values cannot. */
const RULES = {
  born_on: { dates: 'date' },
  free_days: { dates: 'date' },
  paid_at: { dates: 'iso' },
  unit_price: { convert: decimal() },
  extra: { keys: 'preserve' },
}

const EXPECTED =
  '[{"bornOn":"2027-03-14","paidAt":"2027-01-31T23:30:05.120Z","unitPrice":12345678901234567890.10,' +
  '"viewCount":"9007199254740993","photo":"/wA=","extra":{"a_b":[1,null]},"scores":[1,null],"freeDays":["2027-11-07",null]},' +
  '{"bornOn":null,"paidAt":null,"unitPrice":null,"viewCount":null,"photo":null,"extra":null,"scores":null,"freeDays":null}]'

const everyType = (convert) =>
  Object.fromEntries([17, 20, 1007, 1082, 1182, 1184, 1700, 3802].map((oid) => [oid, convert(oid)]))

/** Each driver's way from the server's text to a value and back. pg's own functions run on PGlite's text. */
const DRIVERS = {
  PGlite: { options: {}, prepare: (value) => value },
  pg: {
    dayZone: 'local',
    options: {
      parsers: everyType((oid) => pg.types.getTypeParser(oid)),
      serializers: everyType(() => (text) => text),
    },
    prepare: (value) => (Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : pgUtils.prepareValue(value)),
  },
}

const SERVERS = {
  async Fastify(t, settings, schema, load, store) {
    const app = Fastify({ ajv: { customOptions: { keywords: ['x-wire'] } } })
    t.teardown(() => app.close())
    await app.register(wireshape, settings)
    app.get('/', { schema: schema && { response: { 200: schema } } }, load)
    app.post('/', { schema: schema && { body: schema } }, ({ body }) => store(body))
    return app.listen({ host: '127.0.0.1', port: 0 })
  },
  async Express(t, settings, schema, load, store) {
    const app = express().use(wireshapeExpress(settings))
    app.get('/', wireshapeExpress({}, schema && { response: { 200: schema } }), async (_, res) =>
      res.json(await load()),
    )
    app.post('/', wireshapeExpress({}, schema && { body: schema }), async (req, res) => res.json(await store(req.body)))
    const server = app.listen(0, '127.0.0.1')
    t.teardown(() => server.close().closeAllConnections())
    await once(server, 'listening')
    return `http://127.0.0.1:${server.address().port}`
  },
}

const textOf = async (table) => (await db.query(`select t::text from ${table} t`)).rows

for (const zone of ['Asia/Tokyo', 'America/Denver']) {
  for (const [driver, { options, prepare, dayZone }] of Object.entries(DRIVERS)) {
    t.test(`${driver} in ${zone}`, async (t) => {
      process.env.TZ = zone
      const load = async () => (await db.query('select * from items', [], options)).rows
      const store = async (rows) => {
        await db.exec('truncate copies')
        for (const row of rows) {
          const values = Object.values({ ...row, photo: row.photo && Buffer.from(row.photo, 'base64') })
          await db.query('insert into copies values ($1, $2, $3, $4, $5, $6, $7, $8)', values.map(prepare), options)
        }
        return {}
      }
      const days = { dates: { format: 'date', dayZone } }
      const shared = { keys: { wire: 'camel', code: 'snake' }, bigint: 'string' }
      const cases = [
        ['with a schema', { ...shared, dates: { dayZone } }, ROWS],
        ['without', { ...shared, fields: { ...RULES, born_on: days, free_days: days } }],
      ]
      for (const [framework, serve] of Object.entries(SERVERS)) {
        for (const [name, settings, schema] of cases) {
          const url = await serve(t, settings, schema, load, store)
          const body = await (await fetch(url)).text()
          t.equal(body, EXPECTED, `${framework} serves rows ${name}`)
          const posted = await fetch(url, { method: 'POST', body, headers: { 'content-type': 'application/json' } })
          t.equal(await posted.text(), '{}')
          t.same(await textOf('copies'), await textOf('items'), 'and stores them unchanged')
        }
      }
      t.match(
        createCodec({}, ROWS).stringify(await load()),
        '"born_on":"2027-03-14"',
        'a day needs no setting to go out',
      )
    })
  }
}

t.test("pg's values that JSON has none for", async (t) => {
  const query = "select 'infinity'::timestamptz as at, '-infinity'::date as day, 'NaN'::numeric as price"
  const codec = createCodec({}, object({ at: orNull(dateTime), day: orNull(day), price: orNull({ type: 'number' }) }))
  for (const { options } of Object.values(DRIVERS)) {
    t.equal(codec.stringify((await db.query(query, [], options)).rows[0]), '{"at":null,"day":null,"price":null}')
  }
})

/** A MySQL server that answers every query with one row, so that mysql2's own parser makes the values. */
async function rowFromMysql(t, columns, options) {
  const server = mysql.createServer((connection) => {
    connection.on('error', () => undefined)
    connection.serverHandshake({
      protocolVersion: 10,
      serverVersion: '8',
      connectionId: 1,
      statusFlags: 2,
      characterSet: 45,
      capabilityFlags: 0xffffff & ~0x820,
    })
    connection.on('query', () => {
      const described = columns.map(([name, type]) => ({
        ...{ catalog: 'def', schema: '', table: '', orgTable: '', orgName: name, name },
        ...{ characterSet: 63, columnLength: 30, columnType: mysql.Types[type], flags: 0, decimals: 0 },
      }))
      connection.writeTextResult([Object.fromEntries(columns.map(([name, , text]) => [name, text]))], described)
    })
  })
  server.listen(0, '127.0.0.1')
  await once(server._server, 'listening')
  const client = mysql.createConnection({ host: '127.0.0.1', port: server._server.address().port, ...options })
  t.teardown(() => {
    client.destroy()
    server.close(() => undefined)
  })
  return (await client.promise().query('select 1'))[0][0]
}

t.test('mysql2', async (t) => {
  process.env.TZ = 'Asia/Tokyo'
  const columns = [
    ['day', 'DATE', '2027-01-31'],
    ['at', 'DATETIME', '2027-01-31 09:00:00'],
    ['never', 'DATETIME', '0000-00-00 00:00:00'],
    ['off', 'BIT', '\0'],
    ['on', 'BIT', '\x01'],
    ['price', 'NEWDECIMAL', '12.50'],
    ['id', 'LONGLONG', '9007199254740993'],
  ]
  const types = { day, at: dateTime, never: dateTime, off: boolean, on: boolean, price: { type: 'number' }, id: int64 }
  const schema = object(Object.fromEntries(Object.entries(types).map(([name, type]) => [name, orNull(type)])))
  const row = (at) =>
    `{"day":"2027-01-31","at":"${at}","never":null,"off":false,"on":true,"price":12.5,"id":9007199254740993}`

  const asDates = await rowFromMysql(t, columns, { supportBigNumbers: true })
  t.equal(createCodec({}, schema).stringify(asDates), row('2027-01-31T00:00:00.000Z'))
  const asText = await rowFromMysql(t, columns, { supportBigNumbers: true, dateStrings: true })
  t.equal(
    createCodec({ dates: { timeZone: 'Asia/Tokyo' } }, schema).stringify(asText),
    row('2027-01-31T09:00:00.000+09:00'),
  )
})
