import { execSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined)

function isInstalled(folder) {
  // npm writes this file last, so an install that was cut short has none.
  if (!existsSync(join(folder, 'node_modules/.package-lock.json'))) return false
  const isThere = ([path, { version, optional }]) =>
    path === '' || optional || readJson(join(folder, path, 'package.json'))?.version === version
  return Object.entries(readJson(join(folder, 'package-lock.json')).packages).every(isThere)
}

/** Runs `npm ci` in a folder, unless it has every package of its lockfile. */
export function install(folder) {
  if (isInstalled(folder)) return
  console.error(`Installing the packages of ${join(folder, 'package.json')} with npm ci.`)
  // The output goes to standard error, because `npm pack --json` builds too and owns standard output.
  execSync('npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error', {
    cwd: folder,
    stdio: ['ignore', 2, 2],
  })
}
