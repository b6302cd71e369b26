// Installs the locked dependencies if any is missing, then compiles src/ into dist/.
import { execSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

// Output goes to standard error, because `npm pack --json` runs this too and owns standard output.
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] })

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const isInstalled = (name) => existsSync(`node_modules/${name}/package.json`)
if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  run('npm ci --include=dev --ignore-scripts')
}

run('node scripts/build/compile.js')
