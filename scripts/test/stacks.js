import { execFileSync, execSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { installAll } from '../build/install.js'
import { findFiles } from './run.js'

/** Installs each package under test/stacks from its lockfile, and unpacks wireshape there as a user would get it. */
export function prepareStacks() {
  const scratch = mkdtempSync(join(tmpdir(), 'wireshape-'))
  const [{ filename }] = JSON.parse(execSync(`npm pack --json --pack-destination "${scratch}"`, { encoding: 'utf8' }))
  for (const folder of findFiles('test/stacks', '/package-lock.json').map(dirname)) {
    installAll(folder, `the packages of ${folder}`)
    const target = join(folder, 'node_modules', 'wireshape')
    rmSync(target, { recursive: true, force: true })
    mkdirSync(target)
    execFileSync('tar', ['-xzf', join(scratch, filename), '-C', target, '--strip-components=1'])
  }
  rmSync(scratch, { recursive: true })
}
