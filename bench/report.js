/** Rounded towards the worse side, so that a loss never looks like a tie. */
export function formatFigure(each, figure) {
  if (figure === undefined) return 'skipped'
  const rounded = (each.peer === undefined ? Math.ceil(figure * 100) : Math.floor(figure * 100)) / 100
  return `${(rounded || 0).toFixed(2)}${each.unit ?? '×'}`
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

/** `results` are cases with their `figures`, one for each of `versions`. */
export function toTables(results, versions) {
  const figures = (each) => each.figures.map((figure) => formatFigure(each, figure))
  const speeds = results.filter(({ peer }) => peer !== undefined)
  const costs = (areHostile) =>
    results
      .filter(({ peer, heapMegabytes }) => peer === undefined && (heapMegabytes !== undefined) === areHostile)
      .map((each) => [each.work, ...figures(each)])
  return [
    table(
      ['Work (higher is better)', 'Peer', ...versions],
      speeds.map((each) => [each.work.replaceAll('*', '\\*'), each.peer, ...figures(each)]),
    ),
    table(['Cost (lower is better)', ...versions], costs(false)),
    table(['Worst cases (lower is better)', ...versions], costs(true)),
  ].join('\n\n')
}
