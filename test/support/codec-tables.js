import t from 'tap'
import { createCodec } from 'wireshape'

/** Rows of a name, settings, a value, the exact text or `{ code, path }` of the error, and perhaps a schema. */
export function writes(title, rows) {
  t.test(title, async (t) => {
    for (const [name, settings, value, expected, schema, refs] of rows) {
      const write = () => createCodec(settings, schema, refs).stringify(value)
      if (typeof expected === 'string') t.equal(write(), expected, name)
      else t.throws(write, { name: 'WireError', statusCode: 500, ...expected }, name)
    }
  })
}

/** Stands for the 400 that a row of `reads` expects. */
export class Refused {
  constructor(code, path, message) {
    Object.assign(this, { code, statusCode: 400 }, path !== undefined && { path }, message && { message })
  }
}

export const refused = (code, path, message) => new Refused(code, path, message)

/** Rows of a name, settings, the input, the value or `refused(...)`, and perhaps a schema. */
export function reads(title, rows) {
  t.test(title, async (t) => {
    for (const [name, settings, input, expected, schema, refs] of rows) {
      const read = () => createCodec(settings, schema, refs).parse(input)
      if (!(expected instanceof Refused)) {
        t.strictSame(read(), expected, name)
        continue
      }
      const error = t.throws(read, { ...expected }, name)
      if ('path' in expected) t.equal(error.path, expected.path, `${name}: path`)
    }
  })
}
