// Compiles src/ into dist/ as ES modules, and into dist/cjs/ as CommonJS.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, posix } from 'node:path'
import ts from 'typescript'
import { bundle, MODULES } from './bundle.js'
import { requireEntry } from './require-entry.js'

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

function loadProgram() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile)
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
  const program = ts.createProgram(fileNames, options)
  const errors = ts.getPreEmitDiagnostics(program)
  if (errors.length === 0) return program
  console.error(ts.formatDiagnostics(errors, ts.createCompilerHost(options)))
  process.exit(1)
}

function writeCompiled(path, text) {
  if (!path.endsWith('.d.ts')) return write(path.replace('dist', MODULES), text)
  const twin = path.replace('dist/', 'dist/cjs/')
  write(twin, text)
  // TypeScript tells two declarations of a class with private fields apart, so both builds use one.
  const isNominal = text.includes('#private')
  const twinModule = posix.relative(dirname(path), twin).replace(/\.d\.ts$/, '.js')
  write(path, isNominal ? `export * from '${twinModule}';\n` : text)
}

const program = loadProgram()
rmSync('dist', { recursive: true, force: true })
program.emit(undefined, writeCompiled)
await bundle()
write('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n')
for (const framework of ['express', 'fastify']) {
  const { code, types } = requireEntry(program, framework)
  write(`dist/cjs/require-${framework}.js`, code)
  write(`dist/cjs/require-${framework}.d.ts`, types)
}
