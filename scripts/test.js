// Runs the quick tests, with a share of each property's cases. Usage: npm test -- [parts of file names]
import { chosen, findFiles, isStackTest, runTests } from './test/run.js'

const files = findFiles('test', '.test.js').filter((file) => !isStackTest(file))
if (!(await runTests(chosen(files), { FUZZ_SCALE: process.env.FUZZ_SCALE ?? 0.1 }))) process.exitCode = 1
