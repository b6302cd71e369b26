// Tests the packed package with real ORMs, frameworks and tools. Usage: npm run test:stacks -- [parts of file names]
import { chosen, findFiles, runTests } from './test/run.js'
import { prepareStacks } from './test/stacks.js'

prepareStacks()
if (!(await runTests(chosen(findFiles('test/stacks', '.test.js'))))) process.exitCode = 1
