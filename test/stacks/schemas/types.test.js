import { spawnSync } from 'node:child_process'
import t from 'tap'

const OPTIONS = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ')
const FILES = ['express', 'fastify'].map((name) => `test/stacks/schemas/types/${name}.ts`)

t.test("a handler's input has the types of its route's schemas", async (t) => {
  const tsc = ['node_modules/typescript/bin/tsc', ...OPTIONS, ...FILES]
  const { status, stdout } = spawnSync(process.execPath, tsc, { encoding: 'utf8' })
  t.equal(status, 0, stdout)
})
