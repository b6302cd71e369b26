// Installs what is missing, and builds dist/ unless it is up to date. With --all it installs the test tools too.
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { filesIn, installAll, installForExamples } from './build/install.js'

const STAMP = 'dist/.stamp'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

if (process.argv.includes('--all')) installAll('.', 'the tools for development')
else installForExamples()

const hash = createHash('sha256')
for (const file of [...filesIn('src', 'scripts/build'), 'tsconfig.json', 'package-lock.json']) {
  hash.update(file).update(readFileSync(file))
}
const stamp = hash.digest('hex')

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp) {
  console.error('Building wireshape.')
  await import('./build/compile.js')
  writeFileSync(STAMP, stamp)
}
