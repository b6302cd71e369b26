import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import t from 'tap'
import { createCodec } from 'wireshape'
import { decimal } from 'wireshape/converters'

setFlagsFromString('--expose-gc')
const collect = runInNewContext('gc')

function bytesInUse() {
  // V8 frees Buffers in the background, and only the next collection waits for that.
  collect()
  collect()
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

const BODIES = 40
const padding = 'x'.repeat(500_000)
const texts = [5, 12, 13, 36, 37, 200].flatMap((length) => ['a', 'é', '\n'].map((last) => last.padStart(length, 'a')))

for (const [name, settings] of Object.entries({
  'in one pass': { keys: 'camel' },
  'with raw fields and decimals': { fields: { 'kept.doc': { raw: true }, 'kept.price': { convert: decimal() } } },
  "with an application's converter too": {
    fields: { 'kept.doc': { raw: true }, 'kept.price': { convert: [decimal(), { read: (value) => value }] } },
  },
})) {
  t.test(`a string that is kept does not keep its body: ${name}`, async (t) => {
    const { parse } = createCodec(settings)
    const kept = { texts, doc: { texts }, price: 1234567890.12345 }
    const read = (index) => parse(Buffer.from(JSON.stringify({ index, padding, kept }))).kept
    read(0)
    const before = bytesInUse()
    const all = Array.from({ length: BODIES }, (_, index) => read(index))
    t.ok(bytesInUse() - before < (BODIES * padding.length) / 4)
    t.strictSame(all.at(-1).texts, texts)
  })
}
