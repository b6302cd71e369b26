// Joins the compiled modules into a few files. Hundreds of them take longer to load than Fastify does, and V8 treats
// a constant as fixed only inside its own file, which the byte loops depend on. esbuild would make each one a `var`.
import { cpSync, readFileSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { rollup } from 'rollup'

export const MODULES = 'dist/modules'

/** It stays a file of its own, where `require` is at hand. */
const LAZY = 'support/lazy.cjs'

/** After the folder from which most of its code comes. */
function nameOfChunk({ moduleIds }) {
  const folders = moduleIds.map((id) => relative(MODULES, id).split(sep)[0])
  const countOf = (folder) => folders.filter((each) => each === folder).length
  return `shared/${folders.reduce((most, folder) => (countOf(folder) > countOf(most) ? folder : most))}.js`
}

export async function bundle() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  const entries = Object.values(exports).flatMap((entry) => entry.default?.default.match(/dist\/(.*)\.js/)[1] ?? [])
  const build = await rollup({
    input: Object.fromEntries(entries.map((name) => [name, `${MODULES}/${name}.js`])),
    external: (id) => id.endsWith(LAZY) || !(id.startsWith('.') || id.startsWith(MODULES) || isAbsolute(id)),
    treeshake: false,
    onwarn({ code, message }) {
      if (code !== 'CIRCULAR_DEPENDENCY') throw new Error(message)
    },
  })
  const naming = { chunkFileNames: nameOfChunk, minifyInternalExports: false, hoistTransitiveImports: false }
  for (const [dir, options] of Object.entries({
    dist: { format: 'es' },
    'dist/cjs': { format: 'cjs', exports: 'named', interop: 'auto', esModule: true },
  })) {
    await build.write({ dir, ...naming, ...options })
    cpSync(`${MODULES}/${LAZY}`, `${dir}/${LAZY}`)
  }
  await build.close()
}
