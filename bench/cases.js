import { CODEC_CASES, warmUp } from './codec-cases.js'
import { HTTP_CASES } from './http-cases.js'
import { RESOURCE_CASES } from './resource-cases.js'
import { speedRatio } from './timing.js'

function measureCodec({ setUp }) {
  warmUp()
  const { ours, theirs } = setUp()
  return speedRatio(ours, theirs)
}

/** A case with a `peer` gives our speed over the peer's. */
export const CASES = [
  ...CODEC_CASES.map((each) => ({ ...each, measure: () => measureCodec(each) })),
  ...HTTP_CASES,
  ...RESOURCE_CASES,
]
