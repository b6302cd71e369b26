import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import t from 'tap'
import { createCodec } from 'wireshape'
import { array, integer, object, string } from '../support/schemas.js'

setFlagsFromString('--expose-gc')
const collect = runInNewContext('gc')

function megabytesInUse() {
  collect()
  return process.memoryUsage().heapUsed / 1e6
}

let count = 0
const fresh = (make, length = 100) => Array.from({ length }, () => make(count++))
const freshKeys = (length) => Object.fromEntries(fresh((n) => [`key_${n}`, 1], length))
const reading = (settings, schema, make) => () => {
  const codec = createCodec(settings, schema)
  return () => codec.parse(JSON.stringify(make()))
}
const writing = (settings, schema, make) => () => {
  const codec = createCodec(settings, schema)
  return () => codec.stringify(make())
}

const GUARDED = [...'abcdefghij']
const guards = { fields: Object.fromEntries(GUARDED.map((name) => [`**.${name}`, { readOnly: true }])) }
const pathOf = (n) => [...String(n)].map((digit) => GUARDED[digit]).join('.')
const union = { anyOf: [object({ a: integer }), object({ b: string }, { required: ['b'] })] }

/** Each makes a step that sends what no earlier one has, and says how many steps fill its cache several times. */
const TRAFFIC = {
  'orders of keys under a declared object': [
    reading({}, object({ id: integer, events: {} }), () => ({
      id: 1,
      events: fresh((n) => ({ type: 1, [`sku_${n}`]: 1 })),
    })),
    1000,
  ],
  'keys to read': [reading({ keys: 'snake' }, undefined, () => freshKeys(100)), 300],
  'keys in a union': [reading({ keys: 'snake' }, array(union), () => fresh(() => ({ b: '', ...freshKeys(1) }))), 200],
  'paths through guards': [reading(guards, undefined, () => Object.fromEntries(fresh((n) => [pathOf(n), 1]))), 100],
  'keys to write, under many others': [
    writing({ keys: 'camel' }, object({}, { additionalProperties: true }), () => ({
      [`outer_${count}`]: freshKeys(25_000),
    })),
    5,
  ],
}

for (const [name, [start, steps]] of Object.entries(TRAFFIC)) {
  t.test(`the heap stops growing: ${name}`, async (t) => {
    const step = start()
    const afterSteps = (times) => {
      for (let done = 0; done < times; done++) step()
      return megabytesInUse()
    }
    const before = afterSteps(steps)
    const grown = afterSteps(3 * steps) - before
    t.ok(grown < 3, `it grew by ${grown.toFixed(1)} MB`)
    step()
  })
}
