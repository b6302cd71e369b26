// Preloaded by `npm run test:oldest`, so that the adapters' tests get the packages of this folder.
import module from 'node:module'
import { resolve } from './resolve.js'

// Node 20 has only the older way, which Node 26 deprecates.
if (module.registerHooks === undefined) module.register('./resolve.js', import.meta.url)
else module.registerHooks({ resolve })
