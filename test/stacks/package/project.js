import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

export const TSC = resolve('node_modules/typescript/bin/tsc')

/** A project of these files, where it finds the packages of a stack. It is removed after the test. */
export function project(t, files, stack = 'test/stacks') {
  const folder = resolve(mkdtempSync(join(stack, '.project-')))
  t.teardown(() => rmSync(folder, { recursive: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content))
  }
  const node = (...args) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' })
    return { status, output: (stdout + stderr).trim() }
  }
  return { folder, node }
}
