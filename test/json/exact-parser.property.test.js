import assert from 'node:assert/strict'
import fc from 'fast-check'
import { createCodec, WireError } from 'wireshape'
import { decimal, jsonString, table, tuple } from 'wireshape/converters'
import { parseExact } from '../../dist/modules/json/exact-parser.js'
import { stringifyExact } from '../../dist/modules/json/stringify-exact.js'
import { filteringSchemas, SHARED, withValues } from '../support/generated-schemas.js'
import { awkwardText, outcomeOf, property } from '../support/property.js'

const numberText = fc.stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,25})?([eE][+-]?\d{1,3})?$/)
const document = fc.oneof(
  fc
    .tuple(fc.jsonValue({ stringUnit: 'binary' }), fc.constantFrom('', ' ', '\t', '\r\n'))
    .map(([value, gap]) => JSON.stringify(value, null, gap)),
  fc
    .array(
      fc.oneof(
        numberText,
        awkwardText.map((text) => JSON.stringify(text)),
      ),
    )
    .map((items) => `[${items.join()}]`),
)

const PIECES = [
  ...'{}[]",:\\-+.eE0 1\n\0/*',
  'null',
  'true',
  '\\u00',
  '\ufeff',
  '"__proto__":',
  '//',
  '1e999',
  '"2027-02-30"',
]
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...PIECES)), { maxLength: 3 })

function mutate(text, changes) {
  return changes.reduce((result, [place, removed, added]) => {
    const at = place % (result.length + 1)
    return result.slice(0, at) + added + result.slice(at + removed)
  }, text)
}

const REFUSED = Symbol('refused')

function parsedBy(parse, text, errorName) {
  try {
    return parse(text)
  } catch (error) {
    assert.equal(error.constructor.name, errorName)
    return REFUSED
  }
}

property(
  'the exact parser takes and refuses what JSON.parse does',
  [document, edits],
  (valid, changes) => {
    const text = mutate(valid, changes)
    const exact = (source) => JSON.parse(stringifyExact(parseExact(source, { maxDepth: 256 })))
    assert.deepEqual(parsedBy(exact, text, 'Fault'), parsedBy(JSON.parse, text, 'SyntaxError'))
  },
  3000,
)

const [strict, lenient] = [createCodec(), createCodec({ lenient: true })]

property('lenient changes nothing in valid JSON', [document], (text) =>
  assert.deepEqual(
    outcomeOf(() => lenient.parse(text)),
    outcomeOf(() => strict.parse(text)),
  ),
)

const settings = fc.record(
  {
    keys: fc.constantFrom('camel', 'snake'),
    dates: fc.constantFrom('iso', 'unix', { detect: true, timeZone: 'Europe/Berlin', accept: ['dd/MM/yyyy'] }),
    bigint: fc.constant('number'),
    lenient: fc.boolean(),
    unknown: fc.constantFrom('drop', 'reject'),
    fields: fc.constantFrom(
      { '**.note': { raw: true }, '**.id': { convert: decimal() } },
      { '**.a': { convert: jsonString() }, '**.kids': { convert: table() }, '**.id': { convert: tuple(['x']) } },
      { '**.a': { path: 'id2.x' }, '**.others': { rest: true } },
    ),
  },
  { requiredKeys: [] },
)

property(
  'mutated bytes give a value or a 400, under any settings',
  [settings, withValues(filteringSchemas), edits, fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2 })],
  (given, { schema, values }, changes, flip) => {
    const codec = createCodec(given, schema, SHARED)
    for (const value of values) {
      const bytes = Buffer.from(mutate(JSON.stringify(value ?? null), changes))
      if (flip !== null) bytes[flip[0] % (bytes.length + 1)] = flip[1]
      try {
        codec.parse(bytes)
      } catch (error) {
        assert.ok(error instanceof WireError && error.statusCode === 400, error)
      }
    }
    assert.deepEqual(Object.keys(Object.prototype), [])
  },
)
