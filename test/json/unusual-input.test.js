import Fastify from 'fastify'
import t from 'tap'
import { createCodec } from 'wireshape'
import plugin from 'wireshape/fastify'
import { reads, refused, writes } from '../support/codec-tables.js'
import { answers } from '../support/frameworks.js'
import { array, integer, object, string } from '../support/schemas.js'

const range = (length, make) => Array.from({ length }, (_, index) => make(index))
const sent = (charset, body) => ({ body, headers: { 'content-type': `application/json; charset=${charset}` } })
const littleEndian = (text) => Buffer.from(text, 'utf16le')
const notEncoded = (name) => new RegExp(`^400 .*"body is not valid ${name}\\b.*"code":"INVALID_ENCODING"`)
const unsupported = /^415 .*"code":"UNSUPPORTED_CHARSET"/
const echoed = (text) => `200 {"success":true,"message":null,"data":${text}}`

answers(
  'a body is decoded by its charset, or refused',
  { settings: { envelope: true }, routes: { 'POST /': ({ body }) => body } },
  [
    ['POST /', sent('utf-16', littleEndian('["é"]')), echoed('["é"]')],
    ['POST /', sent('utf-16', littleEndian('["é"]').swap16()), echoed('["é"]')],
    ['POST /', sent('utf-16le', littleEndian('["\ud800"]')), notEncoded('UTF-16LE')],
    ['POST /', sent('us-ascii', '["e"]'), echoed('["e"]')],
    ['POST /', sent('us-ascii', '["é"]'), notEncoded('ASCII')],
    ['POST /', sent('unicode-1-1-utf-8', '["é"]'), echoed('["é"]')],
    ['POST /', sent('unicode-1-1-utf-8', Buffer.from('["é"]', 'latin1')), notEncoded('UTF-8')],
    ['POST /', { body: Buffer.of(0xff, 0xfe, 0, 0, 0x31, 0, 0, 0) }, unsupported],
    ['POST /', { body: Buffer.of(0, 0, 0xfe, 0xff, 0, 0, 0, 0x31) }, unsupported],
    ['POST /', sent('x'.repeat(41), '[]'), /^415 .*"The charset is not supported: send UTF-8"/],
  ],
)

reads('bytes that are not a Buffer', [
  ['UTF-16 in part of a Uint8Array', {}, Uint8Array.of(7, ...littleEndian('\ufeff"é"'), 7).subarray(1, -1), 'é'],
])

const lenient = { lenient: true }

reads('comments', [
  ['one over several lines', lenient, '[1, /* a\r\nb\n*/ 2]', [1, 2]],
  ['its lines count', lenient, '/* a\nb\n*/ [1 2]', refused('INVALID_JSON', '', /line 3, column 7/)],
  ['one that never ends', lenient, '[1] /* a', refused('INVALID_JSON', '', /the end of a comment/)],
])

const [camel, snake] = [{ keys: 'camel' }, { keys: 'snake' }]

writes('keys in any script', [
  ['an accented letter takes a capital', camel, { mon_été: 1, ton_été: 2 }, '{"monÉté":1,"tonÉté":2}'],
  ['a script without capitals is joined', camel, { user_名前: 1 }, '{"user名前":1}'],
  ['a letter of two code units takes a capital', camel, { a_𐐨𐐨: 1 }, '{"a𐐀𐐨":1}'],
  ['and its capital starts a word', snake, { a𐐀𐐨: 1 }, '{"a_𐐨𐐨":1}'],
  ['a combining accent belongs to its letter', snake, { 'cafe\u0301Noir': 1 }, '{"cafe\u0301_noir":1}'],
  ['one that follows a separator keeps its word', snake, { 'a-\u0301-b': 1 }, '{"a_\u0301_b":1}'],
])

writes('long keys', [
  [
    'thousands of words, and a short key after them',
    snake,
    { [`a${'Bc'.repeat(3000)}`]: 1, userId: 2 },
    `{"a${'_bc'.repeat(3000)}":1,"user_id":2}`,
  ],
])

const cutShort = (name, key, path) => [
  name,
  { unknown: 'reject' },
  `{"${key}":1}`,
  refused('UNKNOWN_KEY', path),
  object({ id: integer }),
]

reads('a path has at most 100 characters of a key', [
  cutShort('100 are whole', 'k'.repeat(100), `/${'k'.repeat(100)}`),
  cutShort('101 are cut', 'k'.repeat(101), `/${'k'.repeat(100)}…`),
  cutShort('half a character is not left', `${'k'.repeat(99)}😀`, `/${'k'.repeat(99)}\ufffd…`),
])

t.test('a codec that has read much still reads as JSON.parse does', async (t) => {
  const wide = range(40, (index) => `field${index}`)
  const numbered = (keys, value) => Object.fromEntries(keys.map((key, index) => [key, value + index]))
  const listOf = (keys) => array(object(Object.fromEntries(keys.map((key) => [key, integer]))))
  const rows = [
    ['5 MB, and then a little', [['x'.repeat(5e6)], ['y']]],
    ['keys that differ only in the middle', [range(4, (index) => ({ [`shipping${index % 2}addressLine`]: index }))]],
    ['objects of 40 keys', [range(200, (index) => numbered(wide, index))], listOf(wide)],
    [
      'ever new keys, and then the same again',
      [range(22_000, (index) => ({ [`k${index}`]: index })), [{ k0: 1, k1: 2 }, { k21999: 3 }]],
    ],
  ]
  for (const [name, values, schema] of rows) {
    const { parse } = createCodec({}, schema)
    for (const value of values) {
      const text = JSON.stringify(value)
      t.ok(JSON.stringify(parse(text)) === text, name)
    }
  }
})

t.test("an error of the application's keys function stops start-up as it is", async (t) => {
  const broken = new Error('No name for that')
  const keys = () => {
    throw broken
  }
  const app = Fastify().register(plugin, { keys })
  app.post('/', { schema: { body: object({ id: string }) } }, async () => ({}))
  t.equal(await app.ready().catch((error) => error), broken)
})

t.test('a query that a rule returns is refused, and is not run', async (t) => {
  let runs = 0
  const query = { then: () => runs++, catch: () => runs++ }
  const { stringify } = createCodec({ fields: { pin: { when: () => query } } })
  t.throws(() => stringify({ pin: 1 }), { code: 'UNAWAITED_VALUE', path: '/pin' })
  t.equal(runs, 0)
})
