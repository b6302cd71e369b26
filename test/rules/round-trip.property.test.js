import assert from 'node:assert/strict'
import fc from 'fast-check'
import { createCodec, raw } from 'wireshape'
import * as converters from 'wireshape/converters'
import { awkwardText, property } from '../support/property.js'
import { array, boolean, dateTime, int64, integer, nullable, object, string } from '../support/schemas.js'

const { asString, base64, booleanWords, decimal, delimited, enumNames, jsonString, nullAs, oneOrMany } = converters
const { table, tuple, wrapped } = converters

class Cat {}
class Dog {}

const wholeSeconds = fc.integer({ min: -2e9, max: 4e9 }).map((seconds) => new Date(seconds * 1000))
const point = fc.record({ posX: fc.integer(), posY: fc.integer() }, { noNullPrototype: true })
const pointSchema = object({ posX: integer, posY: integer })
const words = fc.array(fc.stringMatching(/^[a-z]{1,4}$/), { maxLength: 3 })

/** Each is a rule, the schema of the code side, and its values. */
const LEAVES = [
  [{}, nullable(string), fc.option(awkwardText)],
  [{ convert: base64() }, string, fc.string({ unit: 'grapheme' })],
  [{ convert: delimited(',') }, string, words.map(String)],
  [{ convert: decimal() }, string, fc.stringMatching(/^-?[1-9]\d{0,30}(\.\d{1,30})?$/)],
  [{ convert: asString() }, integer, fc.integer()],
  [{ convert: enumNames({ Low: 0, High: 1 }) }, integer, fc.nat(1)],
  [{ convert: booleanWords('On', 'Off') }, boolean, fc.boolean()],
  [{ convert: nullAs('') }, nullable(string), fc.option(fc.string({ minLength: 1 }))],
  [{ convert: oneOrMany() }, array(string), words],
  [{ convert: tuple(['posX', 'posY']) }, pointSchema, point],
  [{ convert: table() }, array(pointSchema), fc.array(point, { maxLength: 3 })],
  [{ bigint: 'number' }, int64, fc.bigInt({ min: 2n ** 53n, max: 2n ** 200n })],
  [{ dictionary: true }, { type: 'object', additionalProperties: integer }, fc.constant({ a_b: 1, aB: 2 })],
  [{ raw: true }, {}, fc.constantFrom('{"a_b": 1.50}', '[ ]', '1e400').map((text) => raw(text))],
  ...['iso', 'unix', 'unix-ms', 'ms-ajax', { timeZone: 'America/New_York' }, 'dd/MM/yyyy HH:mm:ss'].map((dates) => [
    { dates },
    dateTime,
    wholeSeconds,
  ]),
  [
    { variants: { by: 'kind', cases: { cat: Cat, dog: Dog } } },
    pointSchema,
    fc.tuple(fc.constantFrom(Cat, Dog), point).map(([Type, fields]) => Object.assign(new Type(), fields)),
  ],
].map(([rule, schema, values]) => ({ rule, schema, values, fields: {} }))

function place(name, field, placement, wrappers) {
  const placements = [{}, { name: `${name} on the wire` }, { path: `shared.${name}` }, { path: `${name}Box.a.b` }]
  if (field.isFull && wrappers.length === 0) placements.push({ flatten: { prefix: name } })
  const convert =
    field.rule.raw || wrappers.length === 0 ? {} : { convert: [field.rule.convert ?? [], wrappers].flat() }
  return [name, { ...field, rule: { ...field.rule, ...placements[placement % placements.length], ...convert } }]
}

function objectOf(members) {
  const each = (pick) => Object.fromEntries(members.map(([name, field]) => [name, pick(field)]))
  const inner = members.flatMap(([name, { fields }]) =>
    Object.entries(fields).map(([path, rule]) => [`${name}.${path}`, rule]),
  )
  return {
    rule: {},
    isFull: true,
    fields: { ...each(({ rule }) => rule), ...Object.fromEntries(inner) },
    schema: object(each(({ schema }) => schema)),
    annotated: object(each(({ schema, annotated = schema, rule }) => ({ ...annotated, 'x-wire': rule }))),
    values: fc.record(
      each(({ values }) => values),
      { noNullPrototype: true },
    ),
  }
}

const listOf = ({ fields, schema, annotated, values }) => ({
  rule: {},
  fields,
  schema: array(schema),
  annotated: array(annotated),
  values: fc.array(values, { maxLength: 2 }),
})

const { model } = fc.letrec((tie) => ({
  field: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: fc.constantFrom(...LEAVES), weight: 4 },
    tie('model'),
    tie('model').map(listOf),
  ),
  model: fc
    .uniqueArray(
      fc.tuple(
        fc.constantFrom('unitPrice', 'owner', 'shipTo', 'tag'),
        tie('field'),
        fc.nat(),
        fc.subarray([wrapped('value'), jsonString()]),
      ),
      { minLength: 1, selector: ([name]) => name },
    )
    .map((members) => objectOf(members.map((member) => place(...member)))),
}))

const cases = model.chain(({ fields, schema, annotated, values }) =>
  values.map((value) => ({ fields, schema, annotated, value })),
)
const keys = fc.constantFrom(undefined, 'camel', 'snake', 'pascal', 'kebab', 'constant')

property(
  'parse(encode(value)) is the value, by path, with a schema and by x-wire',
  [keys, cases],
  (keys, { fields, schema, annotated, value }) => {
    const codecs = [
      createCodec({ keys, fields }),
      createCodec({ keys, fields }, schema),
      createCodec({ keys }, annotated),
    ]
    for (const codec of codecs) {
      assert.equal(codec.stringify(value), codecs[0].stringify(value))
      assert.deepEqual(codec.parse(codec.encode(value)), value)
    }
  },
  500,
)
