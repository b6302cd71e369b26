// Installs the packages if one is missing, and builds dist/ unless it is up to date.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { install } from './install.js'

const STAMP = 'dist/.stamp'
const isForCoverage = process.env.NYC_CONFIG !== undefined

function stampOfInputs() {
  const sources = ['src', 'scripts/build']
    .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
    .flatMap((entry) => (entry.isFile() ? [join(entry.parentPath, entry.name)] : []))
  const settings = ['package.json', 'package-lock.json', 'rollup.config.js', 'scripts/build.js', 'tsconfig.json']
  const hash = createHash('sha256').update(String(isForCoverage))
  for (const file of [...sources.sort(), ...settings]) hash.update(file).update(readFileSync(file))
  return hash.digest('hex')
}

function run(tool, ...args) {
  const { status } = spawnSync(process.execPath, [`node_modules/${tool}`, ...args], { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(1)
}

// The steps are imported late, since their packages may have been missing a moment ago.
async function build() {
  console.error(isForCoverage ? 'Building wireshape, with coverage counters.' : 'Building wireshape.')
  rmSync('dist', { recursive: true, force: true })
  run('typescript/bin/tsc')
  if (isForCoverage) await import('./build/instrument.js').then(({ instrument }) => instrument())
  run('rollup/dist/bin/rollup', '--config', '--silent')
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n')
  await import('./build/declarations.js').then(({ copyDeclarations }) => copyDeclarations())
  await import('./build/require-entries.js').then(({ writeRequireEntries }) => writeRequireEntries())
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
install('.')
const stamp = stampOfInputs()
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp) {
  await build()
  writeFileSync(STAMP, stamp)
}
