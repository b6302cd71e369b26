import { median } from './timing.js'

/** Rounded towards the worse side, so that a loss never looks like a tie. */
export function formatFigure(each, figure) {
  if (figure === undefined) return 'skipped'
  const rounded = (each.peer === undefined ? Math.ceil(figure * 100) : Math.floor(figure * 100)) / 100
  return `${(rounded || 0).toFixed(2)}${each.unit ?? '×'}`
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

const rowOf = (each) => [each.work.replaceAll('*', '\\*'), ...each.figures.map((figure) => formatFigure(each, figure))]

const WORST_SHOWN = 2

function summaryOf(group, cases, versions) {
  const worst = cases.toSorted((a, b) => Math.max(...b.figures) - Math.max(...a.figures)).slice(0, WORST_SHOWN)
  const medians = versions.map((_, at) => median(cases.map(({ figures }) => figures[at])))
  return [{ work: `the median of ${cases.length} cases`, figures: medians }, ...worst].map((each, index) => [
    index === 0 ? group : '',
    ...rowOf(each),
  ])
}

/** `results` are cases with their `figures`, one for each of `versions`. */
export function toTables(results, versions) {
  const speeds = results.filter(({ peer }) => peer !== undefined)
  const costs = results.filter(({ peer, group }) => (peer ?? group) === undefined)
  const groups = [...new Set(results.flatMap(({ group }) => group ?? []))]
  const casesOf = (name) => results.filter(({ group }) => group === name)
  return [
    table(
      ['Work (higher is better)', 'Peer', ...versions],
      speeds.map((each) => rowOf(each).toSpliced(1, 0, each.peer)),
    ),
    table(['Cost (lower is better)', ...versions], costs.map(rowOf)),
    table(
      ['Worst inputs (lower is better)', 'Case', ...versions],
      groups.flatMap((name) => summaryOf(name, casesOf(name), versions)),
    ),
  ].join('\n\n')
}
