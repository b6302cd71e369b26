// Holds the one-pass reader to the general one: it may give up, but what it gives must be the very same.
import assert from 'node:assert/strict'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import fc from 'fast-check'
import t from 'tap'
import { asString, decimal, enumNames, oneOrMany, wrapped } from 'wireshape/converters'
import { dataPath } from '../../bench/public-data.js'
import { createPlan } from '../../dist/modules/plan/plan.js'
import { Reader } from '../../dist/modules/read/reader.js'
import { loadSchema } from '../../dist/modules/schema/loaded-schema.js'
import { SchemaIndex } from '../../dist/modules/schema/resolver.js'
import { conventionsOf } from '../../dist/modules/settings/conventions.js'
import { anyNumber, awkwardText, property } from '../support/property.js'
import { array, boolean, dateTime, int64, integer, nullable, number, object, string } from '../support/schemas.js'

const OPTIONS = { context: {} }
/** With the order of keys, the sign of zero and the classes. */
const show = (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null })

function readersOf(settings, schema) {
  const options = { direction: 'input', schema: loadSchema(schema, new SchemaIndex([])) }
  const conventions = conventionsOf(settings)
  return [true, false].map(
    (compiles) => new Reader(createPlan(settings, { ...options, conventions, compiles }), 'body'),
  )
}

function outcome(read) {
  try {
    return show(read())
  } catch (error) {
    return `${error.code}: ${error.message}`
  }
}

const orNull = (schema) => ({ anyOf: [schema, { type: 'null' }] })
const day = { type: 'string', format: 'date' }
const line = object({ unit_price: number, at: orNull(dateTime), id: int64, tags: array(string) })
const SCHEMAS = [
  undefined,
  array(line),
  object({
    id: integer,
    user_name: orNull(string),
    at: dateTime,
    on: nullable(day),
    ok: boolean,
    line,
    a: array(line),
  }),
  object({ id: orNull(integer), at: array(orNull(dateTime)), line: orNull(line), a: { anyOf: [line, string] } }),
  object({ id: { ...integer, default: 3 }, at: { ...dateTime, default: '2000-01-01T00:00:00Z' }, a: {} }),
  object(
    { id: string, on: day, a: { type: 'object', additionalProperties: dateTime } },
    { additionalProperties: false },
  ),
  object({ at: { ...dateTime, minLength: 21 }, a: { type: 'array', items: [integer, dateTime] }, id: array(integer) }),
]
const RULES = [
  {},
  { '**.id': { readOnly: true } },
  { a: { raw: true }, ok: { raw: true } },
  { '**.unit_price': { convert: decimal() }, id: { convert: asString() } },
  { id: { convert: enumNames({ a: 1 }) }, '**.tags': { convert: oneOrMany() }, ok: { convert: wrapped('id') } },
  { line: { flatten: { prefix: 'user' } } },
  { user_name: { name: 'on_', aliases: ['tags'] }, a: { dictionary: true }, '**.at': { dates: 'unix' } },
]
const anySettings = fc.record(
  {
    keys: fc.constantFrom('camel', 'snake', { wire: 'camel', code: 'snake' }),
    dates: fc.constantFrom('iso', 'iso', 'unix', 'dd/MM/yyyy', { detect: true }, { timeZone: 'Asia/Tokyo' }),
    bigint: fc.constant('string'),
    unknown: fc.constantFrom('drop', 'reject', 'keep'),
    maxDepth: fc.constantFrom(3, 256),
    lenient: fc.boolean(),
    compat: fc.boolean(),
    fields: fc.constantFrom(...RULES),
  },
  { requiredKeys: [], noNullPrototype: true },
)

const space = fc.constantFrom('', '', '', '', ' ', '\n\t ')
const quoted = (texts) => texts.map((text) => JSON.stringify(text))
const timestamp = quoted(fc.date({ min: new Date(-1e13), max: new Date(1e14), noInvalidDate: true }))
const ODD_LEAVES = [
  ...['"2027-01-31"', '"2027-02-30T00:00:00.000Z"', '"2027-01-31T24:00:00.000Z"', '"2027-01-31T14:30:0:.000Z"'],
  ...['"2027-01-31T14:30:00+01:00"', '"31/01/2027"', '"a"', '"12"', '"[1]"', '"\\u00e9\\/"', '""', 'null', 'true'],
  ...['-0', '1.50', '1e3', '1E-400', '9007199254740993', '0.1234567890123456789', '999999999999999', 'false'],
]
const leaf = fc.oneof(timestamp, fc.constantFrom(...ODD_LEAVES), quoted(awkwardText), quoted(anyNumber))
const KEYS = ['id', 'at', 'on', 'ok', 'a', 'line', 'tags', 'userName', 'user_name', 'unitPrice', 'userId', '']
const key = fc.oneof(
  { weight: 20, arbitrary: quoted(fc.constantFrom(...KEYS)) },
  fc.constantFrom('"__proto__"', '"constructor"', '"prototype"', '"toString"', '"7"', '"\\u0069d"', '"größe"'),
  quoted(awkwardText),
)
const objectText = (entries) => `{${entries.map(([name, gap, value]) => `${gap}${name}${gap}:${value}`).join()}}`
const { anyObject: anyText } = fc.letrec((tie) => ({
  value: fc
    .tuple(space, fc.oneof({ maxDepth: 3 }, leaf, leaf, tie('anyObject'), tie('list')))
    .map(([gap, text]) => gap + text + gap),
  list: fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items.join()}]`),
  anyObject: fc.array(fc.tuple(key, space, tie('value')), { maxLength: 4 }).map(objectText),
}))

/** Text that a schema mostly accepts, with its keys in any order and some of them missing. */
function textFor(schema) {
  if (schema?.anyOf !== undefined) return fc.oneof(...schema.anyOf.map(textFor))
  if (schema?.properties !== undefined) {
    const members = Object.entries(schema.properties).map(([name, inner]) =>
      fc.tuple(fc.constant(`"${name}"`), space, fc.oneof({ weight: 12, arbitrary: textFor(inner) }, leaf)),
    )
    return fc.tuple(...members).chain((entries) => fc.shuffledSubarray(entries).map(objectText))
  }
  if (schema?.items !== undefined) return fc.array(textFor(schema.items), { maxLength: 3 }).map((all) => `[${all}]`)
  if (schema?.format?.startsWith('date')) return timestamp
  const primitives = { string: awkwardText, integer: fc.integer(), number: anyNumber, null: fc.constant(null) }
  return schema?.type in primitives ? quoted(primitives[schema.type]) : schema?.type ? fc.constant('true') : anyText
}

const mutation = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'"\\,:{}[]0-.e \0\n/é', '\xff'))
function mutated(text, [place, removed, added]) {
  const bytes = Buffer.from(text)
  const at = place % (bytes.length + 1)
  const inserted = Buffer.from(added, added === '\xff' ? 'latin1' : 'utf8')
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)])
}

const cases = fc.oneof(
  ...SCHEMAS.map((schema) =>
    fc.tuple(fc.constant(schema), fc.array(fc.oneof(textFor(schema), anyText), { minLength: 2, maxLength: 6 })),
  ),
)
const counts = { bodies: 0, direct: 0, deferred: 0 }

/** Reads some of the texts until code has been generated for their orders of keys. */
function train(reader, texts) {
  for (let round = 0; round < 50; round++) for (const text of texts.slice(0, 3)) reader.readDirectly(text, OPTIONS)
}

function tryReaders(settings, schema) {
  try {
    return readersOf(settings, schema)
  } catch (error) {
    assert.equal(error.code, 'INVALID_SETTINGS')
    return fc.pre(false)
  }
}

property(
  'the same value or the same error, on whole and on damaged bodies',
  [anySettings, cases, fc.array(mutation, { maxLength: 3 })],
  (settings, [schema, texts], mutations) => {
    const [fast, general] = tryReaders(settings, schema)
    const bodies = texts.flatMap((text) => [text, ...mutations.map((m) => mutated(text, m))])
    for (const [index, body] of [...bodies, ...bodies].entries()) {
      if (index === bodies.length) train(fast, texts)
      const [actual, expected] = [fast, general].map((reader) => outcome(() => reader.readText(body, OPTIONS).value))
      assert.equal(actual, expected, String(body))
      counts.bodies++
      if (fast.readDirectly(body, OPTIONS) !== undefined) counts.direct++
    }
  },
  150,
)

const ajv = new Ajv({ coerceTypes: 'array', useDefaults: true, removeAdditional: true, strict: false })
formats.default(ajv)

property(
  'the same after validation, when dates stay text until then',
  [anySettings, cases],
  (settings, [schema, texts]) => {
    fc.pre(schema !== undefined)
    const validate = ajv.compile(schema)
    const validated = (reader, text) => {
      const result = reader.readText(text, { ...OPTIONS, nextValidator: 'ajv' })
      if (result.form !== undefined) counts.deferred++
      const form = reader.plainFormOf(result, false)
      const { value } = form ?? result
      return !validate(value) ? validate.errors : form === undefined ? value : reader.restore(form, value)
    }
    const [fast, general] = tryReaders(settings, schema)
    for (const [index, text] of [...texts, ...texts].entries()) {
      if (index === texts.length) train(fast, texts)
      assert.equal(
        outcome(() => validated(fast, text)),
        outcome(() => validated(general, text)),
        text,
      )
    }
  },
  150,
)

t.test('the one-pass reader took part', async (t) => {
  t.ok(counts.direct > counts.bodies / 5, `it read ${counts.direct} of ${counts.bodies} bodies`)
  t.ok(counts.deferred > counts.bodies / 50, `it left the dates of ${counts.deferred} as text`)
})

const suite = dataPath('json-test-suite')
t.test('JSONTestSuite', { skip: !existsSync(suite) && 'the public data is absent' }, async (t) => {
  for (const settings of [{}, { keys: 'snake', bigint: 'string', dates: { detect: true } }]) {
    const [fast, general] = readersOf(settings, undefined)
    const differing = readdirSync(suite).filter((file) => {
      const bytes = readFileSync(join(suite, file))
      return [bytes, Buffer.concat([Buffer.from('{"a":'), bytes, Buffer.from('}')])].some(
        (body) =>
          outcome(() => fast.readText(body, OPTIONS).value) !== outcome(() => general.readText(body, OPTIONS).value),
      )
    })
    t.strictSame(differing, [])
  }
})
