const [WIDTH, TOP, BAR, GAP, LABELS, PER_DOUBLING] = [860, 72, 10, 6, 420, 90]
const EVEN = LABELS + 1.25 * PER_DOUBLING
const COLOURS = ['#80b8f5', '#0550ae', '#8250df']

const text = (x, y, content, more = '') => `<text x="${x.toFixed(1)}" y="${y}" ${more}>${content}</text>`
const rect = (x, y, width, fill) =>
  `<rect x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${BAR - 1}" fill="${fill}"/>`

function bar(ratio, y, colour) {
  const end = Math.max(LABELS + 8, Math.min(EVEN + Math.log2(ratio) * PER_DOUBLING, WIDTH - 50))
  const figure = `${(Math.floor(ratio * 100) / 100).toFixed(2)}×`
  return [
    rect(Math.min(EVEN, end), y, Math.abs(end - EVEN), colour),
    text(Math.max(EVEN, end) + 5, y + BAR - 2, figure, `font-size="10"${ratio < 1 ? ' fill="#bc4c00"' : ''}`),
  ]
}

/** One bar for each case and version, from the peer's speed to ours, on a logarithmic scale. */
export function toChart(results, versions) {
  const rows = results.filter(({ peer, figures }) => peer !== undefined && figures[0] !== undefined)
  const rowHeight = versions.length * BAR + GAP
  const height = TOP + rows.length * rowHeight + 12
  const bars = rows.flatMap(({ work, peer, figures }, index) => {
    const y = TOP + index * rowHeight
    return [
      text(LABELS, y + rowHeight / 2, `${work} <tspan fill="#59636e">vs ${peer}</tspan>`, 'text-anchor="end"'),
      ...figures.flatMap((ratio, at) => bar(ratio, y + at * BAR, COLOURS[at % COLOURS.length])),
    ]
  })
  const legend = versions.flatMap((version, at) => [
    rect(12 + 130 * at, 38, 20, COLOURS[at % COLOURS.length]),
    text(38 + 130 * at, 47, version),
  ])
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${text(12, 24, "Speed of wireshape with casing, dates and omission on, over each peer's (log scale)", 'font-size="15" font-weight="bold"')}
${legend.join('\n')}
${text(EVEN, TOP - 10, '← slower than the peer | faster than the peer →', 'text-anchor="middle" fill="#59636e"')}
${bars.join('\n')}
<path d="M${EVEN} ${TOP - 5}V${height - 12}" stroke="#1f2328"/>
</svg>
`
}
