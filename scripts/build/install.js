import { execSync } from 'node:child_process'
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

// Output goes to standard error, because `npm pack --json` builds too and owns standard output.
function npmCi(cwd) {
  execSync('npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error', {
    cwd,
    stdio: ['ignore', 2, 2],
  })
}

function hasAll(folder, { dependencies, devDependencies }) {
  const isInstalled = (name) => existsSync(join(folder, 'node_modules', name, 'package.json'))
  return Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)
}

/** The files under some folders, in a fixed order. */
export function filesIn(...folders) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
    .flatMap((entry) => (entry.isFile() ? [join(entry.parentPath, entry.name)] : []))
    .sort()
}

/** Installs a folder's locked packages, if one is missing. */
export function installAll(folder, purpose) {
  if (hasAll(folder, manifestOf(folder))) return
  console.error(`Installing ${purpose}. This happens once.`)
  npmCi(folder)
}

/** Installs only the locked packages that the source and the examples name, if one is missing. */
export function installForExamples() {
  const { dependencies, devDependencies } = manifestOf('.')
  const code = filesIn('src', 'examples', 'scripts/build')
    .map((file) => readFileSync(file, 'utf8'))
    .join()
  const isNamed = (name) => code.includes(`'${name}'`) || code.includes(`'${name}/`) || name.startsWith('@types/')
  const needed = Object.entries(devDependencies).filter(([name]) => isNamed(name))
  const manifest = { dependencies, devDependencies: Object.fromEntries(needed) }
  if (hasAll('.', manifest)) return

  console.error('Installing the compiler and what the examples need. This happens once.')
  // npm installs a part of a lockfile only beside a manifest that asks for that part.
  const staging = '.staging'
  mkdirSync(staging, { recursive: true })
  writeFileSync(join(staging, 'package.json'), JSON.stringify(manifest))
  copyFileSync('package-lock.json', join(staging, 'package-lock.json'))
  npmCi(staging)
  rmSync('node_modules', { recursive: true, force: true })
  renameSync(join(staging, 'node_modules'), 'node_modules')
  rmSync(staging, { recursive: true })
}
