import { seededRandom } from './orders.js'

const KINDS = [
  [{ type: 'string' }, 'text'],
  [{ type: 'string' }, 'größer "als" 中'],
  [{ type: 'integer' }, 42],
  [{ type: 'number' }, 1 / 3],
  [{ type: 'boolean' }, true],
  [{ type: 'string', nullable: true }, null],
  [{ type: 'string', format: 'date-time' }, new Date(1e12)],
]

/** Schemas that all differ, each with a value. A real server has many, which keeps the engine from specialising. */
export function makeShapes(count) {
  const random = seededRandom(7)
  const makeObject = (depth) => {
    const [properties, value] = [{}, {}]
    for (let fields = 4 + random(8); fields > 0; fields--) {
      const name = `field_${String.fromCharCode(97 + random(26))}${random(100)}`
      ;[properties[name], value[name]] = structuredClone(KINDS[random(KINDS.length)])
    }
    if (depth > 0) {
      const inner = makeObject(depth - 1)
      const isList = random(2) === 0
      properties.inner_part = isList ? { type: 'array', items: inner.schema } : inner.schema
      value.inner_part = isList ? [inner.value, inner.value] : inner.value
    }
    return { schema: { type: 'object', properties }, value: structuredClone(value) }
  }
  return Array.from({ length: count }, () => makeObject(1))
}
