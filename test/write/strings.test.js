import { spawnSync } from 'node:child_process'
import t from 'tap'
import { createCodec } from 'wireshape'
import { createVectorEscaper } from '../../dist/modules/write/bytes/vector-escaper.js'

const { stringify } = createCodec()
const ODD = ['"', '\\', '\n', '\0', '\x1f', '\x7f', 'é', '中', '😀', '\ud800', '\udc00', '\ufffd']
const LENGTHS = [...Array(70).keys(), 8190, 8191, 8192, 8193, 16_383, 16_384]
const texts = ODD.flatMap((odd) =>
  LENGTHS.flatMap((length) => ['a'.repeat(length) + odd, odd + 'a'.repeat(length), odd.repeat(length)]),
)
const wrongOnes = (write) => texts.filter((text) => write(text) !== JSON.stringify(text))

t.test('a string of any length is written as JSON.stringify writes it', async (t) => {
  t.ok(createVectorEscaper(), 'sixteen bytes at a time')
  t.strictSame(wrongOnes(stringify), [])
})

t.test('also by a call inside another, which has a buffer of its own', async (t) => {
  t.equal(stringify({ toJSON: () => wrongOnes(stringify) }), '[]')
})

t.test('also in output that outgrows the kept buffer, and after that', async (t) => {
  const many = Array(3000).fill(`${'é'.repeat(1000)}\n`)
  t.ok(stringify(many) === JSON.stringify(many))
  t.equal(stringify(many.slice(0, 2)), JSON.stringify(many.slice(0, 2)))
})

t.test('also without WebAssembly or generated code', async (t) => {
  const program = `
    import { createCodec } from 'wireshape'
    const { stringify, parse } = createCodec({ keys: 'snake' })
    console.log(stringify(parse(JSON.stringify({ aB: '"é'.repeat(30) }))))`
  const flags = ['--jitless', '--disallow-code-generation-from-strings', '--input-type=module']
  const { stdout } = spawnSync(process.execPath, [...flags, '-e', program], { env: {} })
  t.equal(String(stdout), `${JSON.stringify({ a_b: '"é'.repeat(30) })}\n`)
})
