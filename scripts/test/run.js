// Each test file is a program that prints TAP. tap's own runner would spend seconds on each, in its TypeScript loader.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { posix } from 'node:path'

const TIMEOUT_SECONDS = 300

/** The files under a folder whose names end so, apart from those of installed packages. */
export function findFiles(folder, ending) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = posix.join(folder, entry.name)
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : findFiles(path, ending)
    return path.endsWith(ending) ? [path] : []
  })
}

export const isStackTest = (file) => file.startsWith('test/stacks/')

/** The files whose paths hold one of the words on the command line, or all if there is none. */
export function chosen(files) {
  const words = process.argv.slice(2)
  return files.filter((file) => words.length === 0 || words.some((word) => file.includes(word)))
}

async function runFile(file, env) {
  const started = performance.now()
  const child = spawn(process.execPath, [file], {
    env: { ...process.env, TAP_TIMEOUT: TIMEOUT_SECONDS, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: (TIMEOUT_SECONDS + 10) * 1000,
    killSignal: 'SIGKILL',
  })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text))
  const [status] = await once(child, 'close')
  const passed = status === 0 && /^1\.\.\d+/m.test(output) && !/^not ok(?!.* # TODO)/m.test(output)
  return { passed, output, seconds: (performance.now() - started) / 1000 }
}

/** Runs test files, one on each core, and tells whether there were some and all passed. */
export async function runTests(files, env = {}) {
  // The longest go first, so that no core waits at the end.
  const isLong = (file) => Number(file.endsWith('.property.test.js'))
  const queue = files.toSorted((one, other) => isLong(other) - isLong(one))
  const failed = []
  const work = async () => {
    for (let file; (file = queue.shift());) {
      const { passed, output, seconds } = await runFile(file, env)
      console.log(`${passed ? 'ok' : 'not ok'} - ${file} (${seconds.toFixed(1)} s)`)
      const isShown = (line) => line.includes('# SKIP') || (!passed && !/^\s*(ok |# Subtest|1\.\.\d|$)/.test(line))
      for (const line of output.split('\n').filter(isShown)) console.log(`    ${line}`)
      if (!passed) failed.push(file)
    }
  }
  await Promise.all(Array.from({ length: availableParallelism() }, work))
  console.log(`${files.length - failed.length} of ${files.length} test files passed on Node ${process.versions.node}.`)
  for (const file of failed) console.log(`Failed: ${file}`)
  return files.length > 0 && failed.length === 0
}
