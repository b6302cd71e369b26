import { spawnSync } from 'node:child_process'
import t from 'tap'

const OPTIONS = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ')

t.test("a handler's input has the types of its route's schemas", async (t) => {
  const tsc = ['node_modules/typescript/bin/tsc', ...OPTIONS, 'test/stacks/schemas/types/express.ts']
  const { status, stdout } = spawnSync(process.execPath, tsc, { encoding: 'utf8' })
  t.equal(status, 0, stdout)
})
