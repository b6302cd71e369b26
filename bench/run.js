// Usage: npm run bench -- [--only pattern] [--node path]... [--save]
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, type } from 'node:os'
import { parseArgs } from 'node:util'
import { format } from 'prettier'
import { CASES } from './cases.js'
import { toChart } from './chart.js'
import { dataPath } from './public-data.js'
import { formatFigure, toTables } from './report.js'

const { values: options } = parseArgs({
  options: { only: { type: 'string' }, node: { type: 'string', multiple: true }, save: { type: 'boolean' } },
})
const nodes = options.node ?? [process.execPath]
const run = (node, ...args) =>
  execFileSync(node, args, { stdio: ['ignore', 'pipe', 'inherit'] })
    .toString()
    .trim()
const versions = nodes.map((node) => `Node ${run(node, '-p', 'process.versions.node')}`)

const results = []
for (const [index, each] of CASES.entries()) {
  const name = [each.group && `${each.group}:`, each.work, each.peer && `vs ${each.peer}`].filter(Boolean).join(' ')
  if (!new RegExp(options.only ?? '').test(name)) continue
  const hasData = each.file === undefined || existsSync(dataPath(each.file))
  const flags = ['--expose-gc', ...(each.heapMegabytes ? [`--max-old-space-size=${each.heapMegabytes}`] : [])]
  const figures = nodes.map((node) =>
    hasData ? Number(run(node, ...flags, 'bench/measure.js', String(index))) : undefined,
  )
  console.error(`${name}: ${figures.map((figure) => formatFigure(each, figure)).join(', ')}`)
  results.push({ ...each, figures })
}

const machine = `Measured on ${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${type()}.`
const report = `${toTables(results, versions)}\n\n${machine}`
console.log(`\n${await format(report, { parser: 'markdown' })}`)

if (options.save) {
  const page = readFileSync('docs/performance.md', 'utf8').replace(
    /(<!-- results -->)[^]*(<!-- end of results -->)/,
    `$1\n\n${report}\n\n$2`,
  )
  writeFileSync('docs/performance.md', await format(page, { parser: 'markdown' }))
  writeFileSync('docs/benchmark.svg', toChart(results, versions))
}
