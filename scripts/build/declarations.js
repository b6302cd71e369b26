import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, posix, sep } from 'node:path'

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

/** Puts the declarations that tsc wrote beside both builds. */
export function copyDeclarations() {
  const files = readdirSync('dist/modules', { recursive: true }).filter((file) => file.endsWith('.d.ts'))
  for (const file of files.map((path) => path.replaceAll(sep, '/'))) {
    const text = readFileSync(`dist/modules/${file}`, 'utf8')
    write(`dist/cjs/${file}`, text)
    // TypeScript tells two declarations of a class with private fields apart, so both builds use one.
    const isNominal = text.includes('#private')
    const twin = posix.relative(posix.dirname(`dist/${file}`), `dist/cjs/${file}`).replace(/\.d\.ts$/, '.js')
    write(`dist/${file}`, isNominal ? `export * from '${twin}';\n` : text)
  }
}
