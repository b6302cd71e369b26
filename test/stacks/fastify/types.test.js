import { spawnSync } from 'node:child_process'
import t from 'tap'
import { TSC } from '../package/project.js'

const OPTIONS = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ')

t.test('the type provider types dates, takes ok() and raw(), and refuses a wrong field', async (t) => {
  const { status, stdout } = spawnSync(process.execPath, [TSC, ...OPTIONS, 'test/stacks/fastify/typed-routes.ts'], {
    encoding: 'utf8',
  })
  t.equal(status, 0, stdout)
})
