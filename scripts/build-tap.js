// tap drops the plugins that .taprc switches off by rebuilding itself. Left to a test run, that comes too late for the
// run itself, which still starts every file with their slow loaders.
import { execSync } from 'node:child_process'
import t from 'tap'

if (t.pluginSignature.includes('@tapjs/typescript')) {
  console.error('Building tap, with the plugins of .taprc.')
  execSync('tap build', { stdio: 'inherit' })
}
