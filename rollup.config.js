// Joins the compiled modules into a few files. Hundreds of them take longer to load than Fastify does, and V8 treats
// a constant as fixed only inside its own file, which the byte loops depend on. esbuild would make each one a `var`.
import { readFileSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'

const MODULES = 'dist/modules'

/** It stays a file of its own, where `require` is at hand. */
const LAZY = 'support/lazy.cjs'

const copyLazy = {
  name: 'copy-lazy',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: LAZY, source: readFileSync(`${MODULES}/${LAZY}`) })
  },
}

/** After the folder from which most of its code comes. */
function nameOfChunk({ moduleIds }) {
  const folders = moduleIds.map((id) => relative(MODULES, id).split(sep)[0])
  const countOf = (folder) => folders.filter((each) => each === folder).length
  return `shared/${folders.reduce((most, folder) => (countOf(folder) > countOf(most) ? folder : most))}.js`
}

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const entries = Object.values(exports).flatMap((entry) => entry.default?.default.match(/dist\/(.*)\.js/)[1] ?? [])
const naming = { chunkFileNames: nameOfChunk, minifyInternalExports: false, hoistTransitiveImports: false }

export default {
  input: Object.fromEntries(entries.map((name) => [name, `${MODULES}/${name}.js`])),
  external: (id) => id.endsWith(LAZY) || !(id.startsWith('.') || id.startsWith(MODULES) || isAbsolute(id)),
  treeshake: false,
  plugins: [copyLazy],
  onLog(level, log, handle) {
    if (log.code !== 'CIRCULAR_DEPENDENCY') handle(level === 'warn' ? 'error' : level, log)
  },
  output: [
    { dir: 'dist', format: 'es', ...naming },
    { dir: 'dist/cjs', format: 'cjs', exports: 'named', interop: 'auto', esModule: true, ...naming },
  ],
}
