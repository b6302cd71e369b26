// Runs the property tests again and again, each time with a new seed. Usage: npm run fuzz -- [minutes]
import { spawnSync } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

const minutes = Number(process.argv[2] ?? 10)
const end = Date.now() + minutes * 60_000
const files = readdirSync('test', { recursive: true })
  .filter((file) => file.endsWith('.property.test.js'))
  .map((file) => join('test', file))

let rounds = 0
do {
  const fuzz = { FUZZ_SEED: randomInt(2 ** 31), FUZZ_SCALE: 5 }
  const tap = ['node_modules/tap/dist/esm/run.mjs', '--reporter=terse', ...files]
  const { status, stdout, stderr } = spawnSync(process.execPath, tap, { env: { ...process.env, ...fuzz } })
  if (status !== 0) {
    console.error(`${stdout}${stderr}\nTo repeat: FUZZ_SEED=${fuzz.FUZZ_SEED} FUZZ_SCALE=${fuzz.FUZZ_SCALE} npm test`)
    process.exit(1)
  }
  console.log(`Round ${++rounds} passed (seed ${fuzz.FUZZ_SEED})`)
} while (Date.now() < end)
