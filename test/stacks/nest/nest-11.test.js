import t from 'tap'
import { testNest } from './suite.js'

await testNest(t, 'test/stacks')
