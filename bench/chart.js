const [WIDTH, TOP, ROW, LABELS, PER_DOUBLING] = [860, 56, 24, 440, 70]
const EVEN = LABELS + 1.25 * PER_DOUBLING

const text = (x, y, content, more = '') => `<text x="${x.toFixed(1)}" y="${y}" ${more}>${content}</text>`

/** One bar for each case, from the peer's speed to ours, on a logarithmic scale. */
export function toChart(results, version) {
  const rows = results.filter(({ peer, figures }) => peer !== undefined && figures[0] !== undefined)
  const height = TOP + rows.length * ROW + 12
  const bars = rows.flatMap(({ work, peer, figures: [ratio] }, index) => {
    const y = TOP + index * ROW
    const end = Math.max(LABELS, Math.min(EVEN + Math.log2(ratio) * PER_DOUBLING, WIDTH - 50))
    const place = `x="${Math.min(EVEN, end).toFixed(1)}" y="${y}" width="${Math.abs(end - EVEN).toFixed(1)}"`
    return [
      text(LABELS, y + 13, `${work} <tspan fill="#59636e">vs ${peer}</tspan>`, 'text-anchor="end"'),
      `<rect ${place} height="17" fill="${ratio < 1 ? '#bc4c00' : '#0969da'}"/>`,
      text(Math.max(EVEN, end) + 6, y + 13, `${(Math.floor(ratio * 100) / 100).toFixed(2)}×`),
    ]
  })
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${text(12, 24, `Speed of wireshape with casing, dates and omission on, over each peer's (${version}, log scale)`, 'font-size="15" font-weight="bold"')}
${text(EVEN, TOP - 10, 'the peer', 'text-anchor="middle" fill="#59636e"')}
${bars.join('\n')}
<path d="M${EVEN} ${TOP - 5}V${height - 12}" stroke="#1f2328"/>
</svg>
`
}
