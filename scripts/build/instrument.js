// The tests load many copies of the bundles: both builds, the packed package, and apps that bundle it again. V8's
// coverage is kept by copy, and merging it counts branches that none ran. Istanbul's counters are kept by source file.
import { readFileSync, writeFileSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { createInstrumenter } from 'istanbul-lib-instrument'
import ts from 'typescript'

/** Replaces what tsc wrote with the same modules, counting what runs. */
export function instrument() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile)
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
  const compilerOptions = { ...options, module: ts.ModuleKind.Preserve }
  // `nyc instrument` finds the global object through generated code, which one test forbids.
  const instrumenter = createInstrumenter({
    coverageGlobalScope: 'globalThis',
    coverageGlobalScopeFunc: false,
    esModules: true,
    parserPlugins: ['typescript'],
  })
  for (const fileName of fileNames) {
    const counting = instrumenter.instrumentSync(readFileSync(fileName, 'utf8'), resolve(fileName))
    const { outputText } = ts.transpileModule(counting, { fileName, compilerOptions })
    writeFileSync(join(options.outDir, relative(options.rootDir, fileName).replace(/ts$/, 'js')), outputText)
  }
}
