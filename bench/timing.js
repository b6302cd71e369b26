export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

/** The CPU time of the whole process so far, in milliseconds. The collector's threads count too. */
export function cpuTime() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

/** CPU milliseconds for one call, over a batch that lasts about `duration`. */
function timeBatch(work, duration) {
  const [start, cpuAtStart] = [performance.now(), cpuTime()]
  let calls = 0
  // The clock is read once for many calls of quick work.
  for (let batch = 1; performance.now() - start < duration; batch = Math.ceil(calls / 8)) {
    for (let index = 0; index < batch; index++) globalThis.lastResult = work()
    calls += batch
  }
  return (cpuTime() - cpuAtStart) / calls
}

/** How many times as fast `ours` is as `theirs`: the median of rounds in which the two take turns to go first. */
export function speedRatio(ours, theirs, { rounds = 11, duration = 80 } = {}) {
  for (const work of [ours, theirs]) timeBatch(work, 5 * duration)
  const ratios = Array.from({ length: rounds }, (_, round) => {
    const [first, second] = (round % 2 === 0 ? [theirs, ours] : [ours, theirs]).map((work) => timeBatch(work, duration))
    return round % 2 === 0 ? first / second : second / first
  })
  return median(ratios)
}
