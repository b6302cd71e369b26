import assert from 'node:assert/strict'
import fc from 'fast-check'
import { createCodec } from 'wireshape'
import { createWriter } from '../../dist/modules/codec/wire-format.js'
import { loadSchema } from '../../dist/modules/schema/loaded-schema.js'
import { SchemaIndex } from '../../dist/modules/schema/resolver.js'
import { encode } from '../../dist/modules/write/encode.js'
import { filteringSchemas, SHARED, transparentSchemas, withValues } from '../support/generated-schemas.js'
import { awkwardText, outcomeOf, property } from '../support/property.js'
import { dateTime, object, string } from '../support/schemas.js'

const settings = fc.record(
  {
    keys: fc.constantFrom('camel', 'pascal', 'snake', 'kebab', 'constant'),
    dates: fc.constantFrom('iso', 'date', 'unix', 'unix-ms', 'ms-ajax', 'dd.MM.yyyy', { timeZone: 'Asia/Kolkata' }),
    omit: fc.subarray(['null', 'empty-string', 'empty-array', 'empty-object', 'default']),
    indent: fc.nat(2),
    escapeHtml: fc.boolean(),
    fields: fc.constantFrom({ '**.note': { hidden: true } }, { id: { name: 'Key' } }, { '**.a': { path: 'x.y' } }),
  },
  { requiredKeys: [] },
)

property(
  'the compiled writer and the walker give the same bytes',
  [settings, withValues(transparentSchemas)],
  (given, { schema, values }) => {
    const [compiled, walked] = [createCodec(given, schema), createCodec(given)]
    for (const value of values) {
      assert.equal(
        outcomeOf(() => compiled.stringify(value)),
        outcomeOf(() => walked.stringify(value)),
      )
    }
  },
  600,
)

property(
  'a plan that is not compiled gives the same bytes, and no secret',
  [settings, withValues(filteringSchemas)],
  (given, { schema, values }) => {
    const loaded = loadSchema(schema, new SchemaIndex(SHARED))
    const [compiled, interpreted] = [true, false].map((compiles) => createWriter(given, { schema: loaded, compiles }))
    for (const value of values) {
      const text = outcomeOf(() => encode(compiled, value, {}).toString())
      assert.equal(
        text,
        outcomeOf(() => encode(interpreted, value, {}).toString()),
      )
      assert.doesNotMatch(text, /SECRET/)
    }
  },
)

const name = awkwardText.filter((text) => text !== '' && text !== '__proto__')

property(
  'keys, $ids, names and date patterns stay text in generated code',
  [name, name, name, awkwardText],
  (key, wireName, id, literal) => {
    const $id = id.replaceAll('#', '') || 'id'
    const quoted = `-${literal.replaceAll("'", '')}`
    const inner = object({ [key]: { ...dateTime, 'x-wire': { name: wireName } } }, { $id, required: [key] })
    const schema = object({ [key]: { $ref: $id }, [`${key}!`]: { ...string, default: literal } })
    const codec = createCodec({ dates: { format: `yyyy'${quoted}'` } }, schema, [inner])

    const wire = JSON.parse(codec.stringify({ [key]: { [key]: new Date(0) } }))
    assert.deepEqual(wire, { [key]: { [wireName]: `1970${quoted}` }, [`${key}!`]: literal })
    const input = JSON.stringify({ [key]: { [wireName]: new Date(0) } })
    assert.deepEqual(codec.parse(input), { [key]: { [key]: new Date(0) } })
  },
)
