import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'

const OPTIONS = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node --listFiles'.split(' ')

for (const [framework, other] of [
  ['fastify', '@types/express'],
  ['express', 'fastify'],
]) {
  t.test(`a ${framework} app compiles, without the other framework's types`, async (t) => {
    const tsc = ['node_modules/typescript/bin/tsc', ...OPTIONS, `test/package/types/${framework}.ts`]
    const { status, stdout } = spawnSync(process.execPath, tsc, { encoding: 'utf8' })
    t.equal(status, 0, stdout.replace(/^\S+\.d\.[cm]?ts\n/gm, ''))
    for (const unneeded of [other, '@types/luxon']) t.notOk(stdout.includes(`node_modules/${unneeded}/`), unneeded)
  })
}

t.test('no declaration has an any', async (t) => {
  const files = readdirSync('dist', { recursive: true }).filter((file) => file.endsWith('.d.ts'))
  const codeOf = (file) => readFileSync(`dist/${file}`, 'utf8').replace(/\/\*[^]*?\*\//g, '')
  t.ok(files.length > 0)
  t.strictSame(
    files.filter((file) => /\bany\b/.test(codeOf(file))),
    [],
  )
})
