import { readFileSync } from 'node:fs'
import t from 'tap'
import { ON_OLDEST } from '../support/frameworks.js'

/** Of the package that an import of this name gives a test. */
function manifestOf(name) {
  const [folder] = /.*\/node_modules\/[^/]+\//.exec(import.meta.resolve(name))
  return JSON.parse(readFileSync(new URL('package.json', folder)))
}

t.test('the tests run on the oldest peers that the package allows, if and only if they are told to', async (t) => {
  const { peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
  for (const name of ['express', 'express4', 'fastify', 'pino']) {
    const { name: peer, version } = manifestOf(name)
    const oldest = peerDependencies[peer]
      .match(/[\d.]+/g)
      .map((floor) => (floor.includes('.') ? floor : `${floor}.0.0`))
    t.equal(oldest.includes(version), ON_OLDEST, `${peer} ${version}`)
  }
  t.equal(import.meta.resolve('wireshape/express').includes('/oldest/'), ON_OLDEST)
})
