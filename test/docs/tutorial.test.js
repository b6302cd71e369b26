import assert from 'node:assert'
import t from 'tap'
import { replay, sectionsOf, serve, sidesOf } from '../support/manual.js'

function patched(program, diff) {
  const [before, after] = sidesOf(diff)
  const parts = program.split(before)
  assert.equal(parts.length, 2, `one place for:\n${diff}`)
  return parts.join(after)
}

let program
for (const { title, blocks } of sectionsOf('docs/tutorial.md')) {
  for (const { language, code } of blocks) {
    if (language === 'js') program = code.replace('await app.listen({ port: 3000 })', '')
    if (language === 'diff') program = patched(program, code)
    if (language === 'console') await t.test(title, async (t) => replay(t, code, await serve(t, program)))
  }
}
