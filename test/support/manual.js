import { exec } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'

/** The sections of a page, each with its title and its fenced blocks. */
export function sectionsOf(page) {
  const [, ...sections] = readFileSync(page, 'utf8').split('\n## ')
  return sections.map((text) => ({
    title: text.split('\n')[0],
    blocks: [...text.matchAll(/```(\w+)\n([^]*?)```/g)].map(([, language, code]) => ({ language, code })),
  }))
}

/** Serves the `app` that a program makes, on a free port, until the test ends. Gives its host and port. */
export async function serve(t, program) {
  const file = join(t.testdir({ 'app.js': `${program}\nexport { app }` }), 'app.js')
  const { app } = await import(pathToFileURL(file))
  await app.ready?.()
  const server = app.server ?? createServer(app)
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  t.teardown(() => server.close())
  return `127.0.0.1:${server.address().port}`
}

/** Runs each `$ command` of a console block in a shell, and expects the lines below it. */
export async function replay(t, transcript, host) {
  const [, ...exchanges] = transcript.split(/^\$ /m)
  t.ok(exchanges.length > 0)
  for (const exchange of exchanges) {
    const [command, ...output] = exchange.trim().split('\n')
    const env = { ...process.env, no_proxy: '*' }
    const { stdout } = await promisify(exec)(command.replace('localhost:3000', host), { env })
    t.equal(stdout.trim(), output.join('\n'), command)
  }
}

/** The text before a diff block, and after it. */
export function sidesOf(diff) {
  return [/^\+.*\n/gm, /^-.*\n/gm].map((otherSide) => diff.replace(otherSide, '').replace(/^./gm, ''))
}
