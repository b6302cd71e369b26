import assert from 'node:assert/strict'
import { Ajv } from 'ajv'
import fc from 'fast-check'
import { createCodec } from 'wireshape'
import { filteringSchemas, SHARED, withValues } from '../support/generated-schemas.js'
import { outcomeOf, property } from '../support/property.js'

const settings = fc.record(
  {
    keys: fc.constantFrom('camel', 'pascal', 'snake'),
    dates: fc.constantFrom('iso', 'unix', 'ms-ajax', 'dd.MM.yyyy'),
    omit: fc.subarray(['null', 'empty-string', 'empty-array', 'empty-object', 'default']),
    fields: fc.constantFrom({ '**.note': { hidden: true } }, { id: { name: 'Key' } }, { a: { path: 'x.y' } }),
  },
  { requiredKeys: [] },
)

property(
  'what a codec writes matches its wireSchema()',
  [settings, withValues(filteringSchemas)],
  (given, { schema, values }) => {
    const codec = createCodec(given, schema, SHARED)
    const ajv = new Ajv({ strict: false, validateFormats: false, meta: false, validateSchema: false })
    const validate = ajv.compile(codec.wireSchema())
    for (const value of values.filter((each) => each !== undefined)) {
      const text = outcomeOf(() => codec.stringify(value))
      // Random keys may become one under a casing, and then nothing is written.
      if (text.startsWith('KEY_COLLISION at')) continue
      assert.ok(
        validate(JSON.parse(text)),
        `${text}: ${ajv.errorsText(validate.errors)} in ${JSON.stringify(codec.wireSchema())}`,
      )
    }
  },
)
