import { createRequire } from 'node:module'
import t from 'tap'

const require = createRequire(import.meta.url)

// Each of these is a promise to existing programs: none may go, and none should be added lightly.
const EXPORTS = {
  wireshape: 'RawJson WireError createCodec dictionary fail ok raw shaped verbatim',
  'wireshape/converters':
    'asString base64 blankAsNull booleanWords decimal delimited enumNames jsonString mask nullAs oneOrMany sentinelAsNull table tuple wrapped',
  'wireshape/fastify': 'ajvPlugin default frameworkErrors module.exports wireshape',
  'wireshape/express': 'default errorHandler module.exports notFound openapi wireshape',
  'wireshape/nest': 'Shape WireshapeModule wireDocument',
  'wireshape/openapi': 'swaggerTransform swaggerTransformObject',
}

for (const [entry, names] of Object.entries(EXPORTS)) {
  t.test(entry, async (t) => {
    const imported = await import(entry)
    t.equal(Object.keys(imported).join(' '), names)
    const { 'module.exports': whole = imported, ...named } = imported
    t.equal(typeof require(entry), typeof whole)
    for (const name of Object.keys(named)) t.equal(require(entry)[name], imported[name], `${name} by require`)
  })
}
