import fastJsonStringify from 'fast-json-stringify'
import * as lossless from 'lossless-json'
import secureJson from 'secure-json-parse'
import { createCodec } from 'wireshape'
import { byHand } from './checks.js'
import { HOSTILE_CASES } from './hostile-cases.js'
import { HTTP_CASES } from './http-cases.js'
import { SETTINGS } from './orders.js'
import { READ_CASES } from './read-cases.js'
import { RESOURCE_CASES } from './resource-cases.js'
import { makeShapes } from './shapes.js'
import { speedRatio } from './timing.js'
import { WRITE_CASES } from './write-cases.js'

/** Runs many other shapes through us and the peers, so that no case meets code that has seen only its own data. */
export function warmUp() {
  for (const { schema, value } of makeShapes(50)) {
    const codecs = [
      createCodec(SETTINGS, schema),
      createCodec(SETTINGS),
      createCodec({ keys: 'pascal', bigint: 'string' }),
    ]
    const stringify = fastJsonStringify(schema)
    for (let round = 0; round < 100; round++) {
      for (const codec of codecs) codec.parse(codec.encode(value))
      secureJson.parse(stringify(value))
      if (round % 10 === 0) lossless.parse(byHand(value))
    }
  }
}

function measureCodec({ setUp }) {
  warmUp()
  const { ours, theirs } = setUp()
  return speedRatio(ours, theirs)
}

/** A case with a `peer` gives our speed over the peer's. */
export const CASES = [
  ...[...WRITE_CASES, ...READ_CASES].map((each) => ({ ...each, measure: () => measureCodec(each) })),
  ...HTTP_CASES,
  ...RESOURCE_CASES,
  ...HOSTILE_CASES,
]
