import t from 'tap'
import { createCodec, raw } from 'wireshape'
import { reads, refused } from '../support/codec-tables.js'
import { array, dateTime, int64, integer, number, object, string } from '../support/schemas.js'

const exact = { bigint: 'string' }

reads('integers', [
  ['rounded while unset', {}, '[9007199254740993]', [9007199254740992]],
  [
    'exact once set',
    exact,
    '[9007199254740993,-9007199254740993,1,1.50,1e21]',
    [9007199254740993n, -9007199254740993n, 1, 1.5, 1e21],
  ],
  ['a long decimal stays a number', exact, '0.12345678901234567890', 0.12345678901234568],
  ['digits in a string stay text', exact, '["9007199254740993"]', ['9007199254740993']],
  ['int64 is always a BigInt', exact, '[1,"2",9007199254740993]', [1n, 2n, 9007199254740993n], array(int64)],
  ['int64 takes no fraction', exact, '[1.5]', refused('INVALID_INTEGER', '/0'), array(int64)],
  [
    'too large for a plain integer',
    exact,
    '{"a":9007199254740993}',
    refused('INVALID_INTEGER', '/a'),
    object({ a: integer }),
  ],
  ['a number field is a number', exact, '9007199254740993', 9007199254740992, number],
  ['1000 digits', exact, '9'.repeat(1000), 10n ** 1000n - 1n],
  ['a megabyte of digits', exact, `[${'9'.repeat(1e6)}]`, refused('NUMBER_TOO_LONG', '/0')],
  ['the same in a string', exact, `"${'9'.repeat(1e6)}"`, refused('NUMBER_TOO_LONG'), int64],
])

const syntax = (message) => refused('INVALID_JSON', '', message)

reads('syntax', [
  ['the place', {}, '{\r\n  "a": secret\r\n}', syntax(/expected a value at line 2, column 8$/)],
  ['a comment', {}, '{\n// hi\n}', syntax(/a comment .*lenient.* line 2, column 1/)],
  ['a trailing comma', {}, '[1,\n]', syntax(/trailing comma .* line 1, column 3/)],
  ['cut short', {}, '{"a":', syntax(/ends early/)],
  ['nothing', {}, '', syntax(/empty/)],
  ['lenient', { lenient: true }, '/* a */{"a":["//",1,],// b\n}', { a: ['//', 1] }],
  ['lenient takes no lone comma', { lenient: true }, '[,]', syntax()],
  ['encoded twice', {}, JSON.stringify('{"a":1}'), refused('DOUBLE_ENCODED'), object({ a: integer })],
  ['at maxDepth', { maxDepth: 2 }, '[[1]]', [[1]]],
  ['past maxDepth', { maxDepth: 2 }, '[{"a":[]}]', refused('TOO_DEEP', '/0/a')],
  ['far past it', {}, '['.repeat(1e5) + ']'.repeat(1e5), refused('TOO_DEEP')],
  ['past the call stack', { maxDepth: 1e9 }, '['.repeat(1e5) + ']'.repeat(1e5), refused('TOO_DEEP')],
])

reads('bytes', [
  ['a BOM', {}, Buffer.from('\ufeff"é"'), 'é'],
  ['UTF-16 LE', {}, Buffer.from('\ufeff"é"', 'utf16le'), 'é'],
  ['UTF-16 BE', {}, Buffer.from('\ufeff"é"', 'utf16le').swap16(), 'é'],
  ['a Uint8Array', {}, Uint8Array.of(0, 0x31).subarray(1), 1],
  ['not UTF-8', {}, Buffer.from('"é"', 'latin1'), refused('INVALID_ENCODING', '', /not valid UTF-8/)],
])

const known = object({ a: integer, inner: object({ b: integer }), open: { type: 'object' } })
const input = '{"a":1,"x":2,"inner":{"y":3},"open":{"z":4}}'

reads('unknown keys', [
  ['kept', {}, input, JSON.parse(input), known],
  ['dropped', { unknown: 'drop' }, input, { a: 1, inner: {}, open: { z: 4 } }, known],
  ['refused', { unknown: 'reject' }, input, refused('UNKNOWN_KEY', '/inner/y'), known],
  ['none without a schema', { unknown: 'reject' }, '{"x":1}', { x: 1 }],
  ['input is never stripped', { omit: ['null', 'empty-string'] }, '{"a":null,"b":""}', { a: null, b: '' }],
])

const pets = {
  oneOf: [
    object({ kind: { const: 'cat' }, bornAt: dateTime }, { required: ['kind'] }),
    object({ kind: { const: 'dog' }, born_at: string }, { required: ['kind'] }),
  ],
}
const snake = { keys: 'snake', dates: 'iso' }

reads('unions', [
  ['by a constant', snake, '{"kind":"cat","born_at":"1970-01-01"}', { kind: 'cat', bornAt: new Date(0) }, pets],
  ['the other branch', snake, '{"kind":"dog","born_at":"1970-01-01"}', { kind: 'dog', born_at: '1970-01-01' }, pets],
  ['a date or other text', snake, '["1970-01-01","soon"]', [new Date(0), 'soon'], array({ anyOf: [dateTime, string] })],
])

t.test('at most 20 errors are listed', async (t) => {
  const text = JSON.stringify(Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`k${index}`, 0])))
  t.equal(t.throws(() => createCodec({ unknown: 'reject' }, known).parse(text)).errors.length, 20)
})

t.test('a raw field has its exact text', async (t) => {
  const { parse } = createCodec({ keys: 'camel', fields: { 'list.doc': { raw: true } } })
  t.strictSame(parse('{"list":[{"doc": { "a_b" : 1.0 } }]}'), { list: [{ doc: raw('{ "a_b" : 1.0 }') }] })
})
