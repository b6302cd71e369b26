import { readFileSync } from 'node:fs'
import { raw } from 'wireshape'
import * as converters from 'wireshape/converters'
import { onEveryFramework } from '../support/frameworks.js'

const IMPORTS = { raw, ...converters }
const ROW = /^\| (400 at )?`(.+?)` +\| ([⇄→←]) +\| `(.+?)`(?: with (\d+) zeros| for the (role|language) `(.+)`)? +\|$/gm

for (const recipe of readFileSync('docs/recipes.md', 'utf8').split('\n### ').slice(1)) {
  const [, title, code] = /(.*)[^]*?```js\n([^]*?)```/.exec(recipe)
  const rows = [...recipe.matchAll(ROW)].map(([, isRefused, inCode, arrow, wire, zeros, about, choice]) => ({
    ...{ isRefused, inCode, arrow, wire: wire.replace('…', '0'.repeat(zeros)) },
    headers: { [about === 'role' ? 'x-role' : 'accept-language']: choice },
  }))
  const expressions = rows.map(({ isRefused, inCode }) => (isRefused ? 'undefined' : inCode))
  const source = `${code}\nreturn { settings, values: [${expressions}], schema: ${code.includes('const schema') ? 'schema' : 'undefined'} }`
  const { settings, schema, values } = new Function(...Object.keys(IMPORTS), source)(...Object.values(IMPORTS))

  let received
  const send = (request) => {
    request.user = { role: request.headers['x-role'] }
    return values[request.params.row]
  }
  const routes = {
    'GET /:row': { wireshape: settings, schema: schema && { response: { 200: schema } }, handler: send },
    'POST /': {
      wireshape: { ...settings, envelope: true },
      schema: schema && { body: schema },
      handler: ({ body }) => void (received = body),
    },
  }

  onEveryFramework(title, { settings: {}, routes }, async (t, call) => {
    t.equal(rows.length, recipe.match(/[⇄→←]/g).length, 'every row is run')
    for (const [index, { isRefused, inCode, arrow, wire, headers }] of rows.entries()) {
      if (arrow !== '←') t.equal((await call(`GET /${index}`, { headers })).summary, `200 ${wire}`)
      if (arrow === '→') continue
      const { status, text } = await call('POST /', { body: wire, headers })
      if (isRefused) t.strictSame([status, JSON.parse(text).errors[0].path], [400, inCode])
      else t.strictSame([status, received], [200, values[index]])
    }
  })
}
