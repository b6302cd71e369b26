// Prints the figure of one case, which so has a process to itself. Usage: node --expose-gc bench/measure.js index
import { CASES } from './cases.js'

console.log(await CASES[Number(process.argv[2])].measure())
