const isMissed = ({ target = -Infinity, limit = Infinity }, figure) => figure < target || figure > limit

/** Rounded towards the worse side, so that a miss never looks like a hit. */
export function formatFigure(each, figure) {
  if (figure === undefined) return 'skipped'
  const rounded = (each.peer === undefined ? Math.ceil(figure * 100) : Math.floor(figure * 100)) / 100
  return `${(rounded || 0).toFixed(2)}${each.unit ?? '×'}${isMissed(each, figure) ? ' (missed)' : ''}`
}

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

/** `results` are cases with their `figures`, one for each of `versions`. */
export function toTables(results, versions) {
  const figures = (each) => each.figures.map((figure) => formatFigure(each, figure))
  const speeds = results.filter(({ peer }) => peer !== undefined)
  const costs = results.filter(({ peer }) => peer === undefined)
  return [
    table(
      ['Work', 'Peer', 'Target', ...versions],
      speeds.map((each) => [each.work, each.peer, `${each.target}×`, ...figures(each)]),
    ),
    table(
      ['Cost (lower is better)', 'Target', ...versions],
      costs.map((each) => [each.work, each.limit ? `${each.limit}×` : '', ...figures(each)]),
    ),
  ].join('\n\n')
}
