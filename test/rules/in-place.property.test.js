import assert from 'node:assert/strict'
import fc from 'fast-check'
import { createCodec } from 'wireshape'
import { asString, enumNames, nullAs, wrapped } from 'wireshape/converters'
import { outcomeOf, property } from '../support/property.js'
import { integer, object, ruled } from '../support/schemas.js'

const converters = [enumNames({ A: 0, '': 1 }), asString(), nullAs('-'), wrapped(), [asString(), wrapped('a_b')]]
const leaf = fc
  .option(fc.constantFrom(...converters), { nil: undefined, freq: 2 })
  .map((convert) => ({ schema: integer, rule: convert ? { convert } : {}, values: fc.constantFrom(0, 1, 2, null) }))

/** A schema, its rule and its values, with names from which every key on the wire is distinct. */
function objectOf(fields, depth, places) {
  const names = fields.map((_, index) => `f_${depth}_${index}`)
  const ruledSchemas = fields.map(({ schema, rule }, index) => {
    const place = places[index]
    const spreads = place === 'flatten' && schema.type === 'object'
    const path = place === 'flatten' || place === '' ? undefined : `${place}.${names[index]}`
    return ruled(schema, { ...rule, ...(spreads && { flatten: { prefix: names[index] } }), ...(path && { path }) })
  })
  const byName = (list) => Object.fromEntries(names.map((name, index) => [name, list[index]]))
  const model = { ...byName(fields.map(({ values }) => values)), secret: fc.constant('SECRET') }
  const values = fc.option(fc.record(model, { requiredKeys: [], noNullPrototype: true }))
  return { schema: object(byName(ruledSchemas)), rule: {}, values }
}

function objects(depth) {
  const field = depth === 0 ? leaf : fc.oneof(leaf, objects(depth - 1))
  const places = fc.array(fc.constantFrom('', 'flatten', 'flatten', 'g', 'g.h'), { minLength: 4, maxLength: 4 })
  return fc.tuple(fc.array(field, { maxLength: 4 }), places).map(([fields, each]) => objectOf(fields, depth, each))
}

/** The same data behind `toJSON`, which no generated code takes for a flattened object. */
function asModels(value) {
  if (typeof value !== 'object' || value === null) return value
  const fields = Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, asModels(inner)]))
  return { toJSON: () => fields }
}

const cases = objects(2).chain(({ schema, values }) =>
  fc.tuple(fc.constant(schema), fc.array(values, { maxLength: 4 })),
)
const settings = fc.record({
  keys: fc.constantFrom('camel', 'kebab', 'preserve'),
  omit: fc.subarray(['null', 'empty-object', 'empty-string']),
})

property(
  'places that are compiled give the bytes of those that are found',
  [cases, settings],
  ([schema, values], given) => {
    const { stringify } = createCodec(given, schema)
    for (const value of values) {
      const text = outcomeOf(() => stringify(value))
      assert.doesNotMatch(text, /SECRET/)
      assert.equal(
        outcomeOf(() => stringify(asModels(value))),
        text,
      )
    }
  },
  150,
)
