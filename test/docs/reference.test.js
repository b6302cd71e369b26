import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import * as core from 'wireshape'
import * as converters from 'wireshape/converters'
import { clientOf } from '../support/client.js'
import { replay, sectionsOf, serve } from '../support/manual.js'
import { start } from '../support/programs.js'

const ON_A_FREE_PORT = {
  'await app.listen({ port: 3000 })': "console.log(await app.listen({ host: '127.0.0.1', port: 0 }))",
  'app.listen(3000)':
    "const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`))",
}

for (const [, code] of readFileSync('README.md', 'utf8').matchAll(/```js\n([^]*?)```/g)) {
  t.test(`README: ${code.split('\n')[0]}`, async (t) => {
    const program = code.replace(/^.*app\.listen.*$/m, (line) => ON_A_FREE_PORT[line])
    const printed = (await start(t, ['--input-type=module', '--eval', program], /\n/)).trim()
    const claims = [...code.matchAll(/^(?:app\.get\('(.*?)'|console\.log).*\n\/\/ (.*)$/gm)]
    t.ok(claims.length > 0)
    for (const [, path, expected] of claims) {
      t.equal(path ? (await clientOf(printed)(`GET ${path}`)).text : printed, expected)
    }
  })
}

t.test('every error code is documented', async (t) => {
  const codesIn = (file, pattern) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code).sort()
  t.strictSame(
    codesIn('docs/limits-and-errors.md', /^\| `([A-Z_]+)`/gm),
    codesIn('src/errors/wire-error.ts', /\| '([A-Z_]+)'/g),
  )
})

const IMPORTS = { ...core, ...converters }
const PAGES = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))]
const read = (page) => readFileSync(page, 'utf8')

/** A line of code, and below it a comment with its JSON text, its value, or `throws CODE at /path`. */
const CLAIM = /^(.+)\n\/\/ (.+)$/gm

function check(t, run, claim) {
  const [, code, path] = /^throws (\w+)(?: at (.+))?/.exec(claim) ?? []
  if (code !== undefined) return t.throws(run, path === undefined ? { code } : { code, path }, claim)
  const result = run()
  t.strictSame(result, typeof result === 'string' ? claim : new Function(`return ${claim}`)(), claim)
}

for (const name of ['settings', 'field-rules', 'schemas', 'databases', 'limits-and-errors']) {
  t.test(`the codecs in ${name}.md give what it says`, async (t) => {
    const examples = [...read(`docs/${name}.md`).matchAll(/```js\n([^`]*createCodec[^`]*)```/g)]
    t.ok(examples.length > 0)
    for (const [, code] of examples) {
      t.match(code, new RegExp(CLAIM.source, 'm'))
      const program = code.replace(CLAIM, (_, line, claim) => `check(t, () => ${line}, ${JSON.stringify(claim)})`)
      new Function('t', 'check', ...Object.keys(IMPORTS), program)(t, check, ...Object.values(IMPORTS))
    }
  })
}

const APP = `
import Fastify from 'fastify'
import { fail, ok } from 'wireshape'
import wireshape from 'wireshape/fastify'
const app = Fastify()
`

for (const { title, blocks } of ['docs/envelope.md', 'docs/schemas.md', 'docs/fastify.md'].flatMap(sectionsOf)) {
  const [program, transcript] = blocks
  if (!transcript?.code.startsWith('$ ')) continue
  t.test(title, async (t) => replay(t, transcript.code, await serve(t, APP + program.code)))
}

t.test('every listed spelling of a timestamp is read', async (t) => {
  const codec = core.createCodec({ dates: 'iso' }, { type: 'string', format: 'date-time' })
  const spellings = read('docs/limits-and-errors.md').match(/(?<=`)\+?\d+-\d\d-[^`]+/g)
  for (const text of spellings) t.type(codec.parse(`"${text}"`), Date, text)
})

t.test('every link leads to a file and a heading, and the README lists every page', async (t) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replaceAll(' ', '-')
      .replace(/[^\w-]/g, '')
  const anchorsOf = (page) =>
    read(page)
      .match(/(?<=^#+ ).+/gm)
      .map(anchorOf)
  const brokenIn = (page) =>
    [...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file === '' ? page : join(dirname(page), file)
      return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor)) ? [] : `${page} ${link}`
    })
  t.strictSame(PAGES.flatMap(brokenIn), [])
  t.strictSame(
    read('README.md')
      .match(/(?<=^\| \[.+\]\()docs[^)]+/gm)
      .sort(),
    PAGES.slice(1).sort(),
  )
})
