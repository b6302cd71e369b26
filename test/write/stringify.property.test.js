import assert from 'node:assert/strict'
import fc from 'fast-check'
import { createCodec } from 'wireshape'
import { formatIso } from '../../dist/modules/dates/iso.js'
import { anyNumber, awkwardText, property } from '../support/property.js'

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(awkwardText, anyNumber, fc.constantFrom(null, true, false, undefined, Symbol.iterator, Math.max)),
    fc.oneof(fc.date(), fc.oneof(awkwardText, anyNumber, fc.boolean()).map(Object)),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.oneof(anyNumber, fc.array(anyNumber, { maxLength: 2 })), { minLength: 8, maxLength: 12 }),
    fc.dictionary(
      fc.oneof(awkwardText, fc.constantFrom('a', 'b', '1', '__proto__', 'constructor', 'toJSON', 'then')),
      tie('value'),
      {
        maxKeys: 4,
      },
    ),
    tie('value').map((inner) => ({ toJSON: () => inner })),
    fc.constant({ toJSON: (key) => key }),
  ),
}))

const { encode } = createCodec()

property(
  'without settings, the bytes are those of JSON.stringify',
  [value],
  (given) =>
    assert.deepEqual(encode([given]).toString('latin1'), Buffer.from(JSON.stringify([given])).toString('latin1')),
  3000,
)

property('indent lays out as JSON.stringify does', [value, fc.nat(4)], (given, indent) =>
  assert.equal(createCodec({ indent }).stringify([given]), JSON.stringify([given], null, indent)),
)

property('a string that spans blocks', [awkwardText, fc.integer({ min: 8180, max: 8195 })], (text, length) => {
  const long = `${'a'.repeat(length)}${text.toWellFormed()}${'😀'.repeat(length)}`
  assert.ok(encode(long).equals(Buffer.from(JSON.stringify(long))))
})

property('numbers', [anyNumber], (given) => assert.equal(encode(given).toString(), JSON.stringify(given)), 5000)

const fourDigitYears = fc.date({ min: new Date('0000-01-01'), max: new Date('+010000-01-02'), noInvalidDate: true })
const timeZone = fc.constantFrom('UTC', 'Europe/Berlin', 'America/St_Johns', 'Australia/Lord_Howe', '+14:00')

property(
  'dates',
  [fourDigitYears],
  (date) => {
    assert.equal(encode(date).toString(), JSON.stringify(date))
    assert.equal(formatIso(date.getTime()), date.toISOString())
  },
  3000,
)

property('a date in a zone names the same instant', [fourDigitYears, timeZone], (date, timeZone) => {
  const codec = createCodec({ dates: { timeZone } }, { type: 'string', format: 'date-time' })
  assert.deepEqual(new Date(JSON.parse(codec.stringify(date))), date)
  assert.deepEqual(codec.parse(codec.encode(date)), date)
})
