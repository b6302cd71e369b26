// Gives each folder its locked packages, and the present source as `npm pack` ships it.
// Usage: node scripts/install-packed.js folder...
import { execFileSync, execSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { install } from './install.js'

await import('./build.js')

// A link to the checkout would find the checkout's Nest and Express, not the folder's. So npm installs a copy
// (`install-links`), which it never renews.
const scratch = mkdtempSync(join(tmpdir(), 'wireshape-'))
const packed = execSync(`npm pack --json --ignore-scripts --pack-destination "${scratch}"`, { encoding: 'utf8' })
const tarball = join(scratch, JSON.parse(packed)[0].filename)
for (const folder of process.argv.slice(2)) {
  install(folder)
  const copy = join(folder, 'node_modules', 'wireshape')
  rmSync(join(copy, 'dist'), { recursive: true, force: true })
  execFileSync('tar', ['-xzf', tarball, '-C', copy, '--strip-components=1'])
}
rmSync(scratch, { recursive: true })
