// Runs the property tests again and again, each time with a new seed. Usage: npm run fuzz -- [minutes]
import { randomInt } from 'node:crypto'
import { findFiles, isStackTest, runTests } from './test/run.js'
import { prepareStacks } from './test/stacks.js'

const minutes = Number(process.argv[2] ?? 10)
const files = findFiles('test', '.property.test.js')
if (files.some(isStackTest)) prepareStacks()

const end = Date.now() + minutes * 60_000
let rounds = 0
do {
  const fuzz = { FUZZ_SEED: randomInt(2 ** 31), FUZZ_SCALE: 5 }
  if (!(await runTests(files, fuzz))) {
    console.error(`To repeat: FUZZ_SEED=${fuzz.FUZZ_SEED} FUZZ_SCALE=${fuzz.FUZZ_SCALE} node THE_FAILED_FILE`)
    process.exit(1)
  }
  console.log(`Round ${++rounds} passed (seed ${fuzz.FUZZ_SEED})\n`)
} while (Date.now() < end)
