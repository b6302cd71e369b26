import { writeFileSync } from 'node:fs'
import ts from 'typescript'

const FRAMEWORKS = ['express', 'fastify']
const ROOT = 'dist/modules/index.d.ts'
const entryOf = (framework) => `dist/modules/${framework}/index.d.ts`

/** A namespace beside a constant cannot re-export a type, so each is declared again, with its parameters. */
function aliasOf(program, name, type) {
  const checker = program.getTypeChecker()
  const parameters = (type.declarations[0].typeParameters ?? []).map(checker.getTypeAtLocation)
  if (parameters.length === 0) return `type ${name} = entry.${name};`

  // As seen from the package's root, a name in a constraint is an `import()` type, which needs no import of its own.
  const root = program.getSourceFile(ROOT)
  const print = (node) => ts.createPrinter().printNode(ts.EmitHint.Unspecified, node, root)
  const declared = parameters.map((parameter) => print(checker.typeParameterToDeclaration(parameter, root)))
  const passed = parameters.map(({ symbol }) => symbol.name)
  return `type ${name}<${declared.join(', ')}> = entry.${name}<${passed.join(', ')}>;`
}

/** What `require` loads for a framework: the plugin or the middleware itself, with the other exports on it. */
function requireEntry(program, framework) {
  const checker = program.getTypeChecker()
  const entry = checker.getSymbolAtLocation(program.getSourceFile(entryOf(framework)))
  const aliases = checker.getExportsOfModule(entry).flatMap((exported) => {
    const target = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
    return target.flags & ts.SymbolFlags.Type ? [aliasOf(program, exported.name, target)] : []
  })
  return {
    code: `'use strict';
module.exports = require('./${framework}/index.js')['module.exports'];
`,
    types: `import entry = require('./${framework}/index.js');
declare const wireshape: typeof entry.default & typeof entry;
declare namespace wireshape {
${aliases.map((alias) => `    ${alias}\n`).join('')}}
export = wireshape;
`,
  }
}

export function writeRequireEntries() {
  const program = ts.createProgram([ROOT, ...FRAMEWORKS.map(entryOf)], { module: ts.ModuleKind.NodeNext })
  for (const framework of FRAMEWORKS) {
    const { code, types } = requireEntry(program, framework)
    writeFileSync(`dist/cjs/require-${framework}.js`, code)
    writeFileSync(`dist/cjs/require-${framework}.d.ts`, types)
  }
}
