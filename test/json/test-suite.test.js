import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { createCodec, WireError } from 'wireshape'
import { decimal } from 'wireshape/converters'
import { dataPath } from '../../bench/public-data.js'

const folder = dataPath('json-test-suite')
const skip = !existsSync(folder) && 'JSONTestSuite is not there: see docs/performance.md'

// A converter that needs digits makes every input go through the exact parser.
const readers = { fast: createCodec(), exact: createCodec({ fields: { unused: { convert: decimal() } } }) }

for (const [name, { parse }] of Object.entries(readers)) {
  t.test(`JSONTestSuite, ${name} reader`, { skip }, async (t) => {
    const files = readdirSync(folder, { recursive: true }).filter((file) => /(?:^|[\\/])[yni]_.*\.json$/.test(file))
    t.ok(files.length > 300)
    for (const file of files) {
      const bytes = readFileSync(join(folder, file))
      const [, verdict] = /([yni])_[^\\/]*$/.exec(file.split(/[\\/]/).at(-1))
      let outcome
      try {
        outcome = parse(bytes)
      } catch (error) {
        outcome = error
      }
      if (verdict === 'y') t.strictSame(outcome, JSON.parse(bytes.toString()), file)
      else if (verdict === 'n') t.type(outcome, WireError, file)
      else t.ok(outcome instanceof WireError || !(outcome instanceof Error), file)
    }
  })
}
